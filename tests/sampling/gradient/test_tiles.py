"""The vectorised kernels, each against a few lines of NumPy."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dmlsm.model.kernels.basis import Basis, banded, dense
from dmlsm.network.pairs import TwoMode, Undirected
from dmlsm.sampling.gradient import expansion, simd, tiles, tiling

FLOATS = [np.float32, np.float64]


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@numba.njit
def use_every_operation(out, x):
    simd.store_tile(out[0], 1, 10, simd.load(x, 3) * simd.load_scalar(x, 2) + simd.zeros_for(x))
    simd.add_to(out[5], 1, simd.load_tile(x, 2, 9))
    tile = simd.load_rows(x, 5) * simd.load_columns(x, 11)
    simd.add_to(out[1], 1, tile)
    simd.add_row_sums(out[2], 1, tile)
    simd.add_column_sums(out[3], 1, tile)
    out[4, 1] += simd.total_of(tile)


@pytest.mark.parametrize("dtype", FLOATS)
def test_lanes_compute_tiles_and_touch_nothing_beside(rng, dtype):
    x, out = rng.integers(1, 99, 40).astype(dtype), np.ones((6, 40), dtype)
    tile, expected = np.outer(x[5:9], x[11:19]), out.copy()
    expected[0].reshape(4, 10)[:, 1:9] = x[3:35].reshape(4, 8) * x[2]
    expected[5, 1:33] += x[2:38].reshape(4, 9)[:, :8].ravel()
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


@pytest.mark.parametrize(
    "pairs",
    [
        *map(Undirected, [2, 3, 5, 8, 9, 33, 257, 300]),
        *(TwoMode(*shape) for shape in [(2, 2), (4, 8), (5, 9), (3, 300), (300, 3), (30, 257)]),
    ],
    ids=str,
)
def test_every_pair_has_a_lane_of_its_own(pairs):
    panels, strips, _ = own = tiling.tiling_of(pairs)
    cells = [
        (strip["actor"] + row, strip["partner"] + column)
        for strip in strips
        for row, column in np.ndindex(simd.ROWS, strip["width"])
    ]
    assert_array_equal(np.array(cells)[own.lanes()].T, pairs.indices)
    assert len(cells) <= (pairs.shape[0] + 3) * (pairs.shape[1] + 7)
    assert_array_equal(panels["origin"] + panels["size"], [*panels["origin"][1:], len(cells)])


@pytest.mark.parametrize("n_product", [0, 1, 2, 5])
@pytest.mark.parametrize("n_actor", [2, 3, 8, 9, 33])
def test_a_sum_and_its_derivatives(rng, n_actor, n_product):
    own, (actor, partner) = tiling.tiling_of(Undirected(n_actor)), np.tril_indices(n_actor, -1)
    lanes, size = own.lanes(), own.size
    values, panel = rng.normal(size=(3 + 2 * n_product, 40)), rng.normal(size=(3, size))
    (rows, columns, _), left, right = values[:3], values[3::2], values[4::2]
    products = [(120 + 80 * f, 160 + 80 * f) for f in range(n_product)]
    operands = np.array([*products, (0, size)], tiles.OPERANDS)
    bounds = 0, n_product, *[n_product + 1] * 3
    tables = np.array([(0, 0, 40, *bounds, 1)], tiles.SUM)[0], operands, own.strips

    expected = panel.copy()
    square = rows[:, None] + columns + left.T @ right
    expected[0, lanes] = square[actor, partner] + panel[1, lanes]
    tiles.add_up(*tables, values.ravel(), panel.ravel(), np.zeros(size, np.float32))
    assert_allclose(panel[0, lanes], expected[0, lanes])
    assert_array_equal(panel[1:], expected[1:])

    residuals, square, expected = np.zeros(size), np.zeros((40, 40)), np.zeros_like(values)
    residuals[lanes] = square[actor, partner] = rng.normal(size=len(actor))
    expected[:2] = square.sum(1), square.sum(0)
    expected[3::2], expected[4::2] = right @ square.T, left @ square
    by_values, by_panel = np.ones_like(values), np.ones_like(panel)
    arrays = values, residuals, by_values, by_panel
    tiles.pull_back(*tables, *(array.ravel() for array in arrays))
    assert_allclose(by_values, 1 + expected)
    assert_allclose(by_panel, 1 + np.outer([0, 1, 0], residuals))
