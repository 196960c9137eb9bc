"""From a position to the paths of all terms, and from their derivatives back."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient.expansion import contract, expand, slope_along
from dmlsm.sampling.gradient.tables import Bases, Circuit, Scaling


class Room(NamedTuple):
    """Working arrays of one type."""

    values: NDArray
    weights: NDArray  # of the bases, at the current position
    tangents: NDArray  # their derivatives, each by the place of its learned number


def new_room(circuit: Circuit, dtype: type) -> Room:
    values = aligned(circuit.slices.n_free + len(circuit.constants), np.dtype(dtype))
    values[circuit.slices.n_free :] = circuit.constants
    weights: NDArray = circuit.bases.weights.astype(dtype)
    return Room(values, weights, np.zeros_like(weights))


@compiled
def aligned(size: int, dtype: np.dtype) -> NDArray:
    """An array that starts on a cache line, so that no vector straddles two."""
    room = np.empty(size + 16, dtype)
    first = -np.int64(room.ctypes.data) % 64 // room.itemsize
    return room[first : first + size]


@compiled
def place_paths(room: Room, position: NDArray, scaling: Scaling, bases: Bases, n_free: int) -> None:
    """Fill the values with the paths at `position`."""
    values, runs = room.values, scaling.runs
    places, scales = _hyperparameters(position, scaling)
    values[:n_free] = 0
    copies, own_score, factor = scaling.number
    values[:copies] = factor * scales[own_score] ** 2
    for run in range(len(runs)):
        # Unsigned indices need no test for a negative one, which would stop vectorisation.
        first, place = np.uint64(runs[run, 0]), np.uint64(runs[run, 2])
        scale = scaling.deviations[run] * scales[runs[run, 3]] * scales[runs[run, 4]]
        for i in range(np.uint64(runs[run, 1])):
            values[place + i] = position[first + i] * scale
    for c in range(len(bases.curves)):
        score, _, _, weight, count, origin, n_term = bases.curves[c]
        series = bases.series[origin : origin + n_term * count].reshape(n_term, count)
        own = slice(weight, weight + count)
        _chebyshev(room.weights[own], room.tangents[own], series, places[score])
    expand(values, bases.steps, room.weights)


@compiled
def collect_slopes(
    gradient: NDArray,
    slopes: NDArray,
    room: Room,
    position: NDArray,
    scaling: Scaling,
    bases: Bases,
) -> None:
    """From derivatives by the values to those by the position. It leaves `slopes` at zero."""
    runs, (places, scales) = scaling.runs, _hyperparameters(position, scaling)
    by_log_scale, origin = np.zeros(len(scales)), len(position) - len(scales) + 1
    copies, own_score, _ = scaling.number
    for t in range(copies):  # these slopes are by the number's logarithm
        by_log_scale[own_score] += 2 * slopes[t]
    contract(slopes, bases.steps, room.weights)
    gradient[:] = 0
    for run in range(len(runs)):
        first, place, total = np.uint64(runs[run, 0]), np.uint64(runs[run, 2]), 0.0
        scale = scaling.deviations[run] * scales[runs[run, 3]] * scales[runs[run, 4]]
        for i in range(np.uint64(runs[run, 1])):
            slope = slopes[place + i] * scale
            total += slope * position[first + i]
            gradient[first + i] += slope
        by_log_scale[runs[run, 3]] += total
        by_log_scale[runs[run, 4]] += total
    for j in range(len(scales) - 1):
        gradient[origin + j] = (
            by_log_scale[j] * (scaling.ranges[j, 1] if j < len(places) else -1) / 2
        )
    for c in range(len(bases.curves)):
        steps = bases.steps[bases.curves[c, 1] : bases.curves[c, 2]]
        gradient[origin + bases.curves[c, 0]] += slope_along(
            slopes, room.values, steps, room.tangents
        )
    for j in range(len(places)):  # so far by its place
        gradient[origin + j] *= np.sqrt(2 / np.pi) * np.exp(-(position[origin + j] ** 2) / 2)
    slopes[:] = 0


@compiled
def _hyperparameters(position: NDArray, scaling: Scaling) -> tuple[NDArray, NDArray]:
    """The place of each score. The scale that each score and log precision gives, and then 1."""
    n_score, count = len(scaling.ranges), len(scaling.ranges) + len(scaling.chained)
    places, scales = np.empty(n_score), np.ones(count + 1)
    for j in range(count):
        x = position[len(position) - count + j]
        if j < n_score:
            places[j] = math.erf(x / np.sqrt(2))
            scales[j] = np.exp((scaling.ranges[j, 0] + scaling.ranges[j, 1] * places[j]) / 2)
        else:
            scales[j] = np.exp(-x / 2)
    return places, scales


@compiled
def _chebyshev(sums: NDArray, derivatives: NDArray, series: NDArray, x: float) -> None:
    """Evaluate `series`, [term, weight], by T[k + 1] = 2 x T[k] - T[k - 1]."""
    sums[:], derivatives[:] = 0, 0
    before, value, slope_before, slope = x, 1.0, 1.0, 0.0
    for k in range(len(series)):
        for i in range(len(sums)):
            sums[i] += value * series[k, i]
            derivatives[i] += slope * series[k, i]
        slope_before, slope = slope, 2 * value + 2 * x * slope - slope_before
        before, value = value, 2 * x * value - before
