"""Pólya-gamma draws that are right for every argument."""

import numpy as np
from numpy.typing import NDArray

# polyagamma 2.0.2 is fastest with Devroye's method, which silently returns about 0.16 from
# |z| = 177.5 on.
_DEVROYE_LIMIT = 100.0
_TERMS, _LEAST_TILT = 32, 1e-3


def polya_gamma(rng: np.random.Generator, tilt: NDArray) -> NDArray:
    """Draw from PolyaGamma(1, z) for each z in `tilt`."""
    from polyagamma import random_polyagamma

    size = _sizes(tilt)
    draws = random_polyagamma(
        1, np.minimum(size, _DEVROYE_LIMIT), method="devroye", random_state=rng
    )
    # Out there every term but the first of the density's series is below exp(-100) of it, and
    # that first term is an inverse Gaussian.
    far = size > _DEVROYE_LIMIT
    draws[far] = rng.wald(1.0, size[far] / 2) / (2 * size[far])
    return draws.reshape(np.shape(tilt))


def polya_gamma_series(rng: np.random.Generator, shapes: NDArray, tilt: NDArray) -> NDArray:
    """Draw from PolyaGamma(h, z) for any positive h, at a cost that does not grow with it.

    The variable is a sum of Gamma(h) / ((2 pi k - pi)^2 + z^2) * 2 over k from 1. One more gamma
    variable stands for all late terms. It has their mean and variance. The third cumulant is right
    to within 1e-6 of itself for |z| up to 100, and 1e-3 up to 400, which is far past any log odds
    that data support. The library's short cuts for shapes other than 1 are biased.
    """
    z = np.maximum(_sizes(tilt), _LEAST_TILT).reshape(np.shape(tilt))  # below it, digits are lost
    tanh = np.tanh(z / 2)
    mean, variance = tanh / (2 * z), (2 * tanh - z * (1 - tanh**2)) / (4 * z**3)  # for h = 1
    total = np.zeros(z.shape)
    for k in range(1, _TERMS + int(2 * min(z.max(initial=0), _DEVROYE_LIMIT))):
        weight = 2 / ((2 * np.pi * k - np.pi) ** 2 + z**2)
        total += weight * rng.standard_gamma(shapes, z.shape)
        mean, variance = mean - weight, variance - weight**2
    return total + rng.gamma(shapes * mean**2 / variance, variance / mean)


def _sizes(tilt: NDArray) -> NDArray:
    # The library walks memory in order, so C order makes a seed give one answer.
    size = np.abs(tilt, dtype=float, order="C").ravel()
    if not np.isfinite(size.max(initial=0.0)):  # the library would never return
        raise FloatingPointError("the log odds of an edge are not finite")
    return size
