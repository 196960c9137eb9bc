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
