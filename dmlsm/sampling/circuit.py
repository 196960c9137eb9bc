"""A whole model as tables of places, so that one compiled routine serves every model.

The paths of all blocks lie in one flat array of *values*, each block as rows of its basis, followed
by constants. Coefficients are placed there, the bases expand them, and each slice reads its terms.

A *position* is all coefficients end to end, and then all log precisions.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling.block import Block, Wires
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.expansion import laid_out, padded
from dmlsm.sampling.lanes import COLUMNS, LANES
from dmlsm.sampling.tiles import tiling_of


class Circuit(NamedTuple):
    # [run, 4]: a first coefficient, how many follow it, their place, their log precision or -1
    runs: NDArray
    chained: NDArray  # [log precision]: whether it builds on the one before
    steps: NDArray  # of all bases
    weights: NDArray
    n_free: int  # how many values come before the constants
    constants: NDArray
    shared_products: NDArray  # [time, 1, product, 2]
    shared_matrices: NDArray  # [time, 1, matrix, 2]
    layer_products: NDArray  # [time, layer, product, 2]
    layer_matrices: NDArray  # [time, layer, matrix, 2]
    bands: NDArray
    edges: NDArray  # [time, layer, lane], NaN where there is no observed pair


def build_circuit(blocks: Sequence[Block], cells: Cells) -> Circuit:
    tiling, (n_layer, _, n_time) = tiling_of(*cells.pairs), cells.edges.shape
    places, steps, paths, n_free, n_weight = [], [], [], 0, 0
    for block in blocks:
        m, n_group, n_factor, n_unit = block.shape
        stride = padded(n_unit, COLUMNS) if n_unit > 1 else 1
        width = padded(n_group * n_factor * stride, LANES)
        row = n_free + stride * np.arange(n_group * n_factor).reshape(n_group, n_factor)
        places.append(np.add.outer(np.add.outer(width * np.arange(m), row), np.arange(n_unit)))
        paths.append(row + width * block.basis.rows[:, None, None])  # [time, group, factor]
        steps.append(laid_out(block.basis, width, n_free, n_weight))
        n_free, n_weight = n_free + width * block.basis.n_row, n_weight + len(block.basis.weights)
    wires = {block: block.wires(at, n_free) for block, at in zip(blocks, paths, strict=True)}
    edges = np.full((n_time, n_layer, tiling.size), np.nan, np.float32)
    edges[..., tiling.places] = cells.edges.transpose(2, 0, 1)
    return Circuit(
        *_runs(blocks, places),
        np.concatenate(steps),
        np.concatenate([block.basis.weights for block in blocks]),
        n_free,
        np.ones(tiling.size, np.float32),
        *_tables([wires[b] for b in blocks if not b.term.per_layer], (n_time, 1)),
        *_tables([wires[b] for b in blocks if b.term.per_layer], (n_time, n_layer)),
        tiling.bands,
        edges,
    )


def _runs(blocks: Sequence[Block], places: list[NDArray]) -> tuple[NDArray, NDArray]:
    """Cut the coefficients into runs that have neighbouring places and one log precision."""
    owners = []
    chained: list[bool] = []
    for block in blocks:
        _, n_group, n_factor, _ = block.shape
        own = len(chained) + np.arange(n_group * n_factor).reshape(n_group, n_factor, 1)
        owners.append(np.broadcast_to(own if block.shrinks else -1, block.shape).ravel())
        if block.shrinks:
            chained += [factor > 0 for factor in range(n_factor)] * n_group
    place, owner = np.concatenate([at.ravel() for at in places]), np.concatenate(owners)
    first = np.flatnonzero(np.r_[True, (np.diff(place) != 1) | (np.diff(owner) != 0)])
    runs = np.column_stack([first, np.diff(first, append=len(place)), place[first], owner[first]])
    return runs, np.array(chained, bool)


def _tables(wires: list[Wires], shape: tuple[int, int]) -> tuple[NDArray, NDArray]:
    def table(pairs: Iterable[tuple | None]) -> NDArray:
        grid = np.zeros((*shape, 1), np.int64)
        parts = [np.stack(np.broadcast_arrays(grid + p[0], p[1]), axis=-1) for p in pairs if p]
        joined = np.concatenate([np.zeros((*shape, 0, 2), np.int64), *parts], axis=2)
        return np.ascontiguousarray(joined)

    return table(wire.products for wire in wires), table(wire.matrices for wire in wires)
