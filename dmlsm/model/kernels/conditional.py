"""The mean of a Gaussian process at new times, given its values at known ones."""

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.kernels.components import Matern
from dmlsm.model.kernels.kernel import Kernel, StateSpace
from dmlsm.model.learned import known as value_of

_SHORT = 100  # up to so many times, a dense factor is as fast
# Smooth kernels give singular matrices. These shares of the variance, that of the smooth parts and
# that of the others, count as white noise. The first is the sampler's own accuracy.
_ROUGHNESS, _ROUNDING = 1e-6, 1e-10


def informative(kernel: Kernel, known: NDArray, new: NDArray) -> NDArray:
    """The indices of the known times that matter: for a Markov path, the neighbours of `new`."""
    order = np.argsort(known)
    if not isinstance(kernel, Matern) or kernel.is_smooth:
        return order
    after = np.searchsorted(known[order], new)
    return order[np.unique(np.r_[after - 1, after].clip(0, len(known) - 1))]


def mean_weights(kernel: Kernel, known: NDArray, new: NDArray) -> NDArray:
    """K(new, known) K^+, which takes any path to its mean, and so serves many draws.

    The pseudo-inverse leaves out the directions that the sampler's basis may lack. It is a function
    of K alone, whichever eigenvectors a CPU finds.
    """
    values, vectors = np.linalg.eigh(kernel.matrix(known, known))
    kept = values > 10 * nugget(kernel)
    return kernel.matrix(new, known) @ (vectors[:, kept] / values[kept]) @ vectors[:, kept].T


def conditional_mean(kernel: Kernel, known: NDArray, new: NDArray, paths: NDArray) -> NDArray:
    """K(new, known) (K + nugget I)^-1 `paths`, which are [known, path], at rising known times.

    With L L' = K + nugget I, this is (L^-1 K(known, new))' L^-1 paths (Rasmussen and Williams 2006,
    algorithm 2.1). On a long series a Kalman filter applies L^-1 in linear time, if the kernel has
    a state space form.
    """
    from scipy.linalg import cho_solve

    across = kernel.matrix(known, new)
    if len(known) > _SHORT and (states := _joint_states(kernel, known)):
        from dmlsm.model.kernels.kalman import innovations  # here, as it loads numba

        both = innovations(
            *states, nugget(kernel), np.ascontiguousarray(np.hstack([across, paths]))
        )
        return both[:, : len(new)].T @ both[:, len(new) :]
    factor = np.linalg.cholesky(kernel.matrix(known, known) + nugget(kernel) * np.eye(len(known)))
    return cho_solve((factor, True), across, check_finite=False).T @ paths


def nugget(kernel: Kernel) -> float:
    """The variance that counts as white noise."""
    return sum(
        value_of(c.variance) * (_ROUGHNESS if c.is_smooth else _ROUNDING) for c in kernel.components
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
