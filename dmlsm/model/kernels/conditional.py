"""Draw Gaussian process paths under a kernel that serves for one draw only.

Everything follows from the Cholesky factor L of the covariance of the times. On a long series, a
Kalman filter applies L or its inverse in linear time, if the kernel has a state space form.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Constant, Kernel, Matern, Periodic
from dmlsm.model.kernels.kernel import Component
from dmlsm.model.learned import known as value_of

_SHORT = 100  # up to so many times, a dense factor is as fast
# Smooth kernels give singular matrices. These shares of the variance, that of the parts that move
# and that of the whole, count as white noise. The first is the sampler's own accuracy.
_ROUGHNESS, _ROUNDING = 1e-6, 1e-10


class _States(NamedTuple):
    """A path as `reading` times a stationary state. States past those of `moves` stay put."""

    covariance: NDArray  # [state, state]
    reading: NDArray  # [time, state]
    moves: NDArray  # [time, m, m], from the time before


def prior_paths(kernel: Kernel, times: NDArray, noise: NDArray) -> NDArray:
    """Paths, [time, path], from white noise of the same shape. The times may be in any order."""
    order, paths = np.argsort(times), np.empty(noise.shape)
    paths[order] = _through_factor(kernel, times[order], noise, inverse=False)
    return paths


def continued(
    kernel: Kernel, known: NDArray, new: NDArray, paths: NDArray, noise: NDArray
) -> NDArray:
    """Given `paths`, [known, path], their values at `new`, from white noise, [new, path]."""
    order = np.argsort(known)
    across, among = np.split(kernel.matrix(np.concatenate([known[order], new]), new), [len(known)])
    whitened = _through_factor(kernel, known[order], np.hstack([across, paths[order]]), True)
    loadings, innovations = whitened[:, : len(new)], whitened[:, len(new) :]
    spread = _cholesky(among - loadings.T @ loadings, kernel)
    return loadings.T @ innovations + spread @ noise


def _through_factor(kernel: Kernel, times: NDArray, columns: NDArray, inverse: bool) -> NDArray:
    """L, or its inverse, times `columns`. The times are in order."""
    from scipy.linalg import solve_triangular

    has_states = all(isinstance(c, Constant | Matern | Periodic) for c in kernel.components)
    if has_states and len(times) > _SHORT:
        from dmlsm.model.kernels.kalman import filtered  # here, as it loads numba

        columns = np.ascontiguousarray(columns, dtype=float)
        return filtered(*_joint_states(kernel, times), _nugget(kernel), columns, inverse)
    factor = _cholesky(kernel.matrix(times, times), kernel)
    if inverse:
        return solve_triangular(factor, columns, lower=True, check_finite=False)
    return factor @ columns


def _cholesky(covariance: NDArray, kernel: Kernel) -> NDArray:
    return np.linalg.cholesky(covariance + _nugget(kernel) * np.eye(len(covariance)))


def _nugget(kernel: Kernel) -> float:
    return sum(
        value_of(c.variance) * (_ROUNDING if isinstance(c, Constant) else _ROUGHNESS)
        for c in kernel.components
    )


def _joint_states(kernel: Kernel, times: NDArray) -> _States:
    moving_first = sorted(kernel.components, key=lambda c: not isinstance(c, Matern))
    parts = [_states(component, times) for component in moving_first]
    reading, n_moving = np.hstack([p.reading for p in parts]), sum(p.moves.shape[1] for p in parts)
    covariance = np.zeros((reading.shape[1],) * 2)
    moves, first = np.zeros((len(times), n_moving, n_moving)), 0
    for component, part in zip(moving_first, parts, strict=True):
        own, moving = (slice(first, first + v.shape[1]) for v in (part.reading, part.moves))
        covariance[own, own] = value_of(component.variance) * part.covariance
        moves[:, moving, moving] = part.moves
        first = own.stop
    return _States(covariance, reading, moves)


def _states(component: Component, times: NDArray) -> _States:
    """The state space form, for variance 1."""
    if isinstance(component, Matern):
        return _matern_states(component, times)
    reading = _waves(component, times) if isinstance(component, Periodic) else times[:, None] ** 0
    return _States(np.eye(reading.shape[1]), reading, np.empty((len(times), 0, 0)))


def _matern_states(kernel: Matern, times: NDArray) -> _States:
    """State i is white noise filtered by lag^i exp(-lag) / i!, and the last one is the path."""
    order, rate = int(kernel.smoothness + 0.5), math.sqrt(2 * kernel.smoothness)
    factorial, (i, j) = np.array([1, 1, 2, 6, 24]), np.indices((order, order))
    covariance = factorial[i + j] / (factorial[i] * factorial[j] * 2.0 ** (i + j))
    gap = np.minimum(rate * np.diff(times, prepend=times[0]) / value_of(kernel.length), 100)
    gap = gap[:, None, None]
    moves = (i >= j) / factorial[abs(i - j)] * gap ** abs(i - j) * np.exp(-gap)
    reading = np.broadcast_to(np.eye(order)[-1], (len(times), order))
    return _States(covariance / covariance[-1, -1], reading, moves)


def _waves(kernel: Periodic, times: NDArray) -> NDArray:
    """The Fourier series, to rounding error. Its variances are Bessel functions."""
    from scipy.special import ive

    length = value_of(kernel.length)
    harmonics = np.arange(math.ceil(8 / length) + 7)
    sizes = np.sqrt((1 + (harmonics > 0)) * ive(harmonics, length**-2))
    angles = np.outer(2 * np.pi * (times % kernel.period) / kernel.period, harmonics)
    return np.hstack([sizes * np.cos(angles), sizes * np.sin(angles)])
