import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, log_expit

from dmlsm.model import Bernoulli


@pytest.mark.filterwarnings("error")
def test_bernoulli_matches_scipy_far_into_the_tails():
    log_odds = np.array([-1e4, -30, -1, 0, 2, 10, 1e4])
    assert_allclose(Bernoulli().mean(log_odds), expit(log_odds))
    assert_allclose(Bernoulli().link(expit(log_odds[1:-1])), log_odds[1:-1])
    assert_allclose(Bernoulli().log_density(np.ones(7), log_odds), log_expit(log_odds))
    assert_allclose(Bernoulli().log_density(np.zeros(7), log_odds), log_expit(-log_odds))


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def log_likelihood(log_odds, edges):
    return Bernoulli.routines.log_likelihood(log_odds, edges, edges[:0], np.empty(0))


def some_edges(rng, size):
    return rng.choice(np.array([0, 1, np.nan], np.float32), size)


@pytest.mark.parametrize("size", [32, 513, 5000])
@pytest.mark.parametrize("scale", [0, 1e-8, 1, 10, 100, 1e6, 1e300])
def test_log_likelihood_is_exact(rng, size, scale):
    log_odds, edges = scale * rng.normal(size=size), some_edges(rng, size)
    expected = np.nansum(log_expit((2 * edges - 1) * log_odds))
    assert log_likelihood(log_odds, edges) == pytest.approx(expected, rel=1e-12)


def test_log_likelihood_of_single_cells_that_are_well_predicted():
    for x in [*np.linspace(0, 45, 200), 800, 1e300]:
        for edge in (0, 1):
            found = log_likelihood(np.array([(2 * edge - 1) * x]), np.float32([edge]))
            assert found == pytest.approx(log_expit(x), abs=2e-14)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_log_odds_that_are_not_finite_always_show(bad):
    for edge in (0, 1, np.nan):
        assert not np.isfinite(log_likelihood(np.array([bad]), np.float32([edge])))


def test_residuals(rng):
    log_odds = np.float32([*np.linspace(-30, 30, 1001), -1e30, 1e30, -np.inf, np.inf])
    edges = some_edges(rng, len(log_odds))
    expected = np.nan_to_num(edges - expit(log_odds))
    Bernoulli.routines.to_residuals(log_odds, edges, *np.empty((3, 0), np.float32))
    assert_allclose(log_odds, expected, atol=1e-5)
