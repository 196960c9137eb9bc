"""R-hat and effective sample sizes of the quantities that the data identify."""

import json
import textwrap
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks import approximation, hyperparameters
from dmlsm.checks.quantities import SampledEdges
from dmlsm.checks.verdict import RunLength, judge, obstacle, shortfall
from dmlsm.fit import is_approximate, model_of, network_of, posterior_of
from dmlsm.model.model import coefficients_of, likelihood_of
from dmlsm.network import DIMS, pairs_of, present_of, support_of
from dmlsm.network.exposure import exposure_of, has_exposure
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.network.presence import existing_cells
from dmlsm.summaries.engine.draws import DRAW_DIMS, fitted_likelihood
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.engine.sweep import Tile, sweep
from dmlsm.summaries.functionals import Densities
from dmlsm.summaries.mixing import measure
from dmlsm.summaries.parameters import by_coefficient


class ConvergenceWarning(UserWarning):
    """The chains of a fit have not converged, or are too few or too short to tell."""


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """What `diagnose` found. Print it to read the table and the verdict.

    Attributes
    ----------
    converged
        Whether the predictions meet the thresholds. False also if there is too little to tell.
    verdict
        The same in words, with what to try.
    table
        A row for each kind of quantity: how many were `examined`, how many are `flagged` for
        missing a threshold, and the worst `rhat`, `ess_bulk` and `ess_tail`.
    density
        `rhat`, `ess_bulk` and `ess_tail` on (layer, time). A slice with fewer than two actors
        present has no density, and is left out of the table and the verdict. So is one with no
        exposure. Where the density cannot vary, as with no zeros, `mean_count` stands in.
    edges
        The same on `edge`, with the coordinates layer, time, actor and partner.
    coefficients
        The same as a table with the rows of `coefficients`, or None if there are no covariates.
    mean_count
        The same as `density` for the mean expected count, level or value. None for binary ties.
    divergences
        How many of the draws come from a divergent transition. None if the fit does not record
        that, as with ``method="gibbs"`` or a fit from dmlsm 0.1. In a fast fit, these
        iterations were retried with a shorter step.
    approximate
        Whether the fit is from ``method="fast"``, and so was held to that method's thresholds.
    hyperparameters
        A row for each, or None if the model has none: its `name`, the three measures, its
        `shortfall` (how many times as long the chains must be; at most 1 passes), the `bound` of
        its prior that cuts it off ("lower", "upper" or ""), and whether it is `quotable`.
    hyperparameter_verdict
        In words, which results may be quoted and what the other hyperparameters would take. None
        if the model has no hyperparameters.
    """

    converged: bool
    verdict: str
    table: pd.DataFrame
    density: xr.Dataset
    edges: xr.Dataset
    coefficients: pd.DataFrame | None = None
    mean_count: xr.Dataset | None = None
    divergences: int | None = None
    approximate: bool = False
    hyperparameters: pd.DataFrame | None = None
    hyperparameter_verdict: str | None = None

    def __repr__(self) -> str:
        table = self.table.to_string(
            header=["examined", "flagged", "max R-hat", "min bulk ESS", "min tail ESS"],
            formatters=["{}".format] * 2 + ["{:.3f}".format] + [lambda ess: f"{ess // 1:.0f}"] * 2,
            na_rep="-",
            col_space=10,
        )
        if self.divergences is not None:
            name = "retried iterations" if self.approximate else "divergent transitions"
            table += f"\n\n{name}: {self.divergences:,}"
        verdicts = filter(None, [self.verdict, self.hyperparameter_verdict])
        return "\n\n".join(
            [table, *(textwrap.fill(x, 80, break_on_hyphens=False) for x in verdicts)]
        )


def diagnose(fit: xr.DataTree) -> Diagnostics:
    """Say whether the chains have converged, and what to try if they have not.

    It examines the density of every layer at every time, and the probabilities of 200 edges,
    observed or not. These are a simple random sample that depends on the network's size alone.
    It also examines every coefficient of a covariate. For counts it adds the mean expected count
    of every layer at every time and the likelihood's hyperparameter, and an edge is judged by the
    worse of its chance of contact and its expected count. Ordinal and continuous ties are treated
    likewise, and if they have no zeros, only expected values are examined. Positions are left out,
    because they can rotate without changing any probability.

    Every quantity but the edges needs a rank-normalised R-hat of at most 1.01, and bulk and tail
    effective sample sizes of at least 100 per chain. So do 95% of the edges, and no edge may have
    a larger R-hat than chance explains among so many. At most 1% of the draws may come from a
    divergent transition.

    A fit from ``method="fast"`` is approximate, and has a check of its own. No R-hat and no trend
    may be larger than chance explains, and the step must not be too coarse. Within each kind of
    quantity, the root-mean-square Monte Carlo error of the means is pointed out above 0.2
    posterior standard deviations, and fails above 0.35.

    Hyperparameters are judged apart, and do not change `converged`. One may be quoted if the fit is
    exact and has converged, it meets the thresholds itself, and no bound of its prior cuts it off.

    Parameters
    ----------
    fit
        From `sample` or `load`.

    Returns
    -------
    Diagnostics
        A measure is NaN where it is undefined: R-hat for one chain, and all three for fewer than
        4 draws or for a quantity that never changes within a chain.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=4, times=3, seed=1)
    >>> fit = dmlsm.sample(dmlsm.joint_model(), network, draws=20, warmup=20, progress=False)
    >>> dmlsm.diagnose(fit).converged
    False
    """
    return examine(fit)[0]


def examine(
    fit: xr.DataTree, *readers: Callable[[Tile], None]
) -> tuple[Diagnostics, dict[str, xr.DataArray]]:
    """What `diagnose` returns, and draws of the `density` and of the `mean_count`.

    Ties with no zeros lack the first. The second is the mean expected value, which binary ties
    lack. All come from a single sweep, which `readers` see too.
    """
    selection, run, likelihood = select(fit), _run_of(fit), likelihood_of(model_of(fit))
    sampled = SampledEdges(fit, selection)
    levels = {"density": Densities(fit, selection)} if likelihood.has_zeros else {}
    if selection.support.has_amounts:
        levels["mean_count"] = Densities(fit, selection, "mean")
    sweep(fit, selection, sampled.add, *(level.add for level in levels.values()), *readers)
    draws = {name: level.result() for name, level in levels.items()}

    labels = selection.coords.to_dataset()
    slices = labels.drop_dims(PAIR_DIMS).coords
    measures = {name: _mixing(level).assign_coords(slices) for name, level in draws.items()}
    density, mean_count = next(iter(measures.values())), measures.get("mean_count")
    if mean_count is not None:  # it stands in for a density that rounds to 1
        density = density.fillna(mean_count)
    indices = zip(DIMS, sampled.cells, strict=True)
    edges = _edge_mixing(fit, sampled, run).assign_coords(
        {dim: ("edge", labels[dim].variable[at].data) for dim, at in indices}
    )
    parts = {"densities": _with_pairs(density, fit)} if likelihood.has_zeros else {}
    rows, coefficients = parts | {"edges": edges}, None
    if coefficients_of(model_of(fit)):
        coefficients = by_coefficient(fit, _mixing, list(map(str, edges)))
        parts["coefficients"] = coefficients[list(edges)].to_xarray()
    if mean_count is not None:
        parts[_means(fit)] = _with_pairs(mean_count, fit)
    rows |= parts
    kinds = ["edge probabilities" if likelihood.has_zeros else "expected values", *parts]
    if approximate := is_approximate(fit):
        verdict = approximation.judge(rows, _trends(fit, draws), run)
        worst = {k: _worst(v, approximation.shortfall(v)) for k, v in rows.items()}
    else:
        for name in likelihood.learned:
            parts[name.replace("_", " ")] = _mixing(posterior_of(fit)[name])
        verdict = judge(parts, edges, run)
        worst = {k: _worst(v, shortfall(v, run.chains)) for k, v in (rows | parts).items()}
    table = pd.DataFrame.from_dict(worst, orient="index")
    details = density, edges, coefficients, mean_count, run.divergences
    converged, words = verdict
    apart = hyperparameters.judge(fit, run, kinds, converged, approximate)
    return Diagnostics(converged, words, table, *details, approximate, *apart), draws


def _trends(fit: xr.DataTree, levels: Mapping[str, xr.DataArray]) -> dict[str, NDArray]:
    """The draws, [quantity, chain, draw], in which a chain that is still moving shows first."""
    posterior, tiny = posterior_of(fit), np.finfo(np.float32).tiny
    names = {"density": "densities", "mean_count": _means(fit)}
    found: dict[str, list[Any]] = {}
    for name, level in levels.items():
        level = _with_pairs(level.to_dataset(name=name), fit)[name]
        is_signed = name == "mean_count" and support_of(network_of(fit)).is_signed
        # Levels near zero are skewed, and their logarithms less so.
        found[names[name]] = [level if is_signed else np.log(level.clip(tiny))]
    if terms := coefficients_of(model_of(fit)):
        found["coefficients"] = [posterior[term.name] for term in terms]
    if "data_log_density" in fit.children.get("sample_stats", {}):
        found["log likelihood"] = [fit["sample_stats"].dataset["data_log_density"]]
    shape = -1, posterior.sizes["chain"], posterior.sizes["draw"]
    return {
        name: np.concatenate(
            [x.transpose(..., *DRAW_DIMS, missing_dims="ignore").values.reshape(shape) for x in xs]
        )
        for name, xs in found.items()
    }


def _means(fit: xr.DataTree) -> str:
    """What the slices' mean expected values are called, such as "mean counts"."""
    return f"mean {support_of(network_of(fit)).mean.removeprefix('expected_')}s"


def _with_pairs(measures: xr.Dataset, fit: xr.DataTree) -> xr.Dataset:
    """The slices in which some pair is present and watched. The others have nothing to examine."""
    network = network_of(fit)
    has_pairs = pairs_of(network).among(present_of(network)) > 0
    if (exposure := exposure_of(network)) is not None:
        watched = (existing_cells(network) & (exposure > 0)).any(axis=(2, 3))
        has_pairs = watched if watched.any() else has_pairs
    layer, time = np.nonzero(has_pairs)
    if not len(layer):
        raise ValueError("No two actors are ever present together here. Diagnose the whole fit.")
    return measures.isel(layer=xr.Variable("slice", layer), time=xr.Variable("slice", time))


def _edge_mixing(fit: xr.DataTree, sampled: SampledEdges, run: RunLength) -> xr.Dataset:
    """The measures of each edge. With amounts, the worse of its chance's and of its mean's."""
    likelihood = fitted_likelihood(fit)
    if has_exposure(network_of(fit)):  # the edge's own may be 0
        likelihood = likelihood.exposed(np.ones(1))

    def mixing(of: Callable[[NDArray], NDArray]) -> xr.Dataset:
        series = of(sampled.predictors).reshape(run.chains, run.draws, -1)
        return _mixing(xr.DataArray(series, dims=("chain", "draw", "edge")))

    mean = mixing(likelihood.mean)
    if not (support_of(network_of(fit)).has_amounts and likelihood.has_zeros):
        return mean
    # Where counts are high, the chance of contact rounds to 1, though no chain is frozen.
    both = xr.concat([mean, mixing(likelihood.nonzero).fillna(mean)], "quantity")
    return both.min("quantity", skipna=False).assign(
        rhat=both["rhat"].max("quantity", skipna=False)
    )


def warn_unless_converged(fit: xr.DataTree) -> None:
    """Warn whoever called the caller. A run too small to be judged costs no computation."""
    verdict = (approximation.obstacle if is_approximate(fit) else obstacle)(_run_of(fit))
    if verdict is None and not (diagnostics := diagnose(fit)).converged:
        verdict = diagnostics.verdict
    if verdict:
        warnings.warn(verdict, ConvergenceWarning, stacklevel=3)


def _mixing(draws: xr.DataArray) -> xr.Dataset:
    series = draws.transpose(..., "chain", "draw")
    return xr.Dataset({k: (series.dims[:-2], v) for k, v in measure(series.values).items()})


def _run_of(fit: xr.DataTree) -> RunLength:
    sizes, settings = posterior_of(fit).sizes, json.loads(fit.attrs.get("settings", "{}"))
    warmup, thin = settings.get("warmup", 0), settings.get("thin", 1)
    stats: Any = fit.children.get("sample_stats", {})
    divergences = int(stats["diverging"].sum()) if "diverging" in stats else None
    stability = None
    if "stability" in stats:  # the worst chain's usual value
        stability = float(np.median(stats["stability"].values.reshape(sizes["chain"], -1), 1).max())
    steps = divergences, settings.get("target_accept"), stability
    return RunLength(sizes["chain"], sizes["draw"], warmup, thin, *steps)


def _worst(measures: xr.Dataset, needed: NDArray) -> dict[str, float]:
    return {
        "examined": needed.size,
        "flagged": int((~(needed <= 1)).sum()),  # what cannot be measured does not pass
        "rhat": measures["rhat"].values.max(),
        "ess_bulk": measures["ess_bulk"].values.min(),
        "ess_tail": measures["ess_tail"].values.min(),
    }
