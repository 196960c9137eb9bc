"""The log likelihood and its gradient, a panel of pairs at a time, and in it a slice at a time.

`routine` is one of the likelihood's `Routines`, and `sections` the first and the last + 1 to visit.
The workspace's values must be those at the position.
"""

from typing import Any

from numpy.typing import NDArray

from dmlsm._compiler import in_place
from dmlsm.sampling.gradient.designs import add_covariates, pull_back_covariates
from dmlsm.sampling.gradient.paths import clear, fill_paths, pull_back_paths
from dmlsm.sampling.gradient.simd import ROWS
from dmlsm.sampling.gradient.tables import Tables
from dmlsm.sampling.gradient.tiles import add_up, pull_back
from dmlsm.sampling.gradient.workspace import Tempered, Workspace


@in_place
def log_likelihoods(
    out: NDArray,
    position: NDArray,
    tables: Tables,
    work: Workspace,
    routine: Any,
    sections: tuple[int, int],
) -> None:
    """Add that of each section to `out`."""
    (sums, _, _, _, edges, exposure), tiling = tables.slices, tables.tiling
    values, paths = work.values, work.panels[sections[0], 0]
    n_pooled, target = sums.shape[1] - edges.shape[1], sums[0, -1].target
    for section in range(*sections):
        for number in range(tables.sections[section], tables.sections[section + 1]):
            panel = tiling.panels[number]
            segments = tiling.segments[ROWS * panel.first : ROWS * panel.stop]
            fill_paths(paths, position, tables.of_panel, segments, work)
            cells = paths[target : target + panel.size]
            for t in range(len(sums)):
                for s in range(sums.shape[1]):
                    seen = edges[t, max(s - n_pooled, 0), panel.origin :][: panel.size]
                    _add_up(sums[t, s], tables, number, values, paths, seen)
                    if s >= n_pooled:
                        watched = exposure[t, s - n_pooled, panel.origin :][: panel.size]
                        out[section] += routine(cells, seen, watched, values)


@in_place
def add_gradient(
    out: NDArray, position: NDArray, density: Tempered, routine: Any, sections: tuple[int, int]
) -> None:
    """Fill `out` at the coefficients of pairs, and add to the sums of each section."""
    tables, work, _, power = density
    paths, gradient = work.panels[sections[0], 0], work.panels[sections[0], 1]
    for section in range(*sections):
        by_scale, plan = work.by_scale[section], tables.of_panel
        for number in range(tables.sections[section], tables.sections[section + 1]):
            panel = tables.tiling.panels[number]
            segments = tables.tiling.segments[ROWS * panel.first : ROWS * panel.stop]
            fill_paths(paths, position, plan, segments, work)
            _add_slices(work.gradient[section], gradient, paths, number, tables, work, routine)
            pull_back_paths(out, by_scale, gradient, paths, position, plan, segments, work, power)


@in_place
def _add_slices(
    by_values: NDArray,
    by_paths: NDArray,
    paths: NDArray,
    number: int,
    tables: Tables,
    work: Workspace,
    routine: Any,
) -> None:
    """The gradient of a panel's log likelihood, by the values and by its own `paths`."""
    (sums, _, _, _, edges, exposure), values = tables.slices, work.values
    panel = tables.tiling.panels[number]
    n_pooled, target = sums.shape[1] - edges.shape[1], sums[0, -1].target
    cells, by_pooled = paths[target : target + panel.size], by_paths[sums[0, 0].target : target]
    for t in range(len(sums)):
        for s in range(sums.shape[1]):
            seen = edges[t, max(s - n_pooled, 0), panel.origin :][: panel.size]
            _add_up(sums[t, s], tables, number, values, paths, seen)
            if s >= n_pooled:
                watched = exposure[t, s - n_pooled, panel.origin :][: panel.size]
                routine(cells, seen, watched, values, by_values)
                _pull_back(sums[t, s], tables, number, values, paths, by_values, by_paths)
        for s in range(n_pooled):
            _pull_back(sums[t, s], tables, number, values, by_paths, by_values, by_paths)
        clear(by_pooled)


@in_place
def _add_up(
    own: Any, tables: Tables, number: int, values: NDArray, paths: NDArray, seen: NDArray
) -> None:
    operands, panel = tables.slices.operands, tables.tiling.panels[number]
    add_up(own, operands, tables.tiling.strips[panel.first : panel.stop], values, paths, seen)
    if own.covariates < own.stop:
        cells = paths[own.target : own.target + panel.size]
        add_covariates(own, operands, values, tables.designs, number, cells)


@in_place
def _pull_back(
    own: Any,
    tables: Tables,
    number: int,
    values: NDArray,
    residuals: NDArray,
    by_values: NDArray,
    by_paths: NDArray,
) -> None:
    operands, panel = tables.slices.operands, tables.tiling.panels[number]
    strips = tables.tiling.strips[panel.first : panel.stop]
    pull_back(own, operands, strips, values, residuals, by_values, by_paths)
    if own.covariates < own.stop:
        by_cells = residuals[own.target : own.target + panel.size]
        pull_back_covariates(own, operands, by_values, tables.designs, number, by_cells)
