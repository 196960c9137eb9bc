"""The Langevin step, against plain NumPy and against a normal distribution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dmlsm.sampling.langevin.integrator import baoab


def noise_of(size, key):
    """With no gradient and no memory, the momentum is the noise."""
    position, momentum, gradient = np.zeros((3, size), np.float32)
    baoab(position, momentum, gradient, 1.0, 0.0, key)
    return momentum


def test_step_is_kick_drift_friction_drift():
    x, p, g = np.random.default_rng(1).standard_normal((3, 37), np.float32)
    kicked = p + 0.3 * g
    after = 0.8 * kicked + 0.6 * noise_of(37, 5)
    expected = x + 0.15 * (kicked + after)
    assert baoab(x, p, g, 0.3, 0.8, 5)
    assert_allclose([x, p], [expected, after], atol=1e-6)


@pytest.mark.parametrize("gradient", [np.nan, np.inf, -40])
def test_a_wild_kick_is_reported(gradient):
    x, p = np.zeros((2, 3), np.float32)
    assert not baoab(x, p, np.float32([0, gradient, 0]), 0.3, 0.8, 5)


def test_noise_is_standard_and_uncorrelated():
    size = 200_000
    one, other = noise_of(size, 1), noise_of(size, 2)
    moments = [one.mean(), one.var() - 1, np.mean(one[1:] * one[:-1]), np.mean(one * other)]
    assert np.abs(moments).max() < 5 * size**-0.5


def test_a_normal_distribution_keeps_its_variance_at_a_coarse_step():
    """Leapfrog steps of this size would inflate it by 1 / (1 - h^2 / 4), a fifteenth."""
    size, rng = 50_000, np.random.default_rng(1)
    x, p = np.zeros((2, size), np.float32)
    for key in rng.integers(2**32, size=200):
        baoab(x, p, -x, 0.5, 0.9, key)
    assert x.var() == pytest.approx(1, abs=4 * np.sqrt(2 / size))
    assert np.mean(x**4) == pytest.approx(3, abs=0.2)
