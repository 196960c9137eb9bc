"""Steps for the multiplicative gamma prior, in which tau[r] = delta[0] ... delta[r]."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling.compiler import compiled


def update_deltas(
    rng: np.random.Generator, delta: NDArray, coefficients: NDArray, shapes: NDArray
) -> NDArray:
    """Draw each of `delta`, [group, dim], given `coefficients`, [group, actor, dim, m]."""
    _, n_actor, n_dim, m = coefficients.shape
    squares = np.einsum("gvrm,gvrm->gr", coefficients, coefficients)
    gammas = rng.standard_gamma(shapes + n_actor * m * np.arange(n_dim, 0, -1) / 2, delta.shape)
    return _divide_by_rates(gammas, delta, squares)


@compiled
def _divide_by_rates(gammas: NDArray, delta: NDArray, squares: NDArray) -> NDArray:
    """rate[r] = 1 + sum over q >= r of (tau[q] / delta[r]) squares[q] / 2, for r in turn."""
    delta = delta.copy()
    for g in range(len(delta)):
        for r in range(delta.shape[1]):
            rate, others = 1.0, 1.0
            for q in range(delta.shape[1]):
                if q != r:
                    others *= delta[g, q]
                if q >= r:
                    rate += others * squares[g, q] / 2
            delta[g, r] = gammas[g, r] / rate
    return delta


def swap_dimensions(
    rng: np.random.Generator, delta: NDArray, coefficients: NDArray, shapes: NDArray
) -> tuple[NDArray, NDArray]:
    """Propose that neighbouring dimensions trade places, each with its precision.

    That changes neither the log odds nor the density of the positions, so the prior of the
    precisions alone decides. Without it a chain keeps whatever order it first fell into.
    """
    delta, coefficients = delta.copy(), coefficients.copy()
    _swap_in_place(delta, coefficients, shapes, rng.standard_exponential(delta.shape))
    return delta, coefficients


@compiled
def _swap_in_place(
    delta: NDArray, coefficients: NDArray, shapes: NDArray, exponentials: NDArray
) -> None:
    n_group, n_actor, n_dim, m = coefficients.shape
    for g in range(n_group):
        for r in range(n_dim - 1):
            proposal = delta[g].copy()
            proposal[r] *= delta[g, r + 1]
            proposal[r + 1] = 1 / delta[g, r + 1]
            if r + 2 < n_dim:
                proposal[r + 2] *= delta[g, r + 1]
            # log(delta) moves by a map with unit Jacobian, and has density delta^a exp(-delta).
            gain = 0.0
            for q in range(n_dim):
                gain += shapes[q] * np.log(proposal[q] / delta[g, q]) - proposal[q] + delta[g, q]
            if gain > -exponentials[g, r]:
                for q in range(n_dim):
                    delta[g, q] = proposal[q]
                for v in range(n_actor):
                    own = coefficients[g, v]
                    for j in range(m):
                        own[r, j], own[r + 1, j] = own[r + 1, j], own[r, j]


def log_prior(delta: NDArray, coefficients: NDArray, shapes: NDArray) -> float:
    """The joint log density of the deltas and the coefficients."""
    n_group, n_actor, _, m = coefficients.shape
    tau = np.cumprod(delta, axis=1)
    squares = np.einsum("gvrm,gvrm->gr", coefficients, coefficients)
    normal = n_actor * m * np.log(tau / (2 * np.pi)) / 2 - tau * squares / 2
    gamma = (shapes - 1) * np.log(delta) - delta
    return float(np.sum(normal + gamma)) - n_group * sum(map(math.lgamma, shapes))
