"""The Bernoulli likelihood in arithmetic that vectorises. A NaN edge counts for nothing."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled

_RUN = 512  # so many factors of at most 2 do not overflow


@compiled
def decay(x: np.float32) -> np.float32:
    """exp(-x) in float32, with x held within 16 of zero."""
    return _power_32(_root_of_decay(x))


@compiled
def _root_of_decay(x: np.float32) -> np.float32:
    """exp(-x / 32), as the square of Taylor's series."""
    one, limit = np.float32(1), np.float32(16)
    x = x if x > -limit else -limit
    x = (x if x < limit else limit) * np.float32(-1 / 64)
    series = one + x * (
        one + x * (np.float32(1 / 2) + x * (np.float32(1 / 6) + x * np.float32(1 / 24)))
    )
    return series * series


@compiled
def _power_32(x: np.float32) -> np.float32:
    for _ in range(5):
        x *= x
    return x


@compiled
def to_residuals(predictor: NDArray, edges: NDArray) -> None:
    """Replace each log odds by y - p, in float32. The error is too small to cost acceptances."""
    one = np.float32(1)
    for i in range(len(edges)):  # the processor overlaps two short loops better than a long one
        predictor[i] = _root_of_decay(predictor[i])
    for i in range(len(edges)):
        y, odds = edges[i], _power_32(predictor[i])
        predictor[i] = y - one / (one + odds) if y == y else np.float32(0)


@compiled
def log_likelihood(predictor: NDArray, edges: NDArray) -> float:
    """The sum of y x - log(1 + exp(x)), exact to the rounding of float64. Overwrites `predictor`.

    The library's exp and log take one number at a time. Here exp(-|x|) is the 32nd power of
    Taylor's series, which is within 1e-14, and one logarithm serves a whole run of cells.
    """
    total = 0.0
    for i in range(len(edges)):  # apart from the next loop, or neither would vectorise
        x, y = predictor[i], np.float64(edges[i])
        total += ((y if y == y else 0.0) - (1.0 if (x > 0) & (y == y) else 0.0)) * x
    for i in range(len(edges)):
        x, y = predictor[i], edges[i]
        r = (abs(x) if abs(x) < 40 else 40.0) * (-1 / 32)
        r2 = r * r
        r4 = r2 * r2
        low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
        middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
        high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800))
        small = low + r4 * (middle + r4 * high)
        for _ in range(5):
            small *= small
        predictor[i] = 1 + (small if y == y else 0.0)
    for first in range(0, len(edges), _RUN):
        run, product = predictor[first : first + _RUN], 1.0
        for i in range(len(run)):
            product *= run[i]
        total -= np.log(product)
    return total
