"""Designs in pieces, against the same designs as plain arrays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.model import Lagged
from dmlsm.network.pairs import Directed, TwoMode, Undirected
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient import designs, tiles, tiling

# The share of exceptions at each time: from none, to some on either side of the limit, to all.
SHARES = np.array([0, 0.02, 0.1, 0.15, 0.5, 1])


def mostly_alike(rng, pairs):
    """[layer, pair, time]"""
    shape = 2, pairs.count, len(SHARES)
    usual = rng.normal(size=(2, 1, len(SHARES)))
    return np.where(rng.random(shape) < SHARES, rng.normal(size=shape), usual).astype(np.float32)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "pairs", [Undirected(2), Undirected(9), Undirected(120), Directed(33), TwoMode(5, 300)], ids=str
)
def test_covariates_and_their_derivatives(pairs, dtype):
    rng, tiled = np.random.default_rng(1), tiling.tiling_of(pairs)
    given = [mostly_alike(rng, pairs) for _ in range(2)]
    held = designs.designs_of(given, tiled)
    plain = np.concatenate([tiled.tiled(own, 0).reshape(-1, tiled.size) for own in given])
    # Every slice is a covariate of one sum, but the last three are remainders.
    count, is_pair = len(plain), np.isin(np.arange(tiled.size), tiled.lanes())
    operands = np.array([(n, n) for n in range(count)], tiles.OPERANDS)
    own = np.array([(0, 0, 0, 0, 0, 0, count - 3, count, 0)], tiles.SUM)[0]
    values, by_values = rng.normal(size=count).astype(dtype), np.ones(count, dtype)
    cells, residuals = np.ones(tiled.size, dtype), (rng.normal(size=tiled.size) * is_pair)
    for number, (_, _, origin, size) in enumerate(tiled.panels.tolist()):
        lanes = slice(origin, origin + size)
        designs.add_covariates(own, operands, values, held, number, cells[lanes])
        by_cells = residuals[lanes].astype(dtype)
        designs.pull_back_covariates(own, operands, by_values, held, number, by_cells)

    taken, error = count - 3 * (dtype is np.float32), 2000 * np.finfo(dtype).eps
    expected = 1 + values[:taken].astype(float) @ plain[:taken]
    assert_allclose(cells[is_pair], expected[is_pair], atol=error, rtol=0)
    assert_allclose(by_values, 1 + np.r_[plain[:-3] @ residuals, 0, 0, 0], atol=error, rtol=error)


def test_only_the_exceptions_of_a_sparse_piece_are_held():
    rng, pairs = np.random.default_rng(1), Undirected(120)
    held = designs.designs_of([mostly_alike(rng, pairs)], tiling.tiling_of(pairs))
    by_time = held.pieces.reshape(len(held.pieces), len(SHARES), 2).swapaxes(0, 1)
    assert by_time["is_sparse"][:3].all()
    assert not by_time["is_sparse"][4:].any()
    assert by_time["count"][1].sum() == pytest.approx(2 * pairs.count * SHARES[1], rel=0.25)


def test_a_shared_term_and_its_twin_per_layer_hold_one_design():
    rng, pairs = np.random.default_rng(1), Undirected(9)
    terms, design = [Lagged("tie"), Lagged("tie", per_layer=True)], mostly_alike(rng, pairs)
    cells = Cells(np.float32(design > 0), np.arange(6.0), pairs, {terms[0].design_name: design})
    one, both = (target.make_target(dmlsm.Model(own), cells) for own in (terms[:1], terms))
    assert both.density.tables.designs.pieces.shape == one.density.tables.designs.pieces.shape
