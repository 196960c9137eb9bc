"""Gaussian process paths: from the prior, and at new times given their values at known ones.

Everything follows from a factor L of the covariance of the times, L L' = K. On a long series, a
Kalman filter applies the Cholesky factor or its inverse in linear time, if the kernel has a state
space form.
"""

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.kernels.components import Constant
from dmlsm.model.kernels.kernel import Kernel, StateSpace
from dmlsm.model.learned import known as value_of

_SHORT = 100  # up to so many times, a dense factor is as fast
# Smooth kernels give singular matrices. These shares of the variance, that of the parts that move
# and that of the whole, count as white noise. The first is the sampler's own accuracy.
_ROUGHNESS, _ROUNDING = 1e-6, 1e-10


def prior_paths(kernel: Kernel, times: NDArray, noise: NDArray) -> NDArray:
    """Paths, [time, path], from white noise of the same shape. The times may be in any order."""
    order, paths = np.argsort(times), np.empty(noise.shape)
    paths[order] = _through_factor(kernel, times[order], noise, inverse=False)
    return paths


def conditional(
    kernel: Kernel, known: NDArray, new: NDArray, paths: NDArray | None = None
) -> tuple[NDArray, NDArray]:
    """M and S such that `paths`, [known, path], are M + S z at `new`, for standard normal z.

    With V = L^-1 K(known, new), M = V' L^-1 paths and S S' = K(new, new) - V' V (Rasmussen and
    Williams 2006, algorithm 2.1). Without `paths`, M is the matrix that takes any path to its mean.
    That serves many draws, so it is worth eigendecompositions, which need no added white noise.
    """
    covariance = kernel.matrix(new, np.concatenate([known, new]))
    across, among = covariance[:, : len(known)], covariance[:, len(known) :]
    if paths is None:
        basis = kernel.basis(known)
        whitened = (basis / np.sum(basis**2, axis=0)).T
        loadings = across @ whitened.T
    else:
        order = np.argsort(known)
        both = _through_factor(kernel, known[order], np.hstack([across.T, paths])[order], True)
        loadings, whitened = both[:, : len(new)].T, both[:, len(new) :]
    left = among - loadings @ loadings.T
    return loadings @ whitened, _eigenroot(left) if paths is None else _cholesky(left, kernel)


def _through_factor(kernel: Kernel, times: NDArray, columns: NDArray, inverse: bool) -> NDArray:
    """The Cholesky factor, or its inverse, times `columns`. The times are in order."""
    from scipy.linalg import solve_triangular

    if len(times) > _SHORT and (states := _joint_states(kernel, times)):
        from dmlsm.model.kernels.kalman import filtered  # here, as it loads numba

        return filtered(*states, _nugget(kernel), np.ascontiguousarray(columns, float), inverse)
    factor = _cholesky(kernel.matrix(times, times), kernel)
    if inverse:
        return solve_triangular(factor, columns, lower=True, check_finite=False)
    return factor @ columns


def _eigenroot(covariance: NDArray) -> NDArray:
    """Where eigenvalues are equal, rounding picks the vectors, and so what a seed draws."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0))


def _cholesky(covariance: NDArray, kernel: Kernel) -> NDArray:
    return np.linalg.cholesky(covariance + _nugget(kernel) * np.eye(len(covariance)))


def _nugget(kernel: Kernel) -> float:
    return sum(
        value_of(c.variance) * (_ROUNDING if isinstance(c, Constant) else _ROUGHNESS)
        for c in kernel.components
    )


def _joint_states(kernel: Kernel, times: NDArray) -> StateSpace | None:
    """The states of all components side by side, with those that move first."""
    forms = [(value_of(c.variance), c.state_space(times)) for c in kernel.components]
    parts = [(variance, form) for variance, form in forms if form]
    if len(parts) < len(forms):
        return None
    parts.sort(key=lambda part: not part[1].moves.size)
    reading = np.hstack([form.reading for _, form in parts])
    n_moving = sum(form.moves.shape[1] for _, form in parts)
    covariance = np.zeros((reading.shape[1],) * 2)
    moves, first = np.zeros((len(times), n_moving, n_moving)), 0
    for variance, form in parts:
        own, moving = (slice(first, first + v.shape[1]) for v in (form.reading, form.moves))
        covariance[own, own], moves[:, moving, moving] = variance * form.covariance, form.moves
        first = own.stop
    return StateSpace(covariance, reading, moves)
