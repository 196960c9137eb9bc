from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import gamma, kv

from dmlsm.model import Constant, Learned, Matern, Periodic, SquaredExponential

UNEVEN = np.array([0, 0.5, 2, 3, 7.5])


def correlations(kappa, rows, columns):
    return np.exp(-kappa * np.subtract.outer(rows, columns) ** 2)


def bessel_form(lag, length, nu):
    x = np.maximum(np.sqrt(2 * nu) * np.abs(lag) / length, 1e-20)
    return 2 ** (1 - nu) / gamma(nu) * x**nu * kv(nu, x)


def on_a_circle(lag, period, length):
    """The squared exponential of the chord between two points of the unit circle."""
    return np.exp(-(np.abs(np.exp(2j * np.pi * lag / period) - 1) ** 2) / (2 * length**2))


@pytest.mark.parametrize(
    ("kernel", "formula"),
    [
        (Constant(variance=3), lambda lag: 3 + 0 * lag),
        (SquaredExponential(0.3, variance=2), lambda lag: 2 * np.exp(-0.3 * lag**2)),
        (Matern(2), lambda lag: bessel_form(lag, 2, 0.5)),
        (Matern(0.7, 1.5), lambda lag: bessel_form(lag, 0.7, 1.5)),
        (Matern(9, 2.5, variance=0.1), lambda lag: 0.1 * bessel_form(lag, 9, 2.5)),
        (Periodic(2.4, 0.6), lambda lag: on_a_circle(lag, 2.4, 0.6)),
        (
            Constant(variance=4) + (Matern(2, 1.5, variance=0.5) + Periodic(7)),
            lambda lag: 4 + 0.5 * bessel_form(lag, 2, 1.5) + on_a_circle(lag, 7, 1),
        ),
    ],
)
def test_kernels_match_their_closed_forms(kernel, formula):
    others = np.array([-3, 0.5, 2.01, 4, 900])
    expected = formula(np.subtract.outer(UNEVEN, others))
    assert_allclose(kernel.matrix(UNEVEN, others), expected, atol=1e-11)


def test_learned_numbers_of_a_sum_have_names_of_their_own():
    prior = Learned(1, 9)
    kernel = Matern(prior) + Constant(variance=prior) + Matern(prior, 1.5, variance=prior)
    names = ["matern1_length", "constant_variance", "matern2_length", "matern2_variance"]
    assert list(kernel.learned) == names
    fixed = kernel.fixed(dict(zip(names, [2, 3, 4, 5], strict=True)))
    assert fixed == Matern(2) + Constant(variance=3) + Matern(4, 1.5, variance=5)


def test_a_learned_number_is_uniform_in_its_logarithm():
    prior, rng = Learned(0.5, 100), np.random.default_rng(1)
    draws = [prior.draw(rng) for _ in range(3000)]
    assert stats.kstest(draws, stats.loguniform(0.5, 100).cdf).pvalue > 1e-3
    assert prior.at(prior.coordinate_of(7)) == pytest.approx(7)


@pytest.mark.parametrize("bad", [0, -1, np.nan, np.inf, True, "2", None, (1, 2)])
@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (Constant, "variance"),
        (SquaredExponential, "kappa"),
        (Matern, "length"),
        (Matern, "variance"),
        (Periodic, "period"),
        (partial(Periodic, 7), "length"),
        (partial(Learned, high=9), "low"),
        (partial(Learned, 1), "high"),
    ],
)
def test_settings_must_be_positive_numbers(kind, name, bad):
    with pytest.raises(ValueError, match=f"{name} must be a positive"):
        kind(**{name: bad})


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Matern(smoothness=2), ValueError, r"0.5, 1.5 or 2.5, but it is 2"),
        (lambda: Periodic(Learned(1, 9)), ValueError, "period must be a positive"),
        (lambda: Learned(3, 3), ValueError, "give a plain number"),
        (lambda: Learned(9, 1), ValueError, "low below high"),
        (lambda: Matern() + 1, TypeError, "Only kernels add up"),
        (lambda: Matern(Learned(1, 9)).matrix(UNEVEN, UNEVEN), ValueError, "no single value"),
    ],
)
def test_misuse_is_named(build, error, message):
    with pytest.raises(error, match=message):
        build()


@pytest.mark.parametrize("kappa", [1e-9, 0.05, 2, 1e308])
@pytest.mark.parametrize("times", [np.zeros(1), UNEVEN, np.arange(50.0)])
def test_basis_is_orthogonal_and_spans_the_covariance(kappa, times):
    basis = SquaredExponential(kappa).basis(times)
    with np.errstate(over="ignore"):
        expected = correlations(kappa, times, times)
    assert_allclose(basis @ basis.T, expected, atol=1e-5)
    assert_allclose(basis.T @ basis, np.diag((basis**2).sum(axis=0)), atol=1e-10)


@pytest.mark.parametrize("n_time", [14, 50, 200])
def test_basis_drops_as_much_as_1e_5_of_the_trace_allows(n_time):
    basis = SquaredExponential(0.05).basis(np.arange(float(n_time)))
    assert n_time - np.sum(basis**2) < 1e-5 < n_time - np.sum(basis[:, :-1] ** 2)
