"""A path as a linear function of standard normal coefficients, at a cost linear in its length."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

_CURVE_ERROR = 2e-7
_MOST_TERMS, _MOST_NUMBERS = 256, 2**25
# The columns of `Basis.steps`: the row to add to, the first row of the run, and the run's length.
TARGET, SOURCE, LENGTH = range(3)


class Curve(NamedTuple):
    """The weights of a run of steps, as Chebyshev series in the coordinate of a hyperparameter."""

    learned: int  # which of the kernel's hyperparameters
    steps: range
    series: NDArray  # [term, weight]


class Basis(NamedTuple):
    """A recipe that works on a column of numbers, the first `size` of which are the coefficients.

    The others start at zero. Each step adds to one of them a weighted sum of a run of earlier ones.
    That covers dense matrices, banded ones and recursions alike.
    """

    size: int
    steps: NDArray  # [step, (TARGET, SOURCE, LENGTH)]
    weights: NDArray  # those of all steps, end to end
    rows: NDArray  # [time]: where the path is found, which is in the last rows
    curves: tuple[Curve, ...] = ()

    @property
    def n_row(self) -> int:
        return int(self.rows[-1]) + 1

    def first_weight(self, step: int) -> int:
        return int(self.steps[:step, LENGTH].sum())

    def at(self, coordinates: NDArray) -> Basis:
        """The basis at given coordinates of the hyperparameters."""
        weights = self.weights.copy()
        for learned, steps, series in self.curves:
            first, angle = self.first_weight(steps.start), np.arccos(coordinates[learned])
            weights[first : first + series.shape[1]] = (
                np.cos(np.arange(len(series)) * angle) @ series
            )
        return self._replace(weights=weights, curves=())


def banded(first: NDArray, weights: NDArray) -> Basis:
    """At each time, `weights`, [time, width], times the coefficients from `first`, [time], on."""
    n_time, width = weights.shape
    size = int(first.max()) + width
    rows = size + np.arange(n_time)
    steps = np.column_stack([rows, first, np.full(n_time, width)])
    return Basis(size, steps, weights.ravel(), rows)


def dense(matrix: NDArray) -> Basis:
    """The path is `matrix`, [time, m], times the coefficients."""
    return banded(np.zeros(len(matrix), int), matrix)


def curved(learned: int, basis_at: Callable[[float], Basis]) -> Basis:
    """Interpolate bases that differ in their weights alone, so that these have a derivative.

    w(u) = sum of c[k] T[k](u), through the Chebyshev points of the coordinate u in [-1, 1].
    """
    middle, count = basis_at(0.0), 16
    while count <= _MOST_TERMS and count * len(middle.weights) <= _MOST_NUMBERS:
        nodes = chebyshev.chebpts1(count)
        series = chebyshev.chebfit(nodes, [basis_at(node).weights for node in nodes], count - 1)
        needed = np.flatnonzero(np.abs(series).max(axis=1) > _CURVE_ERROR)[-1] + 1
        if needed <= count - 4:
            curve = Curve(learned, range(len(middle.steps)), series[:needed])
            return middle._replace(curves=(curve,))
        count *= 2
    raise ValueError(
        "A learned length or kappa has too wide a range for so many times. Narrow the range, or "
        "use a Matern kernel."
    )


def added(bases: Sequence[Basis]) -> Basis:
    """The sum of independent paths. No step may read the rows of its own path."""
    n_time, size = len(bases[0].rows), sum(basis.size for basis in bases)
    rows = sum(basis.n_row - n_time for basis in bases) + np.arange(n_time)
    coefficient, hidden, n_step, steps, curves = 0, size, 0, [], []
    for basis in bases:
        n_hidden = basis.n_row - basis.size - n_time
        moved = np.r_[coefficient + np.arange(basis.size), hidden + np.arange(n_hidden), rows]
        own = basis.steps
        steps.append(np.column_stack([moved[own[:, [TARGET, SOURCE]]], own[:, LENGTH]]))
        curves += [c._replace(steps=range(n_step, n_step + len(c.steps))) for c in basis.curves]
        coefficient, hidden = coefficient + basis.size, hidden + n_hidden
        n_step += len(basis.steps)
    weights = np.concatenate([basis.weights for basis in bases])
    return Basis(size, np.concatenate(steps), weights, rows, tuple(curves))
