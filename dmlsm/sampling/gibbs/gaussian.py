"""The Gaussian conditional of a few paths that are observed together at each time."""

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled

# Adler's (1981) over-relaxation: the new point is mean + RELAXATION * (old - mean) + noise. Any
# value between -1 and 1 leaves the conditional invariant, and values near -1 suppress random walks.
RELAXATION = -0.9


@compiled
def update_coefficients(
    coefficients: NDArray,  # [path, m], overwritten
    prior_precision: NDArray,  # [path]
    gram: NDArray,  # [path, path, time], read on and below the diagonal
    shift: NDArray,  # [path, time]
    basis: NDArray,  # [time, m]
    noise: NDArray,  # [path, m], standard normal
) -> None:
    """Step the coefficients of paths x whose log likelihood is shift'x - x'gram x / 2."""
    precision = posterior_precision(prior_precision, gram, basis)
    relax(coefficients.reshape(-1), precision, (shift @ basis).reshape(-1), noise.reshape(-1))


@compiled
def posterior_precision(prior_precision: NDArray, gram: NDArray, basis: NDArray) -> NDArray:
    """The blocks B' diag(gram[r, q]) B on and below the diagonal, plus the prior."""
    n_path, (n_time, m) = len(prior_precision), basis.shape
    precision = np.zeros((n_path * m, n_path * m))
    weighted = np.empty((n_time, n_path * m))
    for r in range(n_path):
        for t in range(n_time):
            for q in range(n_path):
                weight = gram[r, q, t] if q <= r else 0.0
                for j in range(m):
                    weighted[t, q * m + j] = weight * basis[t, j]
        np.dot(basis.T, weighted, precision[r * m : (r + 1) * m])
        for j in range(r * m, (r + 1) * m):
            precision[j, j] += prior_precision[r]
    return precision


@compiled
def relax(point: NDArray, precision: NDArray, shift: NDArray, noise: NDArray) -> None:
    """Over-relax `point` in N(P^-1 shift, P^-1), given the lower triangle of P = L L'.

    The step is point <- a point + L'^-1 ((1 - a) L^-1 shift + sqrt(1 - a^2) noise).
    """
    size = len(point)
    factor = np.linalg.cholesky(precision)
    work = np.empty(size)
    for i in range(size):
        total = shift[i]
        for j in range(i):
            total -= factor[i, j] * work[j]
        work[i] = total / factor[i, i]
    for i in range(size):
        work[i] = (1 - RELAXATION) * work[i] + np.sqrt(1 - RELAXATION**2) * noise[i]
    for i in range(size - 1, -1, -1):
        step = work[i] / factor[i, i]
        for j in range(i):
            work[j] -= factor[i, j] * step
        point[i] = RELAXATION * point[i] + step
