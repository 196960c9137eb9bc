import numpy as np
import pytest
from numpy.testing import assert_array_equal

from dmlsm.model.polya_gamma import polya_gamma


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
