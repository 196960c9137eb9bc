"""Pólya-gamma draws that are right for every argument."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

# polyagamma 2.0.2 is fastest with Devroye's method, which silently returns about 0.16 from
# |z| = 177.5 on. Its alternate method is right up to 1e6.
_DEVROYE_LIMIT = 100.0
_ALTERNATE_LIMIT = 1e6


def polya_gamma(rng: np.random.Generator, tilt: NDArray) -> NDArray:
    """Draw from PolyaGamma(1, z) for each z in `tilt`."""
    from polyagamma import random_polyagamma

    # The library walks memory in order, so C order makes a seed give one answer.
    size = np.abs(tilt, dtype=float, order="C").ravel()
    largest = size.max(initial=0.0)
    if not np.isfinite(largest):  # the library would never return
        raise FloatingPointError("the log odds of an edge are not finite")
    draws = random_polyagamma(
        1, np.minimum(size, _DEVROYE_LIMIT), method="devroye", random_state=rng
    )
    if largest > _DEVROYE_LIMIT:
        far = (size > _DEVROYE_LIMIT) & (size <= _ALTERNATE_LIMIT)
        draws[far] = random_polyagamma(1, size[far], method="alternate", random_state=rng)
        # Out here every term but the first of the density's series underflows, and that first
        # term is an inverse Gaussian.
        beyond = size > _ALTERNATE_LIMIT
        draws[beyond] = rng.wald(1.0, size[beyond] / 2) / (2 * size[beyond])
    return draws.reshape(np.shape(tilt))
