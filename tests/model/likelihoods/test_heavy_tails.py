"""The default for continuous ties says when their tails are too heavy for it."""

import numpy as np
import pytest
from scipy import stats

import dmlsm
from dmlsm.model import Gaussian


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_outliers_are_doubted_in_any_unit(unit):
    def doubt(y):
        return Gaussian().doubt(dmlsm.from_array(unit * y, kind="continuous", two_mode=True))

    y = np.random.default_rng(1).laplace(size=(1, 4, 10, 12))
    assert doubt(y) is None
    y[0, 1, 2, 3] = 25
    assert f"kurtosis of {stats.kurtosis(y.ravel()):.3g}" in doubt(y)
