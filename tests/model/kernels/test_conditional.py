"""Gaussian process conditionals, against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dmlsm.model import Constant, Matern, Periodic, SquaredExponential
from dmlsm.model.kernels.conditional import conditional, prior_paths

UNEVEN = np.array([0, 0.5, 2, 3, 7.5])
KERNELS = [
    Constant(variance=25) + Matern(40, variance=0.01),
    Matern(5, 1.5, variance=3),
    Periodic(24, 0.7) + Matern(4, 2.5) + Constant() + Matern(20),
    SquaredExponential(0.1) + Matern(2),
]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n_time", [1, 12, 300])
def test_conditional_and_prior_agree_with_dense_algebra(kernel, n_time):
    rng = np.random.default_rng(1)
    known = rng.permutation(np.cumsum(rng.uniform(0.8, 2, n_time)))
    new = np.array([known.max() + 9, known.max() + 1, 4.4, -2])
    own, across = kernel.matrix(known, known), kernel.matrix(new, known)
    factor = prior_paths(kernel, known, np.eye(n_time))
    np.testing.assert_allclose(factor @ factor.T, own, atol=1e-5)

    paths, weights = factor @ rng.normal(size=(n_time, 4)), np.linalg.solve(own, across.T).T
    mean, spread = conditional(kernel, known, new, paths)
    covariance = kernel.matrix(new, new) - weights @ across.T
    np.testing.assert_allclose(mean, weights @ paths, atol=2e-3)
    np.testing.assert_allclose(spread @ spread.T, covariance, rtol=1e-3, atol=2e-5)


def correlations(kappa, rows, columns):
    return np.exp(-kappa * np.subtract.outer(rows, columns) ** 2)


def test_conditional_matches_the_closed_form():
    new = np.array([-1, 1.2, 2, 5, 9])
    weights, spread = conditional(SquaredExponential(0.4), UNEVEN, new)
    cross = correlations(0.4, new, UNEVEN)
    expected = cross @ np.linalg.inv(correlations(0.4, UNEVEN, UNEVEN))
    assert_allclose(weights, expected, atol=1e-10)
    assert_allclose(spread @ spread.T, correlations(0.4, new, new) - expected @ cross.T, atol=1e-10)


def test_conditional_keeps_the_prior_where_the_matrix_is_singular():
    known, new = np.arange(50.0), np.array([10.5, 50, 53, 500])
    kernel = SquaredExponential(0.05)
    weights, spread = conditional(kernel, known, new)
    covariance = correlations(0.05, known, known)
    assert_allclose(
        weights @ covariance @ weights.T + spread @ spread.T,
        correlations(0.05, new, new),
        atol=1e-8,
    )
    assert_allclose(weights @ covariance, correlations(0.05, new, known), atol=1e-3)
    assert_allclose((spread**2).sum(axis=1)[[0, -1]], [0, 1], atol=1e-5)
