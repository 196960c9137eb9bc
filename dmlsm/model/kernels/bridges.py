"""A Matérn process at any times, such that no value depends on which others are asked for.

The state is drawn at a fixed sequence of knots. Between two knots it is filled in by bridges, at
ever finer dyadic numbers, each with random numbers of its own (Lévy's construction).
"""

import math
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Standard normal numbers, [draw, count, path], from a name and a count. A name always gives the
# same numbers, of which a larger count gives more.
Noise = Callable[[Hashable, int], NDArray]
# For gaps [gap], the transitions A and the covariances Q of their noise, [gap, draw, state, state].
Dynamics = Callable[[NDArray], tuple[NDArray, NDArray]]


class Knot(NamedTuple):
    time: float
    state: NDArray  # [draw, state, path]


def markov_paths(dynamics: Dynamics, grid: NDArray, times: NDArray, noise: Noise) -> NDArray:
    """The last state, [draw, time, path]. The knots are `grid`, which rises from 0, and ±2^k."""
    times, order = np.unique(times, return_inverse=True)
    found: list[NDArray] = []
    left = None
    for right in _knots(dynamics, grid, times[0], times[-1], noise):
        if left is not None:
            inside = times[times.searchsorted(left.time, "right") : times.searchsorted(right.time)]
            found += _bridged(dynamics, left, right, inside, noise)
        if len(found) < len(times) and times[len(found)] == right.time:
            found.append(right.state[:, -1])
        left = right
    return np.stack([found[i] for i in order], axis=1)


def _knots(
    dynamics: Dynamics, grid: NDArray, first: float, last: float, noise: Noise
) -> Iterator[Knot]:
    """In order, enough knots to enclose `first` and `last`. They are drawn outwards from 0."""
    after, before = grid.tolist(), [0.0]
    while after[-1] < last:
        after.append(2.0 ** math.frexp(after[-1])[1])
    while before[-1] > first:
        before.append(min(2 * before[-1], -1.0))
    after = after[: np.searchsorted(after, last) + 1]

    moves, covariances = dynamics(np.diff(after, prepend=-np.inf))
    shocks = _shocks(covariances, noise, "after")
    knot = Knot(0.0, shocks[0])
    if len(before) > 1:
        yield from _earlier(dynamics, knot.state, before, covariances[0], noise)[::-1]
    yield knot
    for time, move, shock in zip(after[1:], moves[1:], shocks[1:], strict=True):
        knot = Knot(time, _product(move, knot.state) + shock)
        yield knot


def _earlier(
    dynamics: Dynamics, state: NDArray, times: list[float], stationary: NDArray, noise: Noise
) -> list[Knot]:
    """Knots at the falling `times[1:]`: a stationary state, conditioned on the one that follows."""
    moves, covariances = dynamics(-np.diff(times))
    states = _shocks(np.broadcast_to(stationary, moves.shape), noise, "before")
    shocks, knots = _shocks(covariances, noise, "shocks before"), []
    gains = np.linalg.solve(stationary, moves @ stationary).swapaxes(-1, -2)
    for time, free, move, shock, gain in zip(times[1:], states, moves, shocks, gains, strict=True):
        state = free + _product(gain, state - _product(move, free) - shock)
        knots.append(Knot(time, state))
    return knots


def _bridged(
    dynamics: Dynamics, left: Knot, right: Knot, times: NDArray, noise: Noise
) -> list[NDArray]:
    """The last state at rising `times`, which lie strictly between two knots."""
    if not len(times):
        return []
    time = _simplest_between(left.time, right.time)
    (into, onward), covariances = dynamics(np.array([time - left.time, right.time - time]))
    # Run freely through the middle to the right, then correct by the miss (Matheron's rule).
    shocks, across = _shocks(covariances, noise, time), onward @ covariances[0]
    free = _product(into, left.state) + shocks[0]
    total = across @ onward.swapaxes(-1, -2) + covariances[1]
    sd = np.sqrt(np.diagonal(total, axis1=-2, axis2=-1))[..., None]  # states differ vastly in size
    gain = (np.linalg.solve(total / sd / sd.swapaxes(-1, -2), across / sd) / sd).swapaxes(-1, -2)
    middle = Knot(time, free + _product(gain, right.state - _product(onward, free) - shocks[1]))
    return [
        *_bridged(dynamics, left, middle, times[times < time], noise),
        *([middle.state[:, -1]] if time in times else []),
        *_bridged(dynamics, middle, right, times[times > time], noise),
    ]


def _simplest_between(low: float, high: float) -> float:
    """The multiple of the largest power of two that lies strictly between, so whole ones first."""
    step = 2.0 ** math.frexp(high - low)[1]
    while not low < (multiple := (math.floor(low / step) + 1) * step) < high:
        step /= 2
    return multiple


def _shocks(covariances: NDArray, noise: Noise, name: Hashable) -> NDArray:
    """Normal vectors with these covariances, [gap, draw, state, path]."""
    n_gap, _, n_state, _ = covariances.shape
    white = noise(name, n_gap * n_state)
    white = white.reshape(len(white), n_gap, n_state, -1).swapaxes(0, 1)
    return _product(np.linalg.cholesky(covariances), white)


def _product(matrices: NDArray, states: NDArray) -> NDArray:
    """The matrix product, which NumPy is slow to take if there is one state."""
    return matrices * states if matrices.shape[-1] == 1 else matrices @ states
