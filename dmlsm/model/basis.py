"""A path as a linear function of standard normal coefficients, at a cost linear in its length."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Basis(NamedTuple):
    """A recipe that works on a column of numbers, the first `size` of which are the coefficients.

    The others start at zero. Each step adds to one of them a weighted sum of a run of earlier ones.
    That covers dense matrices, banded ones and recursions alike.
    """

    size: int
    steps: NDArray  # [step, 3]: the row to add to, the first row of the run, and its length
    weights: NDArray  # those of all steps, end to end
    rows: NDArray  # [time]: where the path is found

    @property
    def n_row(self) -> int:
        return int(self.steps[:, 0].max()) + 1


def banded(first: NDArray, weights: NDArray) -> Basis:
    """At each time, `weights`, [time, width], times the coefficients from `first`, [time], on."""
    n_time, width = weights.shape
    size = int(first.max()) + width
    rows = size + np.arange(n_time)
    return Basis(
        size, np.column_stack([rows, first, np.full(n_time, width)]), weights.ravel(), rows
    )


def dense(matrix: NDArray) -> Basis:
    """The path is `matrix`, [time, m], times the coefficients."""
    return banded(np.zeros(len(matrix), int), matrix)
