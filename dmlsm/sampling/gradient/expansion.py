"""Apply a basis, or its transpose, to many paths side by side."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from dmlsm._compiler import compiled
from dmlsm.model.kernels.basis import Basis
from dmlsm.sampling.gradient.simd import LANES, add_to, add_total, load, load_scalar, zeros_for


def padded(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


@compiled
def laid_out(steps: NDArray, width: int, origin: int, weight: int) -> NDArray:
    """A basis's steps, for rows of `width` numbers that lie in a flat array from `origin` on.

    The columns are target, source, length, width and weight. Places are in the flat arrays.
    """
    table = np.empty((len(steps), 5), np.int64)
    for s in range(len(steps)):
        table[s, 0], table[s, 1] = origin + steps[s, 0] * width, origin + steps[s, 1] * width
        table[s, 2], table[s, 3], table[s, 4] = steps[s, 2], width, weight
        weight += steps[s, 2]
    return table


def paths_of(basis: Basis, coefficients: NDArray) -> NDArray:
    """[time, ...], from `coefficients`, [m, ...]."""
    count = coefficients[0].size
    values = np.zeros((basis.n_row, padded(count, LANES)))
    values[: basis.size, :count] = coefficients.reshape(basis.size, count)
    expand(values.reshape(-1), laid_out(basis.steps, values.shape[1], 0, 0), basis.weights)
    return values[basis.rows, :count].reshape(-1, *coefficients.shape[1:])


def operator_of(basis: Basis, scales: NDArray) -> LinearOperator:
    """The basis, with its columns scaled, as a [time, m] matrix that is never formed."""

    def transposed(path: NDArray) -> NDArray:
        slopes = np.zeros((basis.n_row, LANES))
        slopes[basis.rows, 0] = path
        contract(slopes.reshape(-1), laid_out(basis.steps, LANES, 0, 0), basis.weights)
        return slopes[: basis.size, 0] * scales

    shape = (len(basis.rows), basis.size)
    return LinearOperator(shape, lambda z: paths_of(basis, z * scales), transposed, dtype=float)


@compiled
def expand(values: NDArray, steps: NDArray, weights: NDArray) -> None:
    """Carry out the steps, in place."""
    for s in range(len(steps)):
        length, width, weight = steps[s, 2], steps[s, 3], steps[s, 4]
        for lane in range(0, width, LANES):
            total, source = zeros_for(values), steps[s, 1] + lane
            for j in range(length):
                total += load_scalar(weights, weight + j) * load(values, source + j * width)
            add_to(values, steps[s, 0] + lane, total)


@compiled
def contract(slopes: NDArray, steps: NDArray, weights: NDArray) -> None:
    """The transpose of `expand`: carry derivatives from the paths back to the coefficients."""
    for s in range(len(steps) - 1, -1, -1):
        length, width, weight = steps[s, 2], steps[s, 3], steps[s, 4]
        for lane in range(0, width, LANES):
            slope, source = load(slopes, steps[s, 0] + lane), steps[s, 1] + lane
            for j in range(length):
                add_to(slopes, source + j * width, load_scalar(weights, weight + j) * slope)


@compiled
def slope_along(slopes: NDArray, values: NDArray, steps: NDArray, tangents: NDArray) -> float:
    """The derivative as the weights move along `tangents`, after `expand` and `contract`."""
    total, result = zeros_for(values), np.zeros(1, values.dtype)
    for s in range(len(steps)):
        length, width, weight = steps[s, 2], steps[s, 3], steps[s, 4]
        for lane in range(0, width, LANES):
            change, source = zeros_for(values), steps[s, 1] + lane
            for j in range(length):
                change += load_scalar(tangents, weight + j) * load(values, source + j * width)
            total += change * load(slopes, steps[s, 0] + lane)
    add_total(result, 0, total)
    return result[0]
