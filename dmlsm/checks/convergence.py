"""R-hat and effective sample sizes of the quantities that the data identify."""

from __future__ import annotations

import json
import textwrap
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.mixing import measure
from dmlsm.checks.verdict import Run, judge, obstacle, shortfall
from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model.model import covariates_of, likelihood_of
from dmlsm.network import is_directed
from dmlsm.summaries.functionals import Densities
from dmlsm.summaries.pairs import each_pair
from dmlsm.summaries.parameters import by_coefficient
from dmlsm.summaries.selection import DIMS, Selection, select
from dmlsm.summaries.sweep import Tile, sweep

_EDGES = 200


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
    coefficients
        The same as a table with the rows of `coefficients`, or None if there are no covariates.
    """

    converged: bool
    verdict: str
    table: pd.DataFrame
    density: xr.Dataset
    edges: xr.Dataset
    coefficients: pd.DataFrame | None = None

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
    It also examines every coefficient of a covariate. Positions are left out, because they can
    rotate without changing any probability.

    Every density and coefficient needs a rank-normalised R-hat of at most 1.01, and bulk and tail
    effective sample sizes of at least 100 per chain. So do 95% of the edges, and no edge may have
    a larger R-hat than chance explains among so many.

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


def examine(fit: xr.DataTree, *readers: Callable[[Tile], None]) -> tuple[Diagnostics, xr.DataArray]:
    """What `diagnose` and `density` return, from a single sweep that `readers` see too."""
    selection, run = select(fit), _run_of(fit)
    cells = _sampled_cells(selection, is_directed(network_of(fit)))
    densities, predictors = (
        Densities(fit, selection),
        np.empty((len(cells[0]), run.chains * run.draws)),
    )
    sweep(fit, selection, densities.add, partial(_pick, cells, predictors), *readers)
    draws = densities.result()
    density_draws = draws.transpose("layer", "time", "chain", "draw").values
    edge_draws = likelihood_of(model_of(fit)).mean(predictors).reshape(-1, run.chains, run.draws)

    labels = selection.coords.to_dataset()
    density = xr.Dataset(
        {name: (("layer", "time"), values) for name, values in measure(density_draws).items()},
        labels.drop_dims(["actor", "partner"]).coords,
    )
    edges = xr.Dataset(
        {name: ("edge", values) for name, values in measure(edge_draws).items()},
        {dim: ("edge", labels[dim].variable[at].data) for dim, at in zip(DIMS, cells, strict=True)},
    )
    parts, coefficients = {"densities": density, "edges": edges}, None
    if covariates_of(model_of(fit)):
        coefficients = by_coefficient(fit, _mixing, list(map(str, edges)))
        parts["coefficients"] = coefficients[list(edges)].to_xarray()
    table = pd.DataFrame.from_dict({k: _worst(v, run) for k, v in parts.items()}, orient="index")
    verdict = judge(density, edges, run, parts.get("coefficients"))
    return Diagnostics(*verdict, table, density, edges, coefficients), draws


def warn_unless_converged(fit: xr.DataTree) -> None:
    """Warn whoever called the caller. A run too small to be judged costs no computation."""
    verdict = obstacle(_run_of(fit))
    if verdict is None and not (diagnostics := diagnose(fit)).converged:
        verdict = diagnostics.verdict
    if verdict:
        warnings.warn(verdict, ConvergenceWarning, stacklevel=3)


def _mixing(draws: xr.DataArray) -> xr.Dataset:
    series = draws.transpose(..., "chain", "draw")
    return xr.Dataset({k: (series.dims[:-2], v) for k, v in measure(series.values).items()})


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


def _pick(cells: tuple[NDArray, ...], predictors: NDArray, tile: Tile) -> None:
    """Copy the cells that lie in the tile to `predictors`, [edge, draw]."""
    layer, time, actor, partner = cells
    in_times = (tile.times.start <= time) & (time < tile.times.stop)
    at = np.flatnonzero(in_times & (tile.actors.start <= actor) & (actor < tile.actors.stop))
    row, column = actor[at] - tile.actors.start, partner[at] - tile.partners.start
    found = tile.predictor[:, layer[at], time[at] - tile.times.start, row, column]
    predictors[at, tile.draws] = found.T


def _worst(measures: xr.Dataset, run: Run) -> dict[str, float]:
    needed = shortfall(measures, run.chains)
    return {
        "examined": needed.size,
        "flagged": int((~(needed <= 1)).sum()),  # what cannot be measured does not pass
        "rhat": measures["rhat"].values.max(),
        "ess_bulk": measures["ess_bulk"].values.min(),
        "ess_tail": measures["ess_tail"].values.min(),
    }
