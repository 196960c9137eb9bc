"""The predictor of one slice, and its derivatives, a tile of the matrix at a time.

Whatever the terms, a slice is a sum of *products*, each the outer product of two vectors, and of
*matrices*, each multiplied by a scalar. Both are tables of `FACTORS`, offsets in one flat array.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient import simd
from dmlsm.sampling.gradient.simd import COLUMNS, LANES, ROWS

# The vectors of the rows and of the columns of a product, or the scalar and the matrix.
FACTORS = np.dtype([("left", np.int64), ("right", np.int64)])


class Tiling(NamedTuple):
    """The tiles that cover all pairs, in bands of 4 rows, each from the first column on."""

    bands: NDArray  # [band]: how many tiles it has
    offsets: NDArray  # [pair]: where it lies among the lanes of all tiles

    @property
    def size(self) -> int:
        return int(self.bands.sum()) * LANES


def tiling_of(actor: NDArray, partner: NDArray) -> Tiling:
    band, tile = actor // ROWS, partner // COLUMNS
    bands = np.zeros(band.max() + 1, np.int64)
    np.maximum.at(bands, band, tile + 1)
    number = (np.cumsum(bands) - bands)[band] + tile
    return Tiling(bands, number * LANES + actor % ROWS * COLUMNS + partner % COLUMNS)


@compiled
def predict_slice(
    predictor: NDArray,
    base: NDArray,
    values: NDArray,
    products: NDArray,
    matrices: NDArray,
    bands: NDArray,
) -> None:
    """Fill `predictor` with `base` plus the terms."""
    offset = 0
    for band in range(len(bands)):
        for tile in range(bands[band]):
            total = simd.load(base, offset)
            for f in range(len(products)):
                left = simd.load_rows(values, products[f].left + band * ROWS)
                total += left * simd.load_columns(values, products[f].right + tile * COLUMNS)
            for f in range(len(matrices)):
                scalar = simd.load_scalar(values, matrices[f].left)
                total += scalar * simd.load(values, matrices[f].right + offset)
            simd.store(predictor, offset, total)
            offset += LANES


@compiled
def pull_back_slice(
    gradient: NDArray,  # like `values`, up to the end of its matrix of ones
    residuals: NDArray,  # the derivatives by the predictor
    values: NDArray,
    products: NDArray,
    matrices: NDArray,
    bands: NDArray,
    n_free: int,
) -> None:
    """Add to `gradient` the derivatives by the values before `n_free`. What follows is scratch."""
    first = 0
    for band in range(len(bands)):
        stop = first + bands[band] * LANES
        for f in range(len(products)):
            offset, rows, columns = first, products[f].left + band * ROWS, products[f].right
            left, total = simd.load_rows(values, rows), simd.zeros_for(values)
            while offset < stop:
                residual = simd.load(residuals, offset)
                total += residual * simd.load_columns(values, columns)
                simd.add_column_sums(gradient, columns, residual * left)
                offset, columns = offset + LANES, columns + COLUMNS
            simd.add_row_sums(gradient, rows, total)
        first = stop
    for f in range(len(matrices)):
        scalar, matrix, total = matrices[f].left, matrices[f].right, simd.zeros_for(values)
        if scalar < n_free:
            for offset in range(0, first, LANES):
                total += simd.load(residuals, offset) * simd.load(values, matrix + offset)
            simd.add_total(gradient, scalar, total)
        if matrix < n_free:
            factor = simd.load_scalar(values, scalar)
            for offset in range(0, first, LANES):
                simd.add_to(gradient, matrix + offset, factor * simd.load(residuals, offset))
