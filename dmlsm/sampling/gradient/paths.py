"""From a position to the paths in one array, and from their gradient back.

`segments` say which part of each run of coefficients the array holds, and where.
"""

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import in_place
from dmlsm.sampling.gradient.expansion import contract, derivative_along, expand
from dmlsm.sampling.gradient.sites import Placement
from dmlsm.sampling.gradient.workspace import Workspace


@in_place
def clear(array: NDArray) -> None:
    """Unlike an assignment to a slice, this loop becomes a call of memset."""
    for i in range(len(array)):
        array[i] = 0


@in_place
def fill_paths(
    paths: NDArray, position: NDArray, plan: Placement, segments: NDArray, work: Workspace
) -> None:
    scales = work.scales
    clear(paths)
    for run in plan.runs:
        scale = paths.dtype.type(run.deviation * scales[run.score] * scales[run.precision])
        for s in range(len(segments)):
            # Unsigned indices need no test for a negative one, which would stop vectorisation.
            first = np.uint64(run.first + segments[s].first)
            offset = np.uint64(run.offset + segments[s].offset)
            for i in range(np.uint64(min(run.count, segments[s].count))):
                paths[offset + i] = position[first + i] * scale
    for b in range(len(plan.bounds) - 1):
        expand(paths, plan.steps[plan.bounds[b] : plan.bounds[b + 1]], work.weights)


@in_place
def pull_back_paths(
    out: NDArray,
    by_scale: NDArray,
    gradient: NDArray,
    paths: NDArray,
    position: NDArray,
    plan: Placement,
    segments: NDArray,
    work: Workspace,
    inverse_temperature: float,
) -> None:
    """The chain rule, from the `gradient` by the paths, which is left at zero.

    `out` gets that of the tempered log density by the coefficients, their prior included.
    """
    scales = work.scales
    for b in range(len(plan.bounds) - 1):
        contract(gradient, plan.steps[plan.bounds[b] : plan.bounds[b + 1]], work.weights)
    for curve in plan.curves:
        steps = plan.steps[curve.first_step : curve.stop_step]
        by_scale[1, curve.score] += derivative_along(gradient, paths, steps, work.tangents)
    for run in plan.runs:
        scale, total = run.deviation * scales[run.score] * scales[run.precision], np.float32(0)
        factor = np.float32(inverse_temperature * scale)
        for s in range(len(segments)):
            first = np.uint64(run.first + segments[s].first)
            offset = np.uint64(run.offset + segments[s].offset)
            for i in range(np.uint64(min(run.count, segments[s].count))):
                total += gradient[offset + i] * paths[offset + i]
                out[first + i] = factor * gradient[offset + i] - position[first + i]
        by_scale[0, run.score] += total
        by_scale[0, run.precision] += total
    clear(gradient)


@in_place
def set_weights(work: Workspace, plan: Placement) -> None:
    """Those of the bases in `plan` that depend on a hyperparameter."""
    for curve in plan.curves:
        series = plan.series[curve.origin : curve.origin + curve.n_term * curve.n_weight]
        own = slice(curve.first_weight, curve.first_weight + curve.n_weight)
        terms = series.reshape(curve.n_term, curve.n_weight)
        _chebyshev(work.weights[own], work.tangents[own], terms, work.coordinates[curve.score])


@in_place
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
