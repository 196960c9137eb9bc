"""Leave-one-out cross-validation by importance sampling, and comparison of fits by it."""

from __future__ import annotations

import dataclasses
import inspect
import itertools
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.cells import kinds_of, observed_once, warn_of_mixed_units
from dmlsm.fit import is_approximate, model_of, network_of, posterior_of, validate_fit
from dmlsm.model.model import lags_of
from dmlsm.network import DIMS, support_of, validate_network
from dmlsm.network.labels import first_cell
from dmlsm.summaries.engine.chunks import chunks
from dmlsm.summaries.engine.draws import fitted_likelihood
from dmlsm.summaries.engine.selection import select

if TYPE_CHECKING:
    from arviz_stats.utils import ELPDData

_BLOCK_VALUES = 2**22  # draws times cells; ArviZ makes several copies of a block
_LEAST_DRAWS = 25  # the Pareto fit needs five draws in a tail of one fifth
_FLAT = 1e-8  # a log likelihood that varies less than this has no tail to fit
_UNRELIABLE = "unreliable: use cross_validate"
_APPROXIMATE = (
    "LOO rests on the tails of the posterior, which the fast method gets least right, so it may "
    'flatter. Use dmlsm.cross_validate(model, network, method="fast"), or an exact fit.'
)
_LAGGED = (
    "LOO leaves a cell's own likelihood out, but its value still feeds the lagged terms of later "
    "cells, and it is predicted from the past only. So elpd measures neither a forecast nor the "
    "filling of a hole. Hold out the last times with hold_out, and use compare_methods."
)


def loo(fit: xr.DataTree) -> ELPDData:
    """Estimate how well a fit predicts each observed pair from all the others (PSIS-LOO).

    Parameters
    ----------
    fit
        From `sample` or `load`.

    Returns
    -------
    arviz_stats.utils.ELPDData
        `elpd` (higher is better), its `se`, and the effective number of parameters `p`. `elpd_i`
        and `pareto_k` run along `cell`, each observed pair once, with `layer`, `time`, `actor`
        and `partner` as coordinates, and the cell's part of `p` as `p_i`. Directed ties make two
        pairs of two actors. The probability or density is that of the value itself. The importance
        weights are not kept.
        `warning` is true if any `pareto_k` is above `good_k`, and `elpd` may then be far too high.
        A cell whose tail cannot be fitted, as when a chain sticks, has an infinite `pareto_k`.

    Warns
    -----
    UserWarning
        If importance sampling is unreliable for some cells, the fit is approximate, or it has
        lagged terms, through which a cell that is left out still informs the fit.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=4, seed=1)
    >>> fit = dmlsm.sample(dmlsm.joint_model(), network, draws=20, warmup=20, progress=False)
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"):  # chains this short are unreliable
    ...     result = loo(fit)
    >>> result.n_data_points  # 2 layers, 4 times, 15 pairs
    120
    """
    result = _loo(fit, "The fit")
    if is_approximate(fit):
        warnings.warn(f"The fit is approximate. {_APPROXIMATE}", stacklevel=2)
    if lags_of(model_of(fit)):
        warnings.warn(f"The fit has lagged terms. {_LAGGED}", stacklevel=2)
    if result.warning:
        warnings.warn(
            f"The fit has {_high_k_in_words(result)}, where LOO is unreliable and tends to "
            "flatter. Refit without the cells instead: "
            "dmlsm.cross_validate(model, network, folds=10, seed=1).",
            stacklevel=2,
        )
    return result


def compare(fits: Mapping[Any, xr.DataTree]) -> pd.DataFrame:
    """Rank fits of the same network by `loo`, and say whether the ranks can be trusted.

    Parameters
    ----------
    fits
        Two or more fits by name, such as ``{"joint": joint, "separate": separate}``.

    Returns
    -------
    pandas.DataFrame
        ArviZ's table, best fit first. `elpd_diff` is how far a fit falls short of the best, and is
        never negative. `dse` is its standard error, and `weight` the stacking weight. `high_k`
        counts the fit's cells with too high a Pareto k. If any fit has one, every row's `note`
        says that the comparison is unreliable. A fast fit's note says that it is approximate.

    Warns
    -----
    UserWarning
        If the comparison is unreliable. `dse` leaves out that error, which can be many times
        larger. Use `cross_validate`. Also if a fit is approximate, or has lagged terms.
    """
    import arviz_stats

    if isinstance(fits, xr.DataTree) or not isinstance(fits, Mapping):
        raise TypeError(
            "Expected fits by name, such as {'joint': fit1, 'separate': fit2}, but got "
            f"{type(fits).__name__}."
        )
    if len(fits) < 2:
        raise ValueError(f"compare needs two or more fits, but got {len(fits)}. For one, use loo.")
    (first, network), *others = ((name, _network(fit)) for name, fit in fits.items())
    for name, other in others:
        if difference := _difference(network, other):
            raise ValueError(
                f"The fits {first!r} and {name!r} are of different data: {difference}. "
                "Fit every model to the same network, with the same cells held out."
            )
    warn_of_mixed_units(map(fitted_likelihood, fits.values()), network)
    results = {name: _loo(fit, f"The fit {name!r}") for name, fit in fits.items()}
    if doubts := [
        f"{name!r} has {_high_k_in_words(r)}" for name, r in results.items() if r.warning
    ]:
        models = ", ".join(f"{name!r}: model_{number}" for number, name in enumerate(fits, 1))
        warnings.warn(
            f"Do not rely on these ranks, differences or weights: {', and '.join(doubts)}. LOO "
            "flatters a fit at such cells, and dse leaves out that error. Compare by refitting: "
            f"dmlsm.cross_validate({{{models}}}, network, folds=10, seed=1).",
            stacklevel=2,
        )
    if fast := [name for name, fit in fits.items() if is_approximate(fit)]:
        listed = ", ".join(map(repr, fast))
        warnings.warn(f"These fits are approximate: {listed}. {_APPROXIMATE}", stacklevel=2)
    if lagged := [name for name, fit in fits.items() if lags_of(model_of(fit))]:
        listed = ", ".join(map(repr, lagged))
        warnings.warn(f"These fits have lagged terms: {listed}. {_LAGGED}", stacklevel=2)
    # ArviZ 1 rounds its table and makes the gap negative, and 0.8 does neither.
    rounds = "round_to" in inspect.signature(arviz_stats.compare).parameters
    exact: dict[str, Any] = {"round_to": "none"} if rounds else {}
    table = arviz_stats.compare(results, **exact)
    return table.assign(
        elpd_diff=table["elpd_diff"].abs(),
        high_k=[_high_k(results[name]) for name in table.index],
        note=[  # every rank and weight depends on every fit, so all are unreliable if one is
            "; ".join(
                ["approximate"] * (name in fast)
                + ["lagged"] * (name in lagged)
                + [_UNRELIABLE] * bool(doubts)
            )
            for name in table.index
        ],
    )


def _high_k(result: ELPDData) -> int:
    return int((result.pareto_k > result.good_k).sum())


def _high_k_in_words(result: ELPDData) -> str:
    cells = f"{_high_k(result):,} of {result.n_data_points:,} cells"
    return f"{cells} with a Pareto k above {result.good_k:.2f}"


def _network(fit: xr.DataTree) -> xr.Dataset:
    return validate_network(network_of(validate_fit(fit)))


def _difference(first: xr.Dataset, second: xr.Dataset) -> str:
    if unshared := kinds_of(first) ^ kinds_of(second):
        return f"only one is of {min(unshared)}"
    if support_of(first) != support_of(second):
        return "their levels differ"
    edges, other = first["edges"], second["edges"]
    for dim in DIMS:
        if not edges.indexes[dim].equals(other.indexes[dim]):
            return f"their {dim}s, or the order of them, differ"
    differs = ~np.isclose(edges.values, other.values, rtol=0, atol=0, equal_nan=True)
    if not differs.any():
        return ""
    one, another = (array.values.flat[differs.argmax()] for array in (edges, other))
    return f"the edge at {first_cell(edges, differs)} is {one:g} and {another:g}"


def _loo(fit: xr.DataTree, subject: str) -> ELPDData:
    network = _network(fit)
    posterior, observed = posterior_of(fit), observed_once(network)
    n_sample = posterior.sizes["chain"] * posterior.sizes["draw"]
    if n_sample < _LEAST_DRAWS:
        raise ValueError(
            f"{subject} has {n_sample} draws, but LOO needs {_LEAST_DRAWS} or more, and is "
            "reliable with thousands. Sample for longer."
        )

    pieces = []
    for block in _log_likelihood(fit, network, observed, n_sample):
        template, pointwise = _smooth(block)
        pieces.append(pointwise)
    elpd, fitted, shape = np.concatenate(pieces, axis=1)
    indices = zip(DIMS, np.nonzero(observed), strict=True)
    cells = {dim: ("cell", network.indexes[dim][at]) for dim, at in indices}
    elpd_i = xr.DataArray(elpd, cells, "cell", "elpd_i")
    total, error, parameters, _ = elpd_i.azstats.loo_summary(elpd_i.copy(data=fitted - elpd))
    # The class and its other fields differ between versions of ArviZ, so its own result is reused.
    return dataclasses.replace(
        template,
        elpd=float(total),
        se=float(error),
        p=float(parameters),
        n_data_points=len(elpd),
        warning=bool((shape > template.good_k).any()),
        elpd_i=elpd_i.assign_coords(p_i=("cell", fitted - elpd)),
        pareto_k=xr.DataArray(shape, cells, "cell", "pareto_k"),
        log_weights=cast(Any, None),
    )


def _log_likelihood(
    fit: xr.DataTree, network: xr.Dataset, observed: NDArray, n_sample: int
) -> Iterator[NDArray]:
    """Yield [draw, cell] for runs of observed cells, in the order of ``np.nonzero(observed)``."""
    likelihood, everything = fitted_likelihood(fit), select(fit)
    n_layer, n_time, n_actor, n_partner = observed.shape
    rows = max(1, _BLOCK_VALUES // (n_sample * n_partner))
    steps = max(1, rows // n_actor)  # several times only if each fits whole
    starts = itertools.product(range(n_layer), range(0, n_time, steps), range(0, n_actor, rows))
    for layer, time, actor in starts:
        times, actors = slice(time, time + steps), slice(actor, actor + rows)
        wanted = observed[layer, times, actors]
        if not wanted.any():
            continue
        edges = network["edges"].values[layer, times, actors]
        selection = everything._replace(
            layer=everything.layer[[layer]],
            time=network.indexes["time"][times],
            actor=everything.actor[actors],
        )
        predictor = np.empty((n_sample, *wanted.shape))
        for chunk in chunks(fit, selection):
            predictor[chunk.draws, chunk.times] = chunk.predictor[:, 0]
        if (exposure := selection.exposure) is not None:
            likelihood = likelihood.exposed(np.broadcast_to(exposure[0], wanted.shape)[wanted])
        yield likelihood.log_density(edges[wanted], predictor[:, wanted])


def _smooth(log_likelihood: NDArray) -> tuple[ELPDData, NDArray]:
    """ArviZ's result for a block, and each cell's elpd, fitted log density and Pareto k.

    elpd = log(Σ w p / Σ w) over the draws, where p is the cell's likelihood and w is 1 / p, Pareto
    smoothed (Vehtari, Gelman and Gabry 2017, Statistics and Computing 27). Where no tail can be
    fitted, w stays as it is and k is infinite.
    """
    import arviz_stats
    from scipy.special import logsumexp

    n_sample = len(log_likelihood)
    fitted = logsumexp(log_likelihood, axis=0) - np.log(n_sample)
    unsmoothed = np.log(n_sample) - logsumexp(-log_likelihood, axis=0)
    n_tail = int(min(n_sample / 5, 3 * np.sqrt(n_sample)))
    tail = np.partition(log_likelihood, n_tail - 1, axis=0)[:n_tail]
    # A flat cell loses nothing by being left out. One that is tied only in its tail has too few
    # distinct draws there. ArviZ refuses both, so it gets a ramp, whose bounded tail has a good k.
    flat = np.ptp(log_likelihood, axis=0) < _FLAT
    tied = ~flat & (np.ptp(tail, axis=0) < np.finfo(float).tiny)
    log_likelihood[:, flat | tied] = np.linspace(-_FLAT, _FLAT, n_sample)[:, None]
    group = xr.Dataset({"edges": (("chain", "draw", "cell"), log_likelihood[None])})
    with warnings.catch_warnings(), np.errstate(all="ignore"):  # one warning serves all blocks
        warnings.filterwarnings("ignore", "Estimated shape parameter|The point-wise LOO")
        result = arviz_stats.loo(
            xr.DataTree.from_dict({"log_likelihood": group}), pointwise=True, reff=1.0
        )
    elpd, shape = result.elpd_i.values, result.pareto_k.values
    failed = tied | ~np.isfinite(elpd + shape)
    elpd, shape = np.where(flat | failed, unsmoothed, elpd), np.where(failed, np.inf, shape)
    return result, np.stack([elpd, fitted, shape])
