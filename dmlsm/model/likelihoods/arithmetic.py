"""Elementary functions in arithmetic that vectorises, as the library's do not."""

import numpy as np

from dmlsm._compiler import compiled

# 2^r for r within a half of zero, by interpolation at Chebyshev points. It is right to 4e-6.
_C1, _C2, _C3, _C4 = map(np.float32, (0.69312105, 0.24022349, 0.05592198, 0.00966637))
_A1, _A3, _A5, _A7 = np.float32(2) / np.array([1, 3, 5, 7], np.float32)
_LOG_2 = float(np.log(2))
_ROOT_HALF_32, _ROOT_HALF_64 = np.int32(0x3F3504F3), 0x3FE6A09E667F3BCD  # the bits of sqrt(1 / 2)


@compiled
def decay(x: np.float32) -> np.float32:
    """exp(-x) in float32, with x held within 16 of zero: 2^r, with n added to its exponent."""
    x, limit = x * np.float32(-1 / np.log(2)), np.float32(16 / np.log(2))
    x = x if x > -limit else -limit
    x = x if x < limit else limit
    n = np.rint(x)
    r = x - n
    square = r * r  # two short chains of operations end sooner than Horner's long one
    power = (np.float32(1) + r * _C1) + square * (_C2 + r * _C3 + square * _C4)
    bits = np.float32(power).view(np.int32) + np.int32(np.int32(n) << np.int32(23))
    return np.int32(bits).view(np.float32)


@compiled
def logarithm(x: np.float32) -> np.float32:
    """log(x) for a positive, normal float32: n log 2 + 2 artanh((m - 1) / (m + 1)), x = 2^n m."""
    bits, one = np.float32(x).view(np.int32), np.float32(1)
    n = np.int32(np.int32(bits - _ROOT_HALF_32) >> np.int32(23))
    m = np.int32(bits - np.int32(n << np.int32(23))).view(np.float32)
    u = (m - one) / (m + one)
    v = u * u
    return np.float32(n) * np.float32(_LOG_2) + u * (_A1 + v * _A3 + v * v * (_A5 + v * _A7))


@compiled
def exact_exp(x: float) -> float:
    """exp(x) to the rounding of float64, with x held within 700 of zero."""
    x = x if x > -700.0 else -700.0
    x = x if x < 700.0 else 700.0
    n = np.rint(x * (1 / _LOG_2))
    r = x - n * _LOG_2
    r2 = r * r
    r4 = r2 * r2
    low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800))
    power = low + r4 * (middle + r4 * (high + r4 * (1 / 479001600)))
    bits = np.float64(power).view(np.int64) + (np.int64(np.int32(n)) << 52)
    return np.int64(bits).view(np.float64)


@compiled
def exact_log(x: float) -> float:
    """`logarithm`, to the rounding of float64."""
    bits = np.float64(x).view(np.int64)
    n = np.int32((bits - _ROOT_HALF_64) >> 32) >> 20
    m = np.int64(bits - (np.int64(n) << 52)).view(np.float64)
    u = (m - 1) / (m + 1)
    v = u * u
    v2 = v * v
    low = 1 + v * (1 / 3) + v2 * (1 / 5 + v * (1 / 7))
    high = 1 / 9 + v * (1 / 11) + v2 * (1 / 13 + v * (1 / 15) + v2 * (1 / 17))
    return np.float64(np.int32(n)) * _LOG_2 + 2 * u * (low + v2 * v2 * high)


@compiled
def digamma(x: float) -> float:
    """Three steps up, and then Abramowitz and Stegun's series 6.3.18, good to 1e-6 there."""
    z = x + 3
    steps, w = 1 / x + 1 / (x + 1) + 1 / (x + 2), 1 / (z * z)
    return np.log(z) - 1 / (2 * z) - w * (1 / 12 - w * (1 / 120 - w / 252)) - steps
