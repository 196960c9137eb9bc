"""The vectorised kernels, each against a few lines of NumPy."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dmlsm.model.kernels.basis import Basis, banded, dense
from dmlsm.sampling.gradient import expansion, simd, tiles

FLOATS = [np.float32, np.float64]


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@numba.njit
def use_every_operation(out, x):
    simd.store(out[0], 1, simd.load(x, 3) * simd.load_scalar(x, 2) + simd.zeros_for(x))
    tile = simd.load_rows(x, 5) * simd.load_columns(x, 11)
    simd.add_to(out[1], 1, tile)
    simd.add_row_sums(out[2], 1, tile)
    simd.add_column_sums(out[3], 1, tile)
    simd.add_total(out[4], 1, tile)


@pytest.mark.parametrize("dtype", FLOATS)
def test_lanes_compute_tiles_and_touch_nothing_beside(rng, dtype):
    x, out = rng.integers(1, 99, 40).astype(dtype), np.ones((5, 40), dtype)
    tile, expected = np.outer(x[5:9], x[11:19]), out.copy()
    expected[0, 1:33] = x[3:35] * x[2]
    for row, sums in enumerate([tile, tile.sum(axis=1), tile.sum(axis=0), tile.sum()], 1):
        expected[row, 1 : 1 + sums.size] += sums.ravel()
    use_every_operation(out, x)
    assert_array_equal(out, expected)


MATRIX = np.arange(1.0, 7).reshape(3, 2)
BASES = {
    "dense": (dense(MATRIX), MATRIX),
    "banded": (banded(np.array([0, 0, 2]), MATRIX), [[1, 2, 0, 0], [3, 4, 0, 0], [0, 0, 5, 6]]),
    # x[0] = 2 z[0], and x[1] = 3 z[1] + x[0] / 2
    "recursive": (
        Basis(
            2, np.array([[2, 0, 1], [3, 1, 1], [3, 2, 1]]), np.array([2, 3, 0.5]), np.array([2, 3])
        ),
        [[2, 0], [1, 3]],
    ),
}


@pytest.mark.parametrize("name", BASES)
def test_expansion_and_its_transpose(rng, name):
    basis, matrix = BASES[name]
    for count in (1, 32, 33):
        coefficients = rng.normal(size=(basis.size, count))
        assert_allclose(expansion.paths_of(basis, coefficients), matrix @ coefficients)
    gradient = np.zeros((basis.n_row, 2 * simd.LANES))
    gradient[basis.rows] = by_path = rng.normal(size=(len(matrix), gradient.shape[1]))
    steps = expansion.laid_out(basis.steps, gradient.shape[1], 0, 0)
    expansion.contract(gradient.ravel(), steps, basis.weights)
    assert_allclose(gradient[: basis.size], np.transpose(matrix) @ by_path)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("n_actor", [2, 3, 8, 9, 33])
def test_tiles_and_their_derivatives(rng, n_actor, directed):
    actor, partner = np.nonzero(1 - np.eye(n_actor)) if directed else np.tril_indices(n_actor, -1)
    tiling = tiles.tiling_of(actor, partner)
    values = rng.normal(size=121 + tiling.size)
    (x, y, z), scalar, matrix = values[:120].reshape(3, 40), values[120], values[121:]
    products, matrices = (np.array(x, tiles.FACTORS) for x in ([(0, 40), (80, 80)], [(120, 121)]))
    tables = products, matrices, tiling.bands

    predictor, offset = np.full(tiling.size + 1, np.nan), rng.normal(size=tiling.size)
    tiles.predict_slice(predictor, offset, values, *tables)
    expected = x[actor] * y[partner] + z[actor] * z[partner] + scalar * matrix[tiling.offsets]
    assert_allclose(predictor[tiling.offsets], offset[tiling.offsets] + expected)
    assert np.isnan(predictor).sum() == 1

    residuals, square = np.zeros(tiling.size), np.zeros((40, 40))
    residuals[tiling.offsets] = square[actor, partner] = rng.normal(size=len(actor))
    expected = [square @ y, x @ square, (square + square.T) @ z, [residuals @ matrix]]
    expected = np.concatenate([*expected, scalar * residuals])
    for n_free in (120, 121, len(values)):  # neither is free, the scalar is, and the matrix too
        gradient = np.ones(len(values))
        tiles.pull_back_slice(gradient, residuals, values, *tables, n_free)
        assert_allclose(gradient, 1 + expected * (np.arange(len(values)) < n_free))
