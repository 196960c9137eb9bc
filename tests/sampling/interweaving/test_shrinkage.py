"""The multiplicative gamma prior and its steps, against NumPy and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from dmlsm.sampling.gradient import prior
from dmlsm.sampling.interweaving import shrinkage

SHAPES = np.array([3, 1.5, 1.5])


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def test_log_prior_has_the_jacobian_of_the_logarithm(rng):
    coefficients, delta = rng.normal(size=7), rng.gamma(SHAPES, size=(2, 3))
    position = np.append(coefficients, np.log(delta).cumsum(axis=1))
    expected = stats.norm.logpdf(coefficients).sum()
    expected += stats.loggamma.logpdf(np.log(delta), SHAPES).sum()
    found = prior.log_prior(position, np.tile(SHAPES, 2), np.tile([False, True, True], 2))
    assert found == pytest.approx(expected)


def test_deltas_are_drawn_from_their_conditionals(rng):
    delta, squares, gammas = rng.uniform(1, 2, (3, 3))
    expected = delta.copy()
    for r in range(3):
        rate = 1 + np.sum((np.cumprod(expected) / expected[r] * squares)[r:]) / 2
        expected[r] = gammas[r] / rate
    shrinkage.draw_deltas(delta, np.diag(squares), gammas)
    assert_allclose(delta, expected)


def test_a_rotation_is_accepted_on_the_change_in_the_prior(rng):
    paths, tau, normals = rng.normal(size=(2, 9)), np.array([1.0, 4.0]), np.ones((2, 2))

    def rotated(threshold):
        gram, mixing = paths @ paths.T, np.eye(2)
        shrinkage.rotate(gram, mixing, tau, normals, np.full((2, 2), threshold))
        assert_allclose(gram, mixing @ paths @ paths.T @ mixing.T)
        return mixing @ paths

    loss = tau @ np.sum(rotated(np.inf) ** 2 - paths**2, axis=1) / 2
    assert_allclose(rotated(loss - 1e-9), paths)
    assert not np.allclose(rotated(loss + 1e-9), paths)


def test_refresh_keeps_the_prior_and_every_inner_product(rng):
    def inner_products(log_precision, coefficients):
        return np.einsum("mgrv,gr,ngru->gmnvu", coefficients, np.exp(-log_precision), coefficients)

    count = 10_000
    start = np.log(rng.gamma(SHAPES, size=(count, 3))).cumsum(1), rng.normal(size=(2, count, 3, 2))
    log_precision, coefficients = start
    for _ in range(5):
        log_precision, coefficients = shrinkage.refresh(rng, log_precision, coefficients, SHAPES)
    assert_allclose(inner_products(log_precision, coefficients), inner_products(*start), atol=1e-7)
    log_delta = np.diff(log_precision, prepend=0)
    for r, shape in enumerate(SHAPES):
        assert stats.kstest(log_delta[:, r], stats.loggamma(shape).cdf).pvalue > 1e-3
        squares = np.sum(coefficients[:, :, r] ** 2, axis=(0, 2))
        assert stats.kstest(squares, stats.chi2(4).cdf).pvalue > 1e-3


def test_swaps_move_each_dimension_with_its_precision(rng):
    moved = 0
    for delta in rng.gamma(SHAPES, size=(100, 3)):
        tau, mixing = np.cumprod(delta), np.eye(3)
        shrinkage.swap(delta, mixing, SHAPES, rng.standard_exponential(3))
        assert_allclose(np.cumprod(delta), mixing @ tau)
        moved += mixing.trace() < 3
    assert 20 < moved < 100
