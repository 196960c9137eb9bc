"""The designs of covariates and lagged terms as compiled code holds them, and their part of a sum.

A *piece* is one slice of a design over one panel. A model with memory has so many that fetching
them would be most of its work. But in most pieces nearly all pairs share one value, such as that of
never having met. Those are held as that value and its *exceptions*, and the others in full.

Pieces are float32. What that leaves out of a finer design is a further one, its *remainder*, which
only sums in float64 take.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import in_place
from dmlsm.sampling.gradient import simd
from dmlsm.sampling.gradient.expansion import columns
from dmlsm.sampling.gradient.simd import LANES, aligned
from dmlsm.sampling.gradient.tiling import Tiling

# Its `count` numbers lie from `first` on: among the exceptions if it `is_sparse`, else in `full`.
_PIECE = columns("first count is_sparse", "usual")
_LANES_PER_EXCEPTION = 8  # about what one costs


class Designs(NamedTuple):
    pieces: NDArray  # [panel, slice], with the slices of all designs end to end
    full: NDArray
    exceptions: NDArray
    lanes: NDArray  # of each exception, within its panel


def designs_of(designs: Iterable[NDArray], tiling: Tiling) -> Designs:
    """From float32 arrays on [layer, pair, time]. Slices are numbered by time, layer and way."""
    parts, n_full, n_exception = [_own(np.empty((0, tiling.size), np.float32), tiling)], 0, 0
    for design in designs:
        own = _own(tiling.tiled(design, np.nan).reshape(-1, tiling.size), tiling)
        own.pieces["first"] += np.where(own.pieces["is_sparse"], n_exception, n_full)
        n_full, n_exception = n_full + len(own.full), n_exception + len(own.lanes)
        parts.append(own)
    pieces, full, exceptions, lanes = zip(*parts, strict=True)
    joined = np.concatenate(full, out=aligned(n_full, np.float32))
    return Designs(np.hstack(pieces), joined, np.concatenate(exceptions), np.concatenate(lanes))


def _own(slices: NDArray, tiling: Tiling) -> Designs:
    """Of a single design, [slice, lane], which is NaN in the lanes that hold no pair."""
    pieces = np.zeros((len(tiling.panels), len(slices)), _PIECE)
    parts, n_full, n_exception = [], 0, 0
    for own, (_, _, origin, size) in zip(pieces, tiling.panels.tolist(), strict=True):
        cells = slices[:, origin : origin + size]
        is_pair = ~np.isnan(cells).all(axis=0)
        middle = np.count_nonzero(is_pair) // 2  # a value that most share is also their median
        usual = np.partition(cells, middle, axis=1)[:, middle]
        differs = (cells != usual[:, None]) & is_pair
        counts = differs.sum(axis=1)
        is_sparse = counts * _LANES_PER_EXCEPTION <= size
        differs &= is_sparse[:, None]
        sparse, full = counts * is_sparse, size * ~is_sparse
        own["usual"], own["is_sparse"], own["count"] = usual * is_sparse, is_sparse, sparse + full
        stops = np.where(is_sparse, n_exception + sparse.cumsum(), n_full + full.cumsum())
        own["first"] = stops - own["count"]
        n_full, n_exception = n_full + full.sum(), n_exception + sparse.sum()
        lanes = np.nonzero(differs)[1].astype(np.uint16)
        parts.append((np.nan_to_num(cells[~is_sparse]).ravel(), cells[differs], lanes))
    return Designs(pieces, *map(np.concatenate, zip(*parts, strict=True)))


@in_place
def add_covariates(
    own: Any, operands: NDArray, values: NDArray, designs: Designs, panel: int, cells: NDArray
) -> None:
    """Add those of the sum `own` to its `cells`, which are the lanes of the `panel`."""
    stop = own.stop if values.itemsize > designs.full.itemsize else own.remainders
    shift = values.dtype.type(0)
    for f in range(own.covariates, stop):
        piece, coefficient = designs.pieces[panel, operands[f].right], values[operands[f].left]
        if piece.is_sparse:
            usual = values.dtype.type(piece.usual)
            shift += coefficient * usual
            for k in range(np.uint64(piece.first), np.uint64(piece.first + piece.count)):
                cells[designs.lanes[k]] += coefficient * (designs.exceptions[k] - usual)
        else:
            first, factor = piece.first, simd.load_scalar(values, operands[f].left)
            for i in range(0, len(cells), LANES):
                design = simd.widened_for(values, simd.load(designs.full, first + i))
                simd.add_to(cells, i, factor * design)
    for i in range(len(cells) if shift else 0):
        cells[i] += shift


@in_place
def pull_back_covariates(
    own: Any, operands: NDArray, by_values: NDArray, designs: Designs, panel: int, by_cells: NDArray
) -> None:
    """Add the derivatives by the coefficients."""
    everywhere = by_values.dtype.type(0)
    for i in range(len(by_cells)):
        everywhere += by_cells[i]
    for f in range(own.covariates, own.remainders):
        piece = designs.pieces[panel, operands[f].right]
        if piece.is_sparse:
            usual = by_values.dtype.type(piece.usual)
            total = usual * everywhere
            for k in range(np.uint64(piece.first), np.uint64(piece.first + piece.count)):
                total += by_cells[designs.lanes[k]] * (designs.exceptions[k] - usual)
        else:
            first, totals = piece.first, simd.zeros_for(by_values)
            for i in range(0, len(by_cells), LANES):
                design = simd.widened_for(by_values, simd.load(designs.full, first + i))
                totals += simd.load(by_cells, i) * design
            total = simd.total_of(totals)
        by_values[operands[f].left] += total
