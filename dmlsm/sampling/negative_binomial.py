"""The negative binomial likelihood, in terms of the log odds x = predictor - log(shape)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.logistic import decay

_C3, _C5, _C7, _C9 = (1 / np.array([3, 5, 7, 9])).astype(np.float32)


@compiled
def log_likelihood(predictor: NDArray, edges: NDArray, shape: float) -> float:
    log_shape, log_gamma, total = math.log(shape), math.lgamma(shape), 0.0
    for i in range(len(edges)):
        x, y = predictor[i] - log_shape, np.float64(edges[i])
        if y >= 0:
            total -= (y + shape) * math.log1p(math.exp(-abs(x))) + (shape if x > 0 else -y) * x
        if y > 0:
            total += math.lgamma(y + shape) - log_gamma - math.lgamma(y + 1)
    return total


@compiled
def to_residuals(predictor: NDArray, edges: NDArray, shape: float) -> float:
    at_zero, ways = _digamma(np.float64(shape)), 0.0
    for i in range(len(edges)):
        if edges[i] > 0:
            ways += _digamma(np.float64(edges[i]) + shape) - at_zero
    zero, one, two, total = np.float32(0), np.float32(1), np.float32(2), np.float32(0)
    r, log_shape = np.float32(shape), np.float32(math.log(shape))
    for i in range(len(edges)):
        x, y = predictor[i] - log_shape, edges[i]
        small = decay(abs(x))
        u = small / (two + small)  # log(1 + small) is 2 artanh(u)
        v = u * u
        softplus = two * u * (one + v * (_C3 + v * (_C5 + v * (_C7 + v * _C9))))
        residual = (y * small - r if x > 0 else y - r * small) / (one + small)
        predictor[i] = residual if y == y else zero
        total += r * (softplus + (x if x > 0 else zero)) + residual if y == y else zero
    return shape * ways - float(total)


@compiled
def _digamma(x: float) -> float:
    """Three steps up, and then the asymptotic series, which is good to 1e-5 there."""
    z = x + 3
    steps = 1 / x + 1 / (x + 1) + 1 / (x + 2)
    return math.log(z) - 1 / (2 * z) - 1 / (12 * z**2) + 1 / (120 * z**4) - steps
