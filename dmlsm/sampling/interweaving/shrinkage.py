"""Steps for the multiplicative gamma prior, in which tau[r] = delta[0] ... delta[r].

The prior is that of Bhattacharya and Dunson (2011).
They leave every inner product of positions as it is, and see the positions only through `gram`,
the [dim, dim] sums of products of their coefficients.
"""

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled


def refresh(
    rng: np.random.Generator,
    log_precision: NDArray,
    coefficients: NDArray,
    shapes: NDArray,
    reorder: bool = True,
) -> tuple[NDArray, NDArray]:
    """Step `log_precision`, [pool, dim], and with it `coefficients`, [m, group, dim, unit].

    There is a pool for each group, or one for all.
    """
    (m, n_group, n_dim, n_unit), n_pool = coefficients.shape, len(log_precision)
    count = n_unit * m * n_group // n_pool
    gammas = rng.standard_gamma(shapes + count * np.arange(n_dim, 0, -1) / 2, (n_pool, n_dim))
    normals = rng.normal(size=(n_group, n_dim, n_dim))
    exponentials = rng.standard_exponential((n_group, n_dim + 1, n_dim))
    if not reorder:
        exponentials[:, n_dim] = -np.inf  # which refuses every swap
    return _refresh(log_precision, coefficients, shapes, gammas, normals, exponentials)


@compiled
def _refresh(
    log_precision: NDArray,
    coefficients: NDArray,
    shapes: NDArray,
    gammas: NDArray,
    normals: NDArray,
    exponentials: NDArray,
) -> tuple[NDArray, NDArray]:
    m, n_group, n_dim, n_unit = coefficients.shape
    log_tau, result = np.empty(log_precision.shape), np.zeros_like(coefficients)
    size = n_group // len(log_precision)
    for pool in range(len(log_precision)):
        tau, delta = np.exp(log_precision[pool]), np.empty(n_dim)
        # Row r of `mixing` makes the unstandardised dimension r out of the old coefficients. It
        # has the matrices of the pool's groups side by side.
        pooled, mixing = np.zeros((n_dim, n_dim)), np.empty((n_dim, size * n_dim))
        for i in range(size):
            g, gram, own = pool * size + i, np.empty((n_dim, n_dim)), np.zeros((n_dim, n_dim))
            for r in range(n_dim):
                delta[r], own[r, r] = tau[r] / tau[r - 1] if r else tau[r], tau[r] ** -0.5
                for q in range(r + 1):
                    total = 0.0
                    for j in range(m):
                        for v in range(n_unit):
                            total += coefficients[j, g, r, v] * coefficients[j, g, q, v]
                    gram[r, q] = gram[q, r] = total / np.sqrt(tau[r] * tau[q])
            rotate(gram, own, tau, normals[g], exponentials[g])
            for r in range(n_dim):
                pooled[r, r] += gram[r, r]
                for q in range(n_dim):
                    mixing[r, i * n_dim + q] = own[r, q]
        draw_deltas(delta, pooled, gammas[pool])
        swap(delta, mixing, shapes, exponentials[pool, n_dim])
        for r in range(n_dim):
            log_tau[pool, r] = np.log(delta[r]) + (log_tau[pool, r - 1] if r else 0.0)
            for column in range(size * n_dim):
                g, q = pool * size + column // n_dim, column % n_dim
                weight = mixing[r, column] * np.exp(log_tau[pool, r] / 2)
                for j in range(m):
                    for v in range(n_unit):
                        result[j, g, r, v] += weight * coefficients[j, g, q, v]
    return log_tau, result


@compiled
def rotate(
    gram: NDArray, mixing: NDArray, tau: NDArray, normals: NDArray, exponentials: NDArray
) -> None:
    """Propose to turn each plane of two dimensions. Only the prior of the positions objects."""
    for r in range(len(tau)):
        for q in range(r):
            half_gap, cross = (gram[r, r] - gram[q, q]) / 2, gram[r, q]
            # The curvature at the best angle, which no rotation changes.
            curvature = 2 * abs(tau[r] - tau[q]) * np.sqrt(half_gap**2 + cross**2)
            angle = 2 * normals[r, q] / np.sqrt(curvature + 4)
            cos, sin = np.cos(angle), np.sin(angle)
            growth = (
                2 * sin * (cos * cross - sin * half_gap)
            )  # of gram[r, r], and gram[q, q] loses it
            if (tau[r] - tau[q]) * growth / 2 < exponentials[r, q]:
                for j in range(len(tau)):
                    gram[r, j], gram[q, j] = _turned(gram[r, j], gram[q, j], cos, sin)
                    mixing[r, j], mixing[q, j] = _turned(mixing[r, j], mixing[q, j], cos, sin)
                for j in range(len(tau)):
                    gram[j, r], gram[j, q] = _turned(gram[j, r], gram[j, q], cos, sin)


@compiled
def _turned(x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    return cos * x + sin * y, cos * y - sin * x


@compiled
def draw_deltas(delta: NDArray, gram: NDArray, gammas: NDArray) -> None:
    """rate[r] = 1 + sum over q >= r of (tau[q] / delta[r]) gram[q, q] / 2, for r in turn."""
    for r in range(len(delta)):
        rate, others = 1.0, 1.0
        for q in range(len(delta)):
            if q != r:
                others *= delta[q]
            if q >= r:
                rate += others * gram[q, q] / 2
        delta[r] = gammas[r] / rate


@compiled
def swap(delta: NDArray, mixing: NDArray, shapes: NDArray, exponentials: NDArray) -> None:
    """Propose that neighbouring dimensions trade places, each with its precision.

    That leaves the density of the positions as it is, so the prior of the deltas alone decides.
    Without it a chain keeps whatever order it first fell into.
    """
    for r in range(len(delta) - 1):
        proposal = delta.copy()
        proposal[r] *= delta[r + 1]
        proposal[r + 1] = 1 / delta[r + 1]
        if r + 2 < len(delta):
            proposal[r + 2] *= delta[r + 1]
        # log(delta) moves by a map with unit Jacobian, and has density delta^a exp(-delta).
        gain = 0.0
        for q in range(len(delta)):
            gain += shapes[q] * np.log(proposal[q] / delta[q]) - proposal[q] + delta[q]
        if gain > -exponentials[r]:
            for q in range(len(delta)):
                delta[q] = proposal[q]
            for q in range(mixing.shape[1]):
                mixing[r, q], mixing[r + 1, q] = mixing[r + 1, q], mixing[r, q]
