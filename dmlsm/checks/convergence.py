"""R-hat and effective sample sizes of the quantities that the data identify."""

from __future__ import annotations

import json
import textwrap
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.verdict import Run, judge, obstacle, shortfall
from dmlsm.fit import network_of, posterior_of
from dmlsm.network import is_directed
from dmlsm.summaries.chunks import chunks
from dmlsm.summaries.pairs import each_pair
from dmlsm.summaries.selection import DIMS, Selection, select

_EDGES = 200
_FEWEST_DRAWS = 4  # two for each half of a chain
_MEASURES = ("rhat", "ess_bulk", "ess_tail")


class ConvergenceWarning(UserWarning):
    """The chains of a fit have not converged, or are too few or too short to tell."""


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """What `diagnose` found. Print it to read the table and the verdict.

    Attributes
    ----------
    converged
        Whether the chains meet the thresholds. False also if there is too little to tell.
    verdict
        The same in words, with what to try.
    table
        A row for each kind of quantity: how many were `examined`, how many are `flagged` for
        missing a threshold, and the worst `rhat`, `ess_bulk` and `ess_tail`.
    density
        `rhat`, `ess_bulk` and `ess_tail` on (layer, time).
    edges
        The same on `edge`, with the coordinates layer, time, actor and partner.
    """

    converged: bool
    verdict: str
    table: pd.DataFrame
    density: xr.Dataset
    edges: xr.Dataset

    def __repr__(self) -> str:
        table = self.table.to_string(
            header=["examined", "flagged", "max R-hat", "min bulk ESS", "min tail ESS"],
            formatters=["{}".format] * 2 + ["{:.3f}".format] + [lambda ess: f"{ess // 1:.0f}"] * 2,
            na_rep="-",
            col_space=10,
        )
        return f"{table}\n\n{textwrap.fill(self.verdict, 80, break_on_hyphens=False)}"


def diagnose(fit: xr.DataTree) -> Diagnostics:
    """Say whether the chains have converged, and what to try if they have not.

    It examines the density of every layer at every time, and the probabilities of 200 edges,
    observed or not. These are a simple random sample that depends on the network's size alone.
    Positions are left out, because they can rotate without changing any probability.

    Every density needs a rank-normalised R-hat of at most 1.01, and bulk and tail effective
    sample sizes of at least 100 per chain. So do 95% of the edges, and no edge may have a larger
    R-hat than chance explains among so many.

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
    selection, run = select(fit), _run_of(fit)
    cells = _sampled_cells(selection, is_directed(network_of(fit)))
    density_draws, edge_draws = _draws(fit, selection, cells, run)

    labels = selection.coords.to_dataset()
    density = xr.Dataset(
        {name: (("layer", "time"), values) for name, values in measure(density_draws).items()},
        labels.drop_dims(["actor", "partner"]).coords,
    )
    edges = xr.Dataset(
        {name: ("edge", values) for name, values in measure(edge_draws).items()},
        {dim: ("edge", labels[dim].variable[at].data) for dim, at in zip(DIMS, cells, strict=True)},
    )
    rows = {"densities": _worst(density, run), "edges": _worst(edges, run)}
    return Diagnostics(
        *judge(density, edges, run), pd.DataFrame.from_dict(rows, orient="index"), density, edges
    )


def warn_unless_converged(fit: xr.DataTree) -> None:
    """Warn whoever called the caller. A run too small to be judged costs no computation."""
    verdict = obstacle(_run_of(fit))
    if verdict is None and not (diagnostics := diagnose(fit)).converged:
        verdict = diagnostics.verdict
    if verdict:
        warnings.warn(verdict, ConvergenceWarning, stacklevel=3)


def measure(draws: NDArray) -> dict[str, NDArray]:
    """R-hat and the effective sample sizes of each series in [..., chain, draw]."""
    from arviz_stats.base import array_stats

    result = {name: np.full(draws.shape[:-2], np.nan) for name in _MEASURES}
    # ArviZ would credit a constant series with as many effective draws as it has draws.
    moving = (np.ptp(draws, axis=-1) > 0).all(axis=-1)
    if draws.shape[-1] < _FEWEST_DRAWS or not moving.any():
        return result
    series = draws[moving]
    with np.errstate(divide="ignore", invalid="ignore"):
        if draws.shape[-2] > 1:
            result["rhat"][moving] = array_stats.rhat(series, method="rank")
        result["ess_bulk"][moving] = array_stats.ess(series, method="bulk")
        result["ess_tail"][moving] = array_stats.ess(series, method="tail", prob=(0.05, 0.95))
    return result


def _run_of(fit: xr.DataTree) -> Run:
    sizes, settings = posterior_of(fit).sizes, json.loads(fit.attrs.get("settings", "{}"))
    return Run(sizes["chain"], sizes["draw"], settings.get("warmup", 0), settings.get("thin", 1))


def _sampled_cells(selection: Selection, directed: bool) -> tuple[NDArray, ...]:
    """The layers, times, actors and partners of the edges to examine, as positions."""
    actors, partners = np.nonzero(each_pair(len(selection.actor), directed))
    shape = (*selection.shape[:2], len(actors))
    total = int(np.prod(shape))
    chosen = np.random.default_rng(0).choice(total, min(total, _EDGES), replace=False)
    layer, time, pair = np.unravel_index(np.sort(chosen), shape)
    return layer, time, actors[pair], partners[pair]


def _draws(
    fit: xr.DataTree, selection: Selection, cells: tuple[NDArray, ...], run: Run
) -> tuple[NDArray, NDArray]:
    """Densities, [layer, time, chain, draw], and edges, [edge, chain, draw], in a single pass."""
    layer, time, actor, partner = cells
    density = np.empty((*selection.shape[:2], run.chains * run.draws))
    edges = np.empty((len(layer), run.chains * run.draws))
    for chunk in chunks(fit, selection):
        density[:, chunk.times, chunk.draws] = chunk.mean.sum(axis=(3, 4)).transpose(1, 2, 0)
        at = np.flatnonzero((chunk.times.start <= time) & (time < chunk.times.stop))
        within = time[at] - chunk.times.start
        edges[at, chunk.draws] = chunk.mean[:, layer[at], within, actor[at], partner[at]].T
    density /= (~selection.loops).sum()
    by_chain = (run.chains, run.draws)
    return density.reshape(*selection.shape[:2], *by_chain), edges.reshape(-1, *by_chain)


def _worst(measures: xr.Dataset, run: Run) -> dict[str, float]:
    needed = shortfall(measures, run.chains)
    return {
        "examined": needed.size,
        "flagged": int((~(needed <= 1)).sum()),  # what cannot be measured does not pass
        "rhat": measures["rhat"].values.max(),
        "ess_bulk": measures["ess_bulk"].values.min(),
        "ess_tail": measures["ess_tail"].values.min(),
    }
