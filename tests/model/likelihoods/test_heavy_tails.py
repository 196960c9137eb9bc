"""The default for continuous ties follows their tails."""

import numpy as np
import pytest

import dmlsm
from dmlsm.model import Gaussian, StudentT
from dmlsm.model.model import default_likelihood


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_outliers_call_for_student_t_in_any_unit(unit):
    def default(y):
        return default_likelihood(dmlsm.from_array(unit * y, kind="continuous", two_mode=True))

    y = np.random.default_rng(1).laplace(size=(1, 4, 10, 12))
    assert default(y) == Gaussian()
    y[0, 1, 2, 3] = 25
    assert default(y) == StudentT()
