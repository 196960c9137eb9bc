"""The predictor of one slice, and its derivatives, a tile of the matrix at a time.

Whatever the terms, a slice is a sum of *products*, each the outer product of two vectors, and of
*matrices*, each multiplied by a scalar. Both are given as pairs of places in one flat array.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient import simd as lanes
from dmlsm.sampling.gradient.simd import COLUMNS, LANES, ROWS


class Tiling(NamedTuple):
    """The tiles that cover all pairs, in bands of 4 rows, each from the first column on."""

    bands: NDArray  # [band]: how many tiles it has
    places: NDArray  # [pair]: where it lies among the lanes of all tiles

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
    offset: NDArray,
    values: NDArray,
    products: NDArray,
    matrices: NDArray,
    bands: NDArray,
) -> None:
    """Fill `predictor` with `offset` plus the terms."""
    place = 0
    for band in range(len(bands)):
        for tile in range(bands[band]):
            total = lanes.load(offset, place)
            for f in range(len(products)):
                left = lanes.load_rows(values, products[f, 0] + band * ROWS)
                total += left * lanes.load_columns(values, products[f, 1] + tile * COLUMNS)
            for f in range(len(matrices)):
                scalar = lanes.load_scalar(values, matrices[f, 0])
                total += scalar * lanes.load(values, matrices[f, 1] + place)
            lanes.store(predictor, place, total)
            place += LANES


@compiled
def pull_back_slice(
    slopes: NDArray,  # like `values`, up to the end of its matrix of ones
    residuals: NDArray,  # the derivatives by the predictor
    values: NDArray,
    products: NDArray,
    matrices: NDArray,
    bands: NDArray,
    n_free: int,
) -> None:
    """Add to `slopes` the derivatives by the values before `n_free`. What follows is scratch."""
    first = 0
    for band in range(len(bands)):
        stop = first + bands[band] * LANES
        for f in range(len(products)):
            place, rows, columns = first, products[f, 0] + band * ROWS, products[f, 1]
            left, total = lanes.load_rows(values, rows), lanes.zeros_for(values)
            while place < stop:
                residual = lanes.load(residuals, place)
                total += residual * lanes.load_columns(values, columns)
                lanes.add_column_sums(slopes, columns, residual * left)
                place, columns = place + LANES, columns + COLUMNS
            lanes.add_row_sums(slopes, rows, total)
        first = stop
    for f in range(len(matrices)):
        scalar, matrix, total = matrices[f, 0], matrices[f, 1], lanes.zeros_for(values)
        if scalar < n_free:
            for place in range(0, first, LANES):
                total += lanes.load(residuals, place) * lanes.load(values, matrix + place)
            lanes.add_total(slopes, scalar, total)
        if matrix < n_free:
            factor = lanes.load_scalar(values, scalar)
            for place in range(0, first, LANES):
                lanes.add_to(slopes, matrix + place, factor * lanes.load(residuals, place))
