"""A sum of terms over one panel of pairs, and its derivatives, a tile of 4 by 8 pairs at a time.

Whatever the terms, they add up to a vector for the rows and one for the columns, and to three kinds
of `OPERANDS`, which are offsets in flat arrays:

- *products*, each the outer product of two vectors among the `values`;
- *matrices* among those of the `panel`, at `right`;
- *covariates*, each a coefficient among the `values` times the slice of a design with the number
  `right`. These and their *remainders* are left to the module `designs`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import in_place
from dmlsm.sampling.gradient import simd
from dmlsm.sampling.gradient.expansion import columns
from dmlsm.sampling.gradient.simd import COLUMNS, LANES, ROWS

OPERANDS = columns("left right")
# The offsets of the result and of the two vectors, the bounds of each kind of operands, and
# how many terms the vectors hold.
SUM = columns("target rows columns products matrices covariates remainders stop n_addend")
_PER_LINE = 16  # edges in a line of the cache


@in_place
def add_up(
    own: Any,
    operands: NDArray,
    strips: NDArray,
    values: NDArray,
    panel: NDArray,
    edges: NDArray,  # those that are needed next, to be fetched from memory meanwhile
) -> None:
    """Fill the target of the sum `own` in the panel."""
    target, rows, columns = own.target, own.rows, own.columns
    products, matrices, covariates = own.products, own.matrices, own.covariates
    for s in range(len(strips)):
        actor, width = strips[s].actor, strips[s].width
        offset, partner = strips[s].offset, strips[s].partner
        # Two tiles share what their rows need. If one is left over, it is computed twice.
        for i in range(0, width, 2 * COLUMNS):
            j, by_row = min(i + COLUMNS, width - COLUMNS), simd.load_rows(values, rows + actor)
            for line in range(0, 2 * LANES, _PER_LINE):
                simd.prefetch(edges, offset + ROWS * i + line)
            one = by_row + simd.load_columns(values, columns + partner + i)
            other = by_row + simd.load_columns(values, columns + partner + j)
            for f in range(matrices, covariates):
                matrix = operands[np.uint64(f)].right + offset
                one += simd.load_tile(panel, matrix + i, width)
                other += simd.load_tile(panel, matrix + j, width)
            for f in range(products, matrices):
                left = simd.load_rows(values, operands[np.uint64(f)].left + actor)
                right = operands[np.uint64(f)].right + partner
                one += left * simd.load_columns(values, right + i)
                other += left * simd.load_columns(values, right + j)
            simd.store_tile(panel, target + offset + i, width, one)
            simd.store_tile(panel, target + offset + j, width, other)


@in_place
def pull_back(
    own: Any,
    operands: NDArray,
    strips: NDArray,
    values: NDArray,
    residuals: NDArray,  # like the panel, with the derivatives by the sum at its target
    by_values: NDArray,
    by_panel: NDArray,
) -> None:
    """Add the derivatives by the values and by the panel's matrices."""
    target, rows, columns, has_vectors = own.target, own.rows, own.columns, own.n_addend > 0
    products, matrices, covariates = own.products, own.matrices, own.covariates
    for s in range(len(strips)):
        actor, width = strips[s].actor, strips[s].width
        offset, partner = strips[s].offset, strips[s].partner
        first, total = target + offset, simd.zeros_for(values)
        for j in range(0, width, COLUMNS):
            if has_vectors:
                residual = simd.load_tile(residuals, first + j, width)
                total += residual
                simd.add_column_sums(by_values, columns + partner + j, residual)
            run = simd.load(residuals, first + ROWS * j)
            for f in range(matrices, covariates):
                simd.add_to(by_panel, operands[np.uint64(f)].right + offset + ROWS * j, run)
        if has_vectors:
            simd.add_row_sums(by_values, rows + actor, total)
        for f in range(products, matrices):
            product = operands[np.uint64(f)]
            left, right = product.left + actor, product.right + partner
            by_row, total = simd.load_rows(values, left), simd.zeros_for(values)
            for j in range(0, width, COLUMNS):
                residual = simd.load_tile(residuals, first + j, width)
                total += residual * simd.load_columns(values, right + j)
                simd.add_column_sums(by_values, right + j, residual * by_row)
            simd.add_row_sums(by_values, left, total)
