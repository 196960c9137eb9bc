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

from dmlsm.sampling import logistic
from dmlsm.sampling.block import Block
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.compiler import compiled
from dmlsm.sampling.expansion import contract, expand, laid_out, padded
from dmlsm.sampling.lanes import COLUMNS, LANES
from dmlsm.sampling.tiles import predict_slice, pull_back_slice, tiling_of


class Circuit(NamedTuple):
    """Slices run through the layers of one time, then of the next."""

    places: NDArray  # [coefficient]: its place among the values
    runs: NDArray  # [run, 3]: a first coefficient, how many, and their log precision or -1
    chained: NDArray  # [log precision]: whether it builds on the one before
    steps: NDArray  # of all bases
    weights: NDArray
    n_free: int  # how many values come before the constants
    constants: NDArray
    products: NDArray  # [slice, product, 2]
    matrices: NDArray  # [slice, matrix, 2]
    bands: NDArray
    edges: NDArray  # [slice, lane], NaN where there is no observed pair


def build_circuit(blocks: Sequence[Block], cells: Cells) -> Circuit:
    tiling, (n_layer, _, n_time) = tiling_of(*cells.pairs), cells.edges.shape
    places, steps, paths, n_free, n_weight = [], [], [], 0, 0
    for block in blocks:
        m, n_group, n_factor, n_unit = block.shape
        stride = padded(n_unit, COLUMNS) if n_unit > 1 else 1
        width = padded(n_group * n_factor * stride, LANES)
        row = n_free + stride * np.arange(n_group * n_factor).reshape(n_group, n_factor)
        places.append(np.add.outer(np.add.outer(width * np.arange(m), row), np.arange(n_unit)))
        paths.append(row[:, None] + width * block.basis.rows[:, None])  # [group, time, factor]
        steps.append(laid_out(block.basis, width, n_free, n_weight))
        n_free, n_weight = n_free + width * block.basis.n_row, n_weight + len(block.basis.weights)
    wires = [block.wires(at, n_free) for block, at in zip(blocks, paths, strict=True)]
    edges = np.full((n_time, n_layer, tiling.size), np.nan, np.float32)
    edges[..., tiling.places] = cells.edges.transpose(2, 0, 1)
    return Circuit(
        np.concatenate([at.ravel() for at in places]).astype(np.uint32),
        *_scaling(blocks),
        np.concatenate(steps),
        np.concatenate([block.basis.weights for block in blocks]),
        n_free,
        np.ones(tiling.size, np.float32),
        _by_slice((wire.products for wire in wires), n_layer, n_time),
        _by_slice((wire.matrices for wire in wires), n_layer, n_time),
        tiling.bands,
        edges.reshape(n_time * n_layer, -1),
    )


def _scaling(blocks: Sequence[Block]) -> tuple[NDArray, NDArray]:
    lengths, owners = [], []
    chained: list[bool] = []
    for block in blocks:
        m, n_group, n_factor, n_unit = block.shape
        if block.shrinks:
            lengths += [n_unit] * (m * n_group * n_factor)
            owners += list(range(len(chained), len(chained) + n_group * n_factor)) * m
            chained += [factor > 0 for factor in range(n_factor)] * n_group
        else:
            lengths.append(m * n_group * n_factor * n_unit)
            owners.append(-1)
    runs = np.column_stack([np.cumsum(lengths) - lengths, lengths, owners])
    return runs, np.array(chained, bool)


def _by_slice(wires: Iterable[tuple | None], n_layer: int, n_time: int) -> NDArray:
    grid = np.zeros((n_layer, n_time, 1), np.int64)
    tables = [np.stack(np.broadcast_arrays(grid + w[0], w[1]), axis=-1) for w in wires if w]
    table = np.concatenate([np.zeros((n_layer, n_time, 0, 2), np.int64), *tables], axis=2)
    return np.ascontiguousarray(table.swapaxes(0, 1)).reshape(n_time * n_layer, -1, 2)


def new_values(circuit: Circuit, dtype: type) -> NDArray:
    values = aligned(circuit.n_free + len(circuit.constants), dtype)
    values[circuit.n_free :] = circuit.constants
    return values


def aligned(size: int, dtype: type) -> NDArray:
    """Room that starts on a cache line, so that no vector straddles two."""
    room = np.empty(size + 16, dtype)
    first = -room.ctypes.data % 64 // room.itemsize
    return room[first : first + size]


@compiled
def _scales(position: NDArray, circuit: Circuit) -> NDArray:
    """The standard deviation for each log precision, and then 1."""
    scales = np.ones(len(circuit.chained) + 1)
    for j in range(len(circuit.chained)):
        scales[j] = np.exp(-position[len(circuit.places) + j] / 2)
    return scales


@compiled
def place_paths(values: NDArray, position: NDArray, weights: NDArray, circuit: Circuit) -> None:
    """Fill `values` with the paths at `position`."""
    places, runs, scales = circuit.places, circuit.runs, _scales(position, circuit)
    values[: circuit.n_free] = 0
    for run in range(len(runs)):
        scale = scales[runs[run, 2]]
        for i in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 0] + runs[run, 1])):
            values[places[i]] = position[i] * scale
    expand(values, circuit.steps, weights)


@compiled
def log_likelihoods(out: NDArray, values: NDArray, circuit: Circuit, first: int, stop: int) -> None:
    """The exact log likelihood of each of a run of slices, from float64 values."""
    predictor = np.empty(circuit.edges.shape[1])
    for s in range(first, stop):
        predict_slice(predictor, values, circuit.products[s], circuit.matrices[s], circuit.bands)
        out[s] = logistic.log_likelihood(predictor, circuit.edges[s])


@compiled
def add_slopes(slopes: NDArray, values: NDArray, circuit: Circuit, first: int, stop: int) -> None:
    """Add the derivatives of the log likelihood of a run of slices, by the float32 values."""
    cells, bands = np.empty(circuit.edges.shape[1], np.float32), circuit.bands
    for s in range(first, stop):
        products, matrices = circuit.products[s], circuit.matrices[s]
        predict_slice(cells, values, products, matrices, bands)
        logistic.to_residuals(cells, circuit.edges[s])
        pull_back_slice(slopes, cells, values, products, matrices, bands)


@compiled
def collect_slopes(
    gradient: NDArray, slopes: NDArray, position: NDArray, weights: NDArray, circuit: Circuit
) -> None:
    """From derivatives by the values to those by the position. It leaves `slopes` at zero."""
    places, runs, scales = circuit.places, circuit.runs, _scales(position, circuit)
    contract(slopes, circuit.steps, weights)
    gradient[len(places) :] = 0
    for run in range(len(runs)):
        scale, total = scales[runs[run, 2]], 0.0
        for i in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 0] + runs[run, 1])):
            gradient[i] = slopes[places[i]] * scale
            total += gradient[i] * position[i]
        if runs[run, 2] >= 0:
            gradient[len(places) + runs[run, 2]] -= total / 2
    slopes[:] = 0
