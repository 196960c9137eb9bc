"""The log likelihood and its gradient, a panel of pairs at a time, and in it a slice at a time.

`routine` is one of the likelihood's `Routines`, and `sections` the first and the last + 1 to visit.
The workspace's values must be those at the position.
"""

from typing import Any

from numpy.typing import NDArray

from dmlsm._compiler import in_place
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
    (sums, operands, _, _, edges, exposure), tiling = tables.slices, tables.tiling
    values, paths = work.values, work.panels[sections[0], 0]
    n_pooled, target = sums.shape[1] - edges.shape[1], sums[0, -1].target
    for section in range(*sections):
        for panel in tiling.panels[tables.sections[section] : tables.sections[section + 1]]:
            strips = tiling.strips[panel.first : panel.stop]
            designs = tables.designs[panel.origin :]
            segments = tiling.segments[ROWS * panel.first : ROWS * panel.stop]
            fill_paths(paths, position, tables.of_panel, segments, work)
            cells = paths[target : target + panel.size]
            for t in range(len(sums)):
                for s in range(sums.shape[1]):
                    seen = edges[t, max(s - n_pooled, 0), panel.origin :][: panel.size]
                    add_up(sums[t, s], operands, strips, values, paths, designs, seen)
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
        for panel in tables.tiling.panels[tables.sections[section] : tables.sections[section + 1]]:
            segments = tables.tiling.segments[ROWS * panel.first : ROWS * panel.stop]
            fill_paths(paths, position, plan, segments, work)
            _add_slices(work.gradient[section], gradient, paths, panel, tables, work, routine)
            pull_back_paths(out, by_scale, gradient, paths, position, plan, segments, work, power)


@in_place
def _add_slices(
    by_values: NDArray,
    by_paths: NDArray,
    paths: NDArray,
    panel: Any,
    tables: Tables,
    work: Workspace,
    routine: Any,
) -> None:
    """The gradient of a panel's log likelihood, by the values and by its own `paths`."""
    (sums, operands, _, _, edges, exposure), values = tables.slices, work.values
    strips, designs = tables.tiling.strips[panel.first : panel.stop], tables.designs[panel.origin :]
    n_pooled, target = sums.shape[1] - edges.shape[1], sums[0, -1].target
    cells, by_pooled = paths[target : target + panel.size], by_paths[sums[0, 0].target : target]
    for t in range(len(sums)):
        for s in range(sums.shape[1]):
            seen = edges[t, max(s - n_pooled, 0), panel.origin :][: panel.size]
            add_up(sums[t, s], operands, strips, values, paths, designs, seen)
            if s >= n_pooled:
                watched = exposure[t, s - n_pooled, panel.origin :][: panel.size]
                routine(cells, seen, watched, values, by_values)
                pull_back(sums[t, s], operands, strips, values, designs, paths, by_values, by_paths)
        for s in range(n_pooled):
            pull_back(sums[t, s], operands, strips, values, designs, by_paths, by_values, by_paths)
        clear(by_pooled)
