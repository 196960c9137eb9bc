"""The sampler's basis keeps the prior's correlations, at a cost linear in the number of times."""

import numpy as np
import pytest

from dmlsm.model import SquaredExponential

RNG = np.random.default_rng(1)
TIMES = {
    "one": np.zeros(1),
    "few": np.arange(14.0),
    "even": np.arange(200.0),
    "uneven": np.cumsum(RNG.exponential(size=150)),
    "bursts": np.cumsum(RNG.lognormal(0, 4, size=150)),
    "extreme": np.concatenate([1e-9 * np.arange(40), 1e12 + np.arange(40)]),
    "negative": np.arange(-1e9, -1e9 + 70),
}
KERNELS = [SquaredExponential(kappa) for kappa in (1e-9, 1e-3, 0.05, 0.7, 30, 1e9)]


def as_matrix(basis):
    rows, weights = np.eye(basis.n_row, basis.size), basis.weights
    for row, first, length in basis.steps:
        rows[row] += weights[:length] @ rows[first : first + length]
        weights = weights[length:]
    return rows[basis.rows]


@pytest.mark.parametrize("kernel", KERNELS, ids=str)
@pytest.mark.parametrize("name", TIMES)
def test_correlations_are_within_1e_5_of_the_kernel(kernel, name):
    matrix = as_matrix(kernel.linear_basis(TIMES[name]))
    assert np.abs(matrix @ matrix.T - kernel.matrix(TIMES[name], TIMES[name])).max() < 1e-5


@pytest.mark.parametrize("kernel", KERNELS, ids=str)
def test_ten_times_the_length_takes_ten_times_the_weights(kernel):
    short, long = (kernel.linear_basis(np.arange(float(n))) for n in (100, 1000))
    assert len(long.weights) < 10.5 * len(short.weights)
    assert long.n_row < 10.5 * short.n_row
