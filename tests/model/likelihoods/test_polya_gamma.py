import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dmlsm.model.likelihoods.polya_gamma import polya_gamma, polya_gamma_series


def moments(z):
    if z == 0:
        return 1 / 4, 1 / 24
    tanh = np.tanh(z / 2)
    return tanh / (2 * z), (2 * tanh - z * (1 - tanh**2)) / (4 * z**3)


@pytest.mark.parametrize("z", [0, 1.5, -30, 100, 177.5, -177.5, 1e3, 1e6, 1e7])
def test_mean_and_variance(z):
    # Each value is drawn beside others that take the other methods.
    tilt = np.tile([z, 1, 500, 1e8], (20_000, 1))
    draws = polya_gamma(np.random.default_rng(1), tilt)[:, 0]
    mean, variance = moments(z)
    for values, expected in (draws, mean), ((draws - mean) ** 2, variance):
        assert abs(values.mean() - expected) < 4.5 * values.std() / np.sqrt(len(values))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_refuses_what_would_hang(bad):
    with pytest.raises(FloatingPointError, match="not finite"):
        polya_gamma(np.random.default_rng(1), np.array([0.0, bad, 3.0]))


def test_memory_order_does_not_change_the_draws():
    tilt = np.random.default_rng(0).normal(scale=90, size=(4, 5, 6))
    assert_array_equal(
        polya_gamma(np.random.default_rng(1), tilt),
        polya_gamma(np.random.default_rng(1), np.asfortranarray(tilt)),
    )


@pytest.mark.parametrize("shape", [(), (0,), (1,), (2, 3)])
def test_keeps_the_shape(shape):
    assert polya_gamma(np.random.default_rng(1), np.full(shape, 200.0)).shape == shape


def log_laplace(shape, z, t):
    """log E exp(-t x) = shape (log cosh(z / 2) - log cosh(sqrt(z^2 + 2 t) / 2))."""
    root = np.sqrt(z**2 + 2 * t)
    return shape * (np.log1p(np.exp(-abs(z))) - np.log1p(np.exp(-root)) - t / (root + abs(z)))


@pytest.mark.parametrize("shape", [0.02, 1, 7.5, 1e6])
@pytest.mark.parametrize("z", [0, -2, 30, 400])
def test_series_has_the_moments_and_the_laplace_transform(shape, z):
    draws = polya_gamma_series(np.random.default_rng(1), np.array(shape), np.full(10_000, z))
    mean, variance = shape * np.array(moments(z))
    checks = [(draws, mean), ((draws - mean) ** 2, variance)]
    for t in np.array([0.3, 1]) / np.sqrt(variance):
        checks.append((np.exp(-t * draws - log_laplace(shape, z, t)), 1))
    for values, expected in checks:
        assert abs(values.mean() - expected) < 4.5 * values.std() / np.sqrt(len(values))


class Probe:
    """In place of a generator, it makes cell k of the result the weight of gamma variable k."""

    count = 0

    def standard_gamma(self, shapes, size):
        self.count += 1
        return np.arange(size[0]) == self.count - 1

    def gamma(self, shapes, scales):
        self.last = shapes[0], scales[0]
        return 0


@pytest.mark.parametrize("z", [0, 1e-3, 0.01, 0.49, 2, 10, 50, 100, 400])
def test_series_is_as_accurate_as_it_says(z):
    """Cumulants and the log transform are proportional to the shape, so one shape serves all."""
    probe = Probe()
    weights = polya_gamma_series(probe, np.ones(300), np.full(300, z))
    scales, shapes = np.r_[weights, probe.last[1]], np.r_[np.ones(300), probe.last[0]]
    exact = 2 / ((2 * np.pi * np.arange(0.5, 1e6)) ** 2 + z**2)
    assert_allclose(shapes @ scales, moments(z)[0], rtol=1e-6)
    assert_allclose(shapes @ scales**2, np.sum(exact**2), rtol=1e-6)
    assert_allclose(shapes @ scales**3, np.sum(exact**3), rtol=1e-6 if z <= 100 else 1e-3)
    t = np.geomspace(0.01, 1000, 20)
    assert_allclose(-np.log1p(np.outer(t, scales)) @ shapes, log_laplace(1, z, t), rtol=1e-5)
