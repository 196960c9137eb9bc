"""The rounded Gaussian likelihood. Most cells are zero, so the force on those vectorises."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.logistic import decay

_LOG_ROOT = math.log(2 * math.pi) / 2
# Mills's ratio as a polynomial in 1 / (1 + _P x): Abramowitz and Stegun, 26.2.17.
_P, _B1, _B2, _B3, _B4, _B5 = np.array(
    [0.2316419, 0.31938153, -0.356563782, 1.781477937, -1.821255978, 1.330274429], np.float32
)


@compiled
def log_likelihood(predictor: NDArray, edges: NDArray, variance: float, is_log: bool) -> float:
    sd, total = np.sqrt(variance), 0.0
    for i in range(len(edges)):
        if edges[i] == 0:
            total += _log_cdf(-predictor[i] / sd)
        elif edges[i] > 0:
            total += _log_mass(*_interval(edges[i], predictor[i], sd, is_log))
    return total


@compiled
def to_residuals(predictor: NDArray, edges: NDArray, variance: float, is_log: bool) -> float:
    sd, total = np.sqrt(np.float64(variance)), 0.0
    for i in range(len(edges)):
        if edges[i] > 0:
            first, second = _moments(*_interval(edges[i], predictor[i], sd, is_log))
            predictor[i] = first / sd
            total += second - 1
    return (total + _to_residuals_of_zeros(predictor, edges, np.float32(1 / sd))) / 2


@compiled
def _to_residuals_of_zeros(predictor: NDArray, edges: NDArray, inverse: np.float32) -> float:
    """The log likelihood is log Phi(-x), whose slope is minus the normal hazard at x."""
    zero, one, total = np.float32(0), np.float32(1), np.float32(0)
    for i in range(len(edges)):
        x, y = predictor[i] * inverse, edges[i]
        t = one / (one + _P * abs(x))
        mills = t * (_B1 + t * (_B2 + t * (_B3 + t * (_B4 + t * _B5))))
        density = decay(x * x * np.float32(0.5)) * np.float32(0.39894228)
        hazard = (one if x > 0 else density) / (mills if x > 0 else one - density * mills)
        hazard = hazard if y == 0 else zero
        total += hazard * x
        predictor[i] = predictor[i] if y > 0 else -hazard * inverse
    return float(total)


@compiled
def _interval(count: float, predictor: float, sd: float, is_log: bool) -> tuple[float, float]:
    """The middle and half the width of a positive count's interval, standardised."""
    y = np.float64(count)
    low, half = (math.log(y), math.log1p(1 / y) / 2) if is_log else (y - 1, 0.5)
    return (low + half - predictor) / sd, half / sd


@compiled
def _moments(m: float, h: float) -> tuple[float, float]:
    """The first two moments of a standard normal variable that lies within h of m."""
    if h * (abs(m) + 2) < 0.6:  # from the series of the log mass in h, good to 1e-4
        first = m * (1 - h**2 / 3 + h**4 * (m**2 + 2) / 45)
        return first, m * first - h**2 * (m**2 - 1) / 3 + h**4 * (m**4 + 4 * m**2 - 2) / 45
    mass = _log_mass(m, h) + _LOG_ROOT
    low, high = math.exp(-((m - h) ** 2) / 2 - mass), math.exp(-((m + h) ** 2) / 2 - mass)
    return low - high, 1 + (m - h) * low - (m + h) * high


@compiled
def _log_mass(m: float, h: float) -> float:
    """log(Phi(m + h) - Phi(m - h)), taken in the left tail, where no digits are lost."""
    below = _log_cdf(h - abs(m))
    return below + np.log(-math.expm1(_log_cdf(-h - abs(m)) - below))


@compiled
def _log_cdf(x: float) -> float:
    if x > -35:
        return math.log(math.erfc(-x / math.sqrt(2)) / 2)
    u = 1 / x**2  # erfc underflows from here on, and the asymptotic series is exact
    series = 1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u * (1 - 9 * u))))
    return -(x**2) / 2 - _LOG_ROOT + math.log(series / -x)
