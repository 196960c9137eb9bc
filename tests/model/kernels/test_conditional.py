"""Prior paths and conditional means, against dense algebra."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dmlsm.model import Constant, Learned, Matern, Periodic, SquaredExponential
from dmlsm.model.kernels.conditional import conditional_mean, informative, mean_weights

UNEVEN = np.array([0, 0.5, 2, 3, 7.5])
ANYWHERE = np.r_[8.5, 9, 9.001, 2, 1, 0.1, 7.5 + np.pi, 7.4999, -0.3, -1, -40, 300, 301.7, 1e9]
KERNELS = [
    Constant(variance=25) + Matern(40, variance=0.01),
    Matern(5, 1.5, variance=3),
    Periodic(24, 0.7) + Matern(4, 2.5) + Constant() + Matern(20),
    SquaredExponential(0.1) + Matern(2),
]


def loadings(kernel, times, drawn=None, n_draw=1, width=3000):
    """Give each random number a path of its own, so that the paths are a root of the covariance."""
    columns = {}

    def noise(component, name, count):
        at = [columns.setdefault((component, name, i), len(columns)) for i in range(count)]
        return np.tile(np.equal.outer(at, np.arange(width)) * 1.0, (n_draw, 1, 1))

    paths = kernel.prior_paths(UNEVEN, times, drawn or {}, lambda i: partial(noise, i))
    assert len(columns) <= width
    return paths


@pytest.mark.parametrize("kernel", [*KERNELS, Matern(1e-3), Matern(1e4, 2.5)])
def test_prior_paths_have_the_kernel_as_their_covariance(kernel):
    (root,) = loadings(kernel, ANYWHERE)
    assert_allclose(root @ root.T, kernel.matrix(ANYWHERE, ANYWHERE), atol=2e-7)


@pytest.mark.parametrize(
    "make", [SquaredExponential, partial(Matern, smoothness=2.5), partial(Periodic, 7)]
)
def test_each_draw_has_its_own_hyperparameters(make):
    kernel, scales, variances = make(Learned(0.2, 9), variance=Learned(1, 3)), [0.2, 9], [3, 1]
    drawn = dict(zip(kernel.learned, np.array([scales, variances]), strict=True))
    roots = loadings(kernel, ANYWHERE, drawn, 2)
    for root, scale, variance in zip(roots, scales, variances, strict=True):
        expected = make(scale, variance=variance).matrix(ANYWHERE, ANYWHERE)
        assert_allclose(root @ root.T, expected, atol=2e-7)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n_time", [1, 12, 300])
def test_the_mean_agrees_with_dense_algebra(kernel, n_time):
    rng = np.random.default_rng(1)
    known = np.cumsum(rng.uniform(0.8, 2, n_time))
    new = np.array([known.max() + 9, known.max() + 1, 4.4, -2])
    own, across = kernel.matrix(known, known), kernel.matrix(new, known)
    paths = np.linalg.cholesky(own) @ rng.normal(size=(n_time, 4))
    expected = across @ np.linalg.solve(own, paths)
    assert_allclose(conditional_mean(kernel, known, new, paths), expected, atol=2e-3)
    assert_allclose(mean_weights(kernel, known, new) @ paths, expected, atol=1e-7)


def test_a_markov_path_needs_only_the_neighbours():
    known, new = UNEVEN[::-1], np.array([1, 9])
    used = informative(Matern(3), known, new)
    assert known[used].tolist() == [0.5, 2, 7.5]
    weights = mean_weights(Matern(3), known, new)
    assert_allclose(weights[:, used], mean_weights(Matern(3), known[used], new), atol=1e-12)


def test_conditioning_keeps_the_prior_where_the_matrix_is_singular():
    """The sampler's paths lack some directions, which must not be taken as known to be zero."""
    known, new = np.arange(50.0), np.array([10.5, 50, 53, 500])
    kernel = SquaredExponential(0.05)
    weights, basis = mean_weights(kernel, known, new), kernel.basis(known)
    both, miss = np.r_[known, new], np.hstack([-weights, np.eye(len(new))])
    spread = miss @ kernel.matrix(both, both) @ miss.T
    mean = weights @ basis
    assert_allclose(mean @ mean.T + spread, kernel.matrix(new, new), atol=1e-8)
    assert_allclose(mean @ basis.T, kernel.matrix(new, known), atol=1e-3)
    assert_allclose(np.diag(spread)[[0, -1]], [0, 1], atol=1e-5)
