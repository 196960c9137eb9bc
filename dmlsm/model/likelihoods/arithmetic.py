"""Elementary functions in float32 arithmetic that vectorises, as the library's do not."""

import numpy as np

from dmlsm._compiler import compiled


@compiled
def decay(x: np.float32) -> np.float32:
    """exp(-x) in float32, with x held within 16 of zero."""
    return power_32(root_of_decay(x))


@compiled
def root_of_decay(x: np.float32) -> np.float32:
    """exp(-x / 32), as the square of Taylor's series."""
    one, limit = np.float32(1), np.float32(16)
    x = x if x > -limit else -limit
    x = (x if x < limit else limit) * np.float32(-1 / 64)
    series = one + x * (
        one + x * (np.float32(1 / 2) + x * (np.float32(1 / 6) + x * np.float32(1 / 24)))
    )
    return series * series


@compiled
def power_32(x: np.float32) -> np.float32:
    for _ in range(5):
        x *= x
    return x
