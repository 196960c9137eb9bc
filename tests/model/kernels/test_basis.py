"""The sampler's basis keeps the prior's covariances, at a cost linear in the number of times."""

import numpy as np
import pytest

from dmlsm.model import Constant, Learned, Matern, Periodic, SquaredExponential
from dmlsm.sampling.blocks.process import process_of

RNG = np.random.default_rng(1)
LONG = {
    "even": np.arange(120.0),
    "uneven": np.cumsum(RNG.exponential(size=100)),
    "bursts": np.cumsum(RNG.lognormal(0, 4, size=100)),
    "close": np.concatenate([1e-9 * np.arange(40), 1e9 + np.arange(40)]),
    "far": np.concatenate([np.arange(40), 1e12 + np.arange(40)]),
    "negative": np.arange(-1e9, -1e9 + 70),
}
TIMES = {
    "one": np.zeros(1),
    "longest short": np.arange(64.0),
    "shortest long": np.arange(65.0),
    **{f"short {name}": times[len(times) // 2 - 7 :][:14] for name, times in LONG.items()},
    **{f"long {name}": times for name, times in LONG.items()},
}
SMOOTHNESS = (0.5, 1.5, 2.5)
FIXED = [
    Constant(),
    *(SquaredExponential(kappa) for kappa in (1e-9, 1e-3, 0.05, 0.7, 30, 1e9)),
    *(Matern(length, nu) for length in (1e-6, 0.7, 20, 1e9) for nu in SMOOTHNESS),
    *(Periodic(period, length) for period, length in [(7, 1), (24, 0.1), (2.3, 50)]),
]
LEARNED = [
    SquaredExponential(Learned(0.005, 0.5)),
    *(Matern(Learned(0.5, 100), nu) for nu in SMOOTHNESS),
    Periodic(7, Learned(0.3, 3)),
    Matern(Learned(1, 9), 1.5, variance=Learned(0.1, 0.3))
    + Constant(variance=Learned(0.1, 0.3))
    + SquaredExponential(variance=0.2)
    + Matern(Learned(5, 50), variance=0.2),
]


def covariance(process, scores):
    basis = process.basis_at(scores)
    rows, weights = np.eye(basis.n_row, basis.size), basis.weights
    for row, first, length in basis.steps:
        rows[row] += weights[:length] @ rows[first : first + length]
        weights = weights[length:]
    matrix = rows[basis.rows] * process.scales(scores)
    return matrix @ matrix.T


@pytest.mark.parametrize("kernel", FIXED + LEARNED, ids=str)
def test_covariances_are_within_1e_5_of_the_kernel(kernel):
    count, errors = len(kernel.learned), {}
    # Scores of 9 are the very ends of a range.
    points = [*np.outer([-9, 9], np.ones(count)), *np.random.default_rng(1).normal(size=(3, count))]
    for name, times in TIMES.items():
        process = process_of(kernel, times)
        for i, scores in enumerate(points if count else points[:1]):
            fixed = kernel.fixed(dict(zip(kernel.learned, process.values(scores), strict=True)))
            errors[name, i] = np.abs(covariance(process, scores) - fixed.matrix(times, times)).max()
    assert {key: error for key, error in errors.items() if not error < 1e-5} == {}


@pytest.mark.parametrize("kernel", FIXED + LEARNED, ids=str)
def test_ten_times_the_length_takes_ten_times_the_weights(kernel):
    short, long = (process_of(kernel, np.arange(float(n))).basis for n in (100, 1000))
    assert len(long.weights) < 10.5 * len(short.weights)
    assert long.n_row < 10.5 * short.n_row


def test_a_range_too_wide_for_a_basis_names_the_remedy():
    with pytest.raises(ValueError, match="Narrow the range"):
        process_of(SquaredExponential(Learned(1e-7, 10)), np.arange(100.0))
