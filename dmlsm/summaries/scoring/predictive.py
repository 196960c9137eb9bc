"""Intervals for the ties' values themselves, and how well they describe observed ones."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import proportion, whole
from dmlsm.fit import network_of, validate_fit
from dmlsm.network import DIMS, pairs_of, support_of, validate_network
from dmlsm.network.exposure import has_exposure
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.network.support import Ordinal
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.scoring.crps import crps, ranked_probability
from dmlsm.summaries.scoring.matching import kept_dims
from dmlsm.summaries.scoring.mixture import Mixture
from dmlsm.summaries.scoring.quantiles import quantiles


def predictive_interval(
    fit: xr.DataTree,
    prob: float = 0.9,
    *,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.Dataset:
    """The median and an equal-tailed interval of the count, level or value in every cell.

    They are exact quantiles of the likelihood, averaged over the draws. So they hold both the
    uncertainty about the expected value and the scatter of ties around it.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    prob
        The least probability that the interval holds, with both of its ends. For counts and
        levels it usually holds more.
    time, layer, covariates, present, exposure
        As in `predict`. By default, the fitted times and layers.

    Returns
    -------
    xarray.Dataset
        `lower`, `median` and `upper` on (layer, time, actor, partner), NaN where no pair exists.
        Named levels are numbered from 0, as in the network.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    prob, network = proportion("prob", prob), network_of(fit)
    pairs = np.broadcast_to(selection.pairs.distinct & selection.exists, selection.shape)
    lower, upper = _levels(prob)
    found = quantiles(Mixture(fit, selection, pairs), np.array([lower, 0.5, upper]))
    variables, cells = {}, np.full(selection.shape, np.nan)
    for name, values in zip(("lower", "median", "upper"), found, strict=True):
        cells[pairs] = values
        variables[name] = DIMS, selection.pairs.mirrored(cells)
    return xr.Dataset(variables, selection.coords, network.attrs | {"prob": prob})


def score_counts(
    fit: xr.DataTree,
    network: xr.Dataset,
    *,
    prob: float = 0.9,
    by: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """Score a fit's predictive distribution on the observed cells of a network, each pair once.

    It takes ties of every kind. ``score(fit, network)`` adds the scores of having an edge.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    network
        The ties to score against, such as the second result of `hold_out`. Cells are matched by
        label, and predicted with this network's covariates, presence and exposure.
    prob
        That of the `predictive_interval` whose coverage is measured.
    by
        Dimensions to keep, as in `score`.

    Returns
    -------
    xarray.Dataset
        `log_score`, the mean of minus the log probability or density of the value. `coverage`, the
        share of values within their interval. `mean_absolute_error` of the predictive median, and
        `rmse` of the mean. `crps`, the continuous ranked probability score, is estimated from
        simulated values with a fixed seed. Ordinal ties have the exact ranked probability score
        `rps` instead. Except for `coverage`, lower is better. Each is NaN where there is no
        observed cell.
    """
    prob, kept = proportion("prob", prob), kept_dims(by)
    edges, seen, mixture = _observed(fit, network)
    values, (lower, upper) = edges.values[seen].astype(float), _levels(prob)
    log_density, (under, up_to) = mixture.log_density(values), mixture.steps(values)
    if np.isneginf(log_density).any():  # it names an impossible value, such as 5 out of 4 trials
        with warnings.catch_warnings(action="ignore"):
            mixture.likelihood.suited_to(validate_network(network))
    scores = {
        "log_score": -log_density,
        "coverage": (up_to >= lower) & (under < upper),
        "mean_absolute_error": np.abs(values - quantiles(mixture, np.array([0.5]))[0]),
    }
    if isinstance(mixture.support, Ordinal):
        scores["rps"] = ranked_probability(mixture, values, mixture.support.levels)
    else:
        scores["crps"] = crps(mixture, values)
    with np.errstate(over="ignore"):
        scores["rmse"] = (values - mixture.mean()) ** 2
    means = {}
    for name, own in scores.items():
        cells = np.full(edges.shape, np.nan)
        cells[seen] = own
        if set(PAIR_DIMS) & set(kept):
            cells = pairs_of(network).mirrored(cells)
        others = [dim for dim in DIMS if dim not in kept]
        means[name] = edges.copy(data=cells).mean(others, keep_attrs=False)
    means["rmse"] **= 0.5
    return xr.Dataset(means, attrs={"prob": prob}).transpose(*kept)


def pit(fit: xr.DataTree, network: xr.Dataset, *, seed: int | None = None) -> xr.DataArray:
    """The randomised probability integral transform of each observed value.

    For a value y, it is uniform between the predictive chances of less than y and of at most y.
    If the predictions are calibrated, the values of held-out cells are uniform between 0 and 1.

    Parameters
    ----------
    fit, network
        As in `score_counts`.
    seed
        The same seed gives the same values.

    Returns
    -------
    xarray.DataArray
        A value along `cell` for each observed pair, with `layer`, `time`, `actor` and `partner`
        as coordinates.
    """
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    edges, seen, mixture = _observed(fit, network)
    under, up_to = mixture.steps(edges.values[seen].astype(float))
    indices = zip(DIMS, np.nonzero(seen), strict=True)
    labels = {dim: ("cell", edges.indexes[dim][at]) for dim, at in indices}
    return xr.DataArray(under + rng.random(len(under)) * (up_to - under), labels, "cell", "pit")


def _levels(prob: float) -> tuple[float, float]:
    return (1 - prob) / 2, (1 + prob) / 2


def _observed(fit: xr.DataTree, network: xr.Dataset) -> tuple[xr.DataArray, NDArray, Mixture]:
    """The network's edges, where each observed pair stands, and the distributions of those."""
    fitted, network = network_of(validate_fit(fit)), validate_network(network)
    if kind_of(fitted) != kind_of(network):
        raise ValueError(
            f"The fit is of {kind_of(fitted)}, but the network holds {kind_of(network)}. "
            "Build both networks with the same options, or split one with hold_out."
        )
    edges = network["edges"]
    seen = edges.notnull().values & pairs_of(network).distinct
    if not seen.any():
        raise ValueError("The network has no observed cell to score. Pass one that has some.")
    # Labels without an observed cell need no forecast, and need not be known to the fit.
    used = [seen.any(axis=tuple({0, 1, 2, 3} - {axis})) for axis in range(4)]
    labels = {dim: edges.indexes[dim][at] for dim, at in zip(DIMS, used, strict=True)}
    selection = select(fit, covariates=network, present=network, exposure=network, **labels)
    if "new_layer" in selection.coords:
        is_new = np.zeros_like(used[0])
        is_new[used[0]] = selection.coords["new_layer"].values
        edges = edges.assign_coords(new_layer=("layer", is_new))
    return edges, seen, Mixture(fit, selection, seen[np.ix_(*used)])


def kind_of(network: xr.Dataset) -> str:
    """In words. A fit says something of a network only if both have the same."""
    support = support_of(network)
    levels = f" with the levels {support.labels}" if isinstance(support, Ordinal) else ""
    exposure = " with an exposure" * has_exposure(network)
    return f"{pairs_of(network).name} {support.ties}{levels}{exposure}"
