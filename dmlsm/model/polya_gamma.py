"""Pólya-gamma draws that are right for every argument."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

# polyagamma 2.0.2 is fastest with Devroye's method, which silently returns about 0.16 from
# |z| = 177.5 on.
_DEVROYE_LIMIT = 100.0


def polya_gamma(rng: np.random.Generator, tilt: NDArray, shapes: NDArray | int = 1) -> NDArray:
    """Draw from PolyaGamma(h, z) for each z in `tilt`, and each whole number h in `shapes`.

    Each is a sum of h draws of shape 1. The library's short cuts for other shapes are biased.
    """
    from polyagamma import random_polyagamma

    # The library walks memory in order, so C order makes a seed give one answer.
    size = np.abs(tilt, dtype=float, order="C").ravel()
    largest = size.max(initial=0.0)
    if not np.isfinite(largest):  # the library would never return
        raise FloatingPointError("the log odds of an edge are not finite")
    counts = np.broadcast_to(shapes, np.shape(tilt)).astype(float, order="C").ravel()
    draws = random_polyagamma(
        counts, np.minimum(size, _DEVROYE_LIMIT), method="devroye", random_state=rng
    )
    if largest > _DEVROYE_LIMIT:
        # Out here every term but the first of the density's series is below exp(-100) of it, and
        # that first term is an inverse Gaussian.
        far = size > _DEVROYE_LIMIT
        h, z = counts[far], size[far]
        draws[far] = rng.wald(1.0, h * z / 2) * h / (2 * z)
    return draws.reshape(np.shape(tilt))
