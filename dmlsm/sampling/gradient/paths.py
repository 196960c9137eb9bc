"""From a position to the paths of all terms, and from their gradient back."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient.expansion import contract, derivative_along, expand
from dmlsm.sampling.gradient.tables import Tables


class Workspace(NamedTuple):
    """Working arrays of one type."""

    values: NDArray
    gradient: NDArray  # by the values, up to the end of their matrix of ones
    weights: NDArray  # of the bases, at the current position
    tangents: NDArray  # their derivatives, each by the coordinate of its hyperparameter


def new_workspace(tables: Tables, dtype: type) -> Workspace:
    n_free = tables.slices.n_free
    weights: NDArray = tables.bases.weights.astype(dtype)
    values = _aligned(n_free + len(tables.constants), weights.dtype)
    values[n_free:] = tables.constants
    gradient = _aligned(n_free + tables.slices.edges.shape[2], weights.dtype)
    return Workspace(values, gradient, weights, np.zeros_like(weights))


@compiled
def _aligned(size: int, dtype: np.dtype) -> NDArray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    array = np.zeros(size + 16, dtype)
    first = -np.int64(array.ctypes.data) % 64 // array.itemsize
    return array[first : first + size]


@compiled
def fill_paths(work: Workspace, position: NDArray, tables: Tables) -> None:
    """Fill the values with the likelihood's settings and the paths at `position`."""
    values, scaling, bases = work.values, tables.scaling, tables.bases
    coordinates, scales = _hyperparameters(position, scaling.ranges, len(scaling.chained))
    values[: tables.slices.n_free] = 0
    for i in range(scaling.n_time * len(scaling.settings)):
        setting = scaling.settings[i % len(scaling.settings)]
        values[i] = setting.factor * scales[setting.score] ** 2
    for run in scaling.runs:
        # Unsigned indices need no test for a negative one, which would stop vectorisation.
        first, offset = np.uint64(run.first), np.uint64(run.offset)
        scale = run.deviation * scales[run.score] * scales[run.precision]
        for i in range(np.uint64(run.count)):
            values[offset + i] = position[first + i] * scale
    for curve in bases.curves:
        series = bases.series[curve.origin : curve.origin + curve.n_term * curve.n_weight]
        own = slice(curve.first_weight, curve.first_weight + curve.n_weight)
        terms = series.reshape(curve.n_term, curve.n_weight)
        _chebyshev(work.weights[own], work.tangents[own], terms, coordinates[curve.score])
    expand(values, bases.steps, work.weights)


@compiled
def pull_back_paths(out: NDArray, work: Workspace, position: NDArray, tables: Tables) -> None:
    """The chain rule, from the gradient by the values, left at zero, to that by the position."""
    gradient, scaling, bases = work.gradient, tables.scaling, tables.bases
    coordinates, scales = _hyperparameters(position, scaling.ranges, len(scaling.chained))
    by_log_scale, origin = np.zeros(len(scales)), len(position) - len(scales) + 1
    for i in range(scaling.n_time * len(scaling.settings)):  # these are by the logarithms
        by_log_scale[scaling.settings[i % len(scaling.settings)].score] += 2 * gradient[i]
    contract(gradient, bases.steps, work.weights)
    out[:] = 0
    for run in scaling.runs:
        first, offset, total = np.uint64(run.first), np.uint64(run.offset), 0.0
        scale = run.deviation * scales[run.score] * scales[run.precision]
        for i in range(np.uint64(run.count)):
            derivative = gradient[offset + i] * scale
            total += derivative * position[first + i]
            out[first + i] += derivative
        by_log_scale[run.score] += total
        by_log_scale[run.precision] += total
    for j in range(len(scales) - 1):
        gain = scaling.ranges[j].half if j < len(coordinates) else -1
        out[origin + j] = by_log_scale[j] * gain / 2
    for curve in bases.curves:
        steps = bases.steps[curve.first_step : curve.stop_step]
        out[origin + curve.score] += derivative_along(gradient, work.values, steps, work.tangents)
    for j in range(len(coordinates)):  # so far by the coordinate, which is erf(score / sqrt(2))
        out[origin + j] *= np.sqrt(2 / np.pi) * np.exp(-(position[origin + j] ** 2) / 2)
    gradient[:] = 0


@compiled
def _hyperparameters(
    position: NDArray, ranges: NDArray, n_precision: int
) -> tuple[NDArray, NDArray]:
    """The coordinate of each score. The scale of each score and log precision, and then 1."""
    count = len(ranges) + n_precision
    coordinates, scales = np.empty(len(ranges)), np.ones(count + 1)
    for j in range(count):
        x = position[len(position) - count + j]
        if j < len(ranges):
            coordinates[j] = math.erf(x / np.sqrt(2))
            scales[j] = np.exp((ranges[j].middle + ranges[j].half * coordinates[j]) / 2)
        else:
            scales[j] = np.exp(-x / 2)
    return coordinates, scales


@compiled
def _chebyshev(sums: NDArray, derivatives: NDArray, series: NDArray, x: float) -> None:
    """Evaluate `series`, [term, weight], by T[k + 1] = 2 x T[k] - T[k - 1]."""
    sums[:], derivatives[:] = 0, 0
    before, value, tangent_before, tangent = x, 1.0, 1.0, 0.0
    for k in range(len(series)):
        for i in range(len(sums)):
            sums[i] += value * series[k, i]
            derivatives[i] += tangent * series[k, i]
        tangent_before, tangent = tangent, 2 * value + 2 * x * tangent - tangent_before
        before, value = value, 2 * x * value - before
