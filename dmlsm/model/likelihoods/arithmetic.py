"""Elementary functions in float32 arithmetic that vectorises, as the library's do not."""

import numpy as np

from dmlsm._compiler import compiled

# 2^r for r within a half of zero, by interpolation at Chebyshev points. It is right to 4e-6.
_C1, _C2, _C3, _C4 = map(np.float32, (0.69312105, 0.24022349, 0.05592198, 0.00966637))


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
