"""What comes before and after the visit of the panels: all that does not belong to a pair."""

import math

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import in_place
from dmlsm.sampling.gradient.paths import fill_paths, pull_back_paths, set_weights
from dmlsm.sampling.gradient.prior import add_prior_gradient
from dmlsm.sampling.gradient.tables import Tables
from dmlsm.sampling.gradient.workspace import Tempered, Workspace


@in_place
def fill_values(work: Workspace, position: NDArray, tables: Tables) -> None:
    """Also the scales and the weights, at `position`."""
    values, scales, ranges = work.values, work.scales, tables.scaling.ranges
    coordinates, origin = work.coordinates, len(position) - len(scales) + 1
    for j in range(len(ranges)):
        coordinates[j] = math.erf(position[origin + j] / np.sqrt(2))
        scales[j] = np.exp((ranges[j].middle + ranges[j].half * coordinates[j]) / 2)
    for j in range(len(ranges), len(scales) - 1):
        scales[j] = np.exp(-np.float64(position[origin + j]) / 2)
    set_weights(work, tables.of_values)
    set_weights(work, tables.of_panel)
    fill_paths(values, position, tables.of_values, tables.whole, work)
    for i, setting in enumerate(tables.scaling.settings):
        values[i] = setting.factor * scales[setting.score] ** 2
    _fold(values, tables.slices.addends)


@in_place
def pull_back_values(out: NDArray, position: NDArray, density: Tempered) -> None:
    """Fill all of `out` but the coefficients of pairs, and leave the workspace's sums at zero."""
    tables, work, shapes, power = density
    gradient, by_scale, ranges = work.gradient[0], work.by_scale[0], tables.scaling.ranges
    _gather_sections(work, tables.spans)
    _unfold(gradient, tables.slices.addends)
    for i, setting in enumerate(tables.scaling.settings):  # these are by the logarithms
        by_scale[0, setting.score] += 2 * gradient[i]
    plan, whole = tables.of_values, tables.whole
    pull_back_paths(out, by_scale, gradient, work.values, position, plan, whole, work, power)
    origin = len(position) - len(work.scales) + 1
    for j in range(len(ranges)):  # the coordinate is erf(score / sqrt(2))
        by_coordinate = by_scale[0, j] * ranges[j].half / 2 + by_scale[1, j]
        slope = np.sqrt(2 / np.pi) * np.exp(-(np.float64(position[origin + j]) ** 2) / 2)
        out[origin + j] = by_coordinate * slope
    for j in range(len(ranges), len(work.scales) - 1):
        out[origin + j] = -by_scale[0, j] / 2
    work.by_scale[:] = 0
    add_prior_gradient(out[origin:], power, position[origin:], shapes, tables.scaling.chained)


@in_place
def _gather_sections(work: Workspace, spans: NDArray) -> None:
    """Move the sums of the other sections to the first, always in the same order."""
    total = work.gradient[0]
    for section in range(1, len(work.gradient)):
        own = work.gradient[section]
        for span in range(len(spans)):
            for i in range(np.uint64(spans[span, 0]), np.uint64(spans[span, 1])):
                total[i] += own[i]
                own[i] = 0
        for kind in range(2):
            for j in range(len(work.scales)):
                work.by_scale[0, kind, j] += work.by_scale[section, kind, j]


@in_place
def _fold(values: NDArray, addends: NDArray) -> None:
    """Add baselines and socialities to the vectors of the rows and of the columns."""
    for a in range(len(addends)):
        target, source = np.uint64(addends[a].target), np.uint64(addends[a].source)
        length = np.uint64(addends[a].length)
        if addends[a].is_scalar:
            scalar = values[source]
            for i in range(length):
                values[target + i] += scalar
        else:
            for i in range(length):
                values[target + i] += values[source + i]


@in_place
def _unfold(gradient: NDArray, addends: NDArray) -> None:
    """The transpose of `_fold`."""
    for a in range(len(addends)):
        target, source = np.uint64(addends[a].target), np.uint64(addends[a].source)
        length = np.uint64(addends[a].length)
        if addends[a].is_scalar:
            total = gradient[source]
            for i in range(length):
                total += gradient[target + i]
            gradient[source] = total
        else:
            for i in range(length):
                gradient[source + i] += gradient[target + i]
