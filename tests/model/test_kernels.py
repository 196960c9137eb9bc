import numpy as np
import pytest
from numpy.testing import assert_allclose

from dmlsm.model import SquaredExponential

UNEVEN = np.array([0, 0.5, 2, 3, 7.5])


def correlations(kappa, rows, columns):
    return np.exp(-kappa * np.subtract.outer(rows, columns) ** 2)


@pytest.mark.parametrize("kappa", [1e-9, 0.05, 2, 1e308])
@pytest.mark.parametrize("times", [np.zeros(1), UNEVEN, np.arange(50.0)])
def test_basis_is_orthogonal_and_spans_the_covariance(kappa, times):
    basis = SquaredExponential(kappa).basis(times)
    with np.errstate(over="ignore"):
        expected = correlations(kappa, times, times)
    assert_allclose(basis @ basis.T, expected, atol=1e-6 * len(times))
    assert_allclose(basis.T @ basis, np.diag((basis**2).sum(axis=0)), atol=1e-10)


@pytest.mark.parametrize(("n_time", "columns"), [(14, 10), (50, 27), (200, 101)])
def test_basis_drops_a_millionth_of_the_trace(n_time, columns):
    assert SquaredExponential(0.05).basis(np.arange(float(n_time))).shape == (n_time, columns)


def test_conditional_matches_the_closed_form():
    new = np.array([-1, 1.2, 2, 5, 9])
    weights, spread = SquaredExponential(0.4).conditional(UNEVEN, new)
    cross = correlations(0.4, new, UNEVEN)
    expected = cross @ np.linalg.inv(correlations(0.4, UNEVEN, UNEVEN))
    assert_allclose(weights, expected, atol=1e-10)
    assert_allclose(spread @ spread.T, correlations(0.4, new, new) - expected @ cross.T, atol=1e-10)


def test_conditional_keeps_the_prior_where_the_matrix_is_singular():
    known, new = np.arange(50.0), np.array([10.5, 50, 53, 500])
    kernel = SquaredExponential(0.05)
    weights, spread = kernel.conditional(known, new)
    covariance = correlations(0.05, known, known)
    assert_allclose(
        weights @ covariance @ weights.T + spread @ spread.T,
        correlations(0.05, new, new),
        atol=1e-8,
    )
    assert_allclose(weights @ covariance, correlations(0.05, new, known), atol=1e-3)
    assert_allclose((spread**2).sum(axis=1)[[0, -1]], [0, 1], atol=1e-5)
