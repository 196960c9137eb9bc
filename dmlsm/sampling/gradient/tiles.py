"""A sum of terms over one panel of pairs, and its derivatives, a tile of 4 by 8 pairs at a time.

Whatever the terms, they add up to a vector for the rows and one for the columns, and to three kinds
of `OPERANDS`, which are offsets in flat arrays:

- *products*, each the outer product of two vectors among the `values`;
- *matrices* among those of the `panel`, at `right`;
- *covariates*, each a coefficient among the `values` times a matrix among the `designs`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient import simd
from dmlsm.sampling.gradient.expansion import columns
from dmlsm.sampling.gradient.simd import COLUMNS, LANES, ROWS

OPERANDS = columns("left right")
# The offsets of the result and of the two vectors, and the bounds of the three kinds of operands.
SUM = columns("target rows columns products matrices covariates stop")


@compiled
def add_up(
    own: Any, operands: NDArray, strips: NDArray, values: NDArray, panel: NDArray, designs: NDArray
) -> None:
    """Fill the target of the sum `own` in the panel."""
    target, rows, columns = own.target, own.rows, own.columns
    products, matrices, covariates, stop = own.products, own.matrices, own.covariates, own.stop
    for s in range(len(strips)):
        actor, width = strips[s].actor, strips[s].width
        offset, partner = strips[s].offset, strips[s].partner
        by_row = simd.load_rows(values, rows + actor)
        for _ in range(width // COLUMNS):
            total = by_row + simd.load_columns(values, columns + partner)
            for f in range(matrices, covariates):
                total += simd.load_tile(panel, operands[np.uint64(f)].right + offset, width)
            for f in range(products, matrices):
                product = operands[np.uint64(f)]
                left = simd.load_rows(values, product.left + actor)
                total += left * simd.load_columns(values, product.right + partner)
            for f in range(covariates, stop):
                covariate = operands[np.uint64(f)]
                design = simd.load_tile(designs, covariate.right + offset, width)
                total += simd.load_scalar(values, covariate.left) * design
            simd.store_tile(panel, target + offset, width, total)
            offset, partner = offset + COLUMNS, partner + COLUMNS


@compiled
def pull_back(
    own: Any,
    operands: NDArray,
    strips: NDArray,
    values: NDArray,
    designs: NDArray,
    residuals: NDArray,  # like the panel, with the derivatives by the sum at its target
    by_values: NDArray,
    by_panel: NDArray,
) -> None:
    """Add the derivatives by the values and by the panel's matrices."""
    for s in range(len(strips)):
        actor, partner, width = strips[s].actor, strips[s].partner, strips[s].width
        first, total, columns = own.target + strips[s].offset, simd.zeros_for(values), own.columns
        for j in range(0, width, COLUMNS):
            residual = simd.load_tile(residuals, first + j, width)
            total += residual
            simd.add_column_sums(by_values, columns + partner + j, residual)
        simd.add_row_sums(by_values, own.rows + actor, total)
        for f in range(own.products, own.matrices):
            rows, columns = operands[f].left + actor, operands[f].right + partner
            left, total = simd.load_rows(values, rows), simd.zeros_for(values)
            for j in range(0, width, COLUMNS):
                residual = simd.load_tile(residuals, first + j, width)
                total += residual * simd.load_columns(values, columns + j)
                simd.add_column_sums(by_values, columns + j, residual * left)
            simd.add_row_sums(by_values, rows, total)
        for f in range(own.matrices, own.covariates):
            matrix = operands[f].right + strips[s].offset
            for j in range(0, ROWS * width, LANES):
                simd.add_to(by_panel, matrix + j, simd.load(residuals, first + j))
        for f in range(own.covariates, own.stop):
            design, total = operands[f].right + strips[s].offset, simd.zeros_for(values)
            for j in range(0, ROWS * width, LANES):
                total += simd.load(residuals, first + j) * simd.load(designs, design + j)
            simd.add_total(by_values, operands[f].left, total)
