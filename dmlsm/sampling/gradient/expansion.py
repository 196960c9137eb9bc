"""Apply a basis, or its transpose, to many paths side by side."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from dmlsm._compiler import in_place
from dmlsm.model.kernels.basis import LENGTH, SOURCE, TARGET, Basis
from dmlsm.sampling.gradient.simd import LANES, add_to, load, load_scalar, total_of, zeros_for


def columns(whole: str, real: str = "") -> np.dtype:
    """The type of a row of a table, from the names of its whole and of its real numbers."""
    return np.dtype([(k, np.int64) for k in whole.split()] + [(k, float) for k in real.split()])


STEP = columns("target source length width weight")
_BLOCK = 4 * LANES  # so many paths go through all steps together, and stay in the nearest cache


def padded(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def laid_out(steps: NDArray, width: int, origin: int, weight: int) -> NDArray:
    """A basis's steps, for rows of `width` numbers that lie in a flat array from `origin` on.

    The weights lie in another, from `weight` on.
    """
    table = np.empty(len(steps), STEP)
    _lay_out(table, np.ascontiguousarray(steps), width, origin, weight)
    return table


@in_place
def _lay_out(table: NDArray, steps: NDArray, width: int, origin: int, weight: int) -> None:
    for s, step in enumerate(table):
        step.target = origin + steps[s, TARGET] * width
        step.source = origin + steps[s, SOURCE] * width
        step.length, step.width, step.weight = steps[s, LENGTH], width, weight
        weight += step.length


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
        gradient = np.zeros((basis.n_row, LANES))
        gradient[basis.rows, 0] = path
        contract(gradient.reshape(-1), laid_out(basis.steps, LANES, 0, 0), basis.weights)
        return gradient[: basis.size, 0] * scales

    shape = (len(basis.rows), basis.size)
    return LinearOperator(shape, lambda z: paths_of(basis, z * scales), transposed, dtype=float)


@in_place
def expand(values: NDArray, steps: NDArray, weights: NDArray) -> None:
    """Carry out the steps of one basis, in place."""
    width = steps[0].width
    for first in range(0, width, _BLOCK):
        for s in range(len(steps)):
            length, weight = steps[s].length, steps[s].weight
            for lane in range(first, min(first + _BLOCK, width), LANES):
                total, source = zeros_for(values), steps[s].source + lane
                for j in range(length):
                    total += load_scalar(weights, weight + j) * load(values, source + j * width)
                add_to(values, steps[s].target + lane, total)


@in_place
def contract(gradient: NDArray, steps: NDArray, weights: NDArray) -> None:
    """The transpose of `expand`: carry derivatives from the paths back to the coefficients."""
    width, stop = steps[0].width, len(steps)
    while stop:
        # Steps that form a dense matrix go together, so that each source is written only once.
        start = stop - 1
        while start and _continues(steps[start - 1], steps[start]):
            start -= 1
        target, source = steps[start].target, steps[start].source
        length, weight = steps[start].length, steps[start].weight
        for lane in range(0, width, LANES):
            for j in range(length):
                total = load_scalar(weights, weight + j) * load(gradient, target + lane)
                for k in range(1, stop - start):
                    by_target = load(gradient, target + k * width + lane)
                    total += load_scalar(weights, weight + k * length + j) * by_target
                add_to(gradient, source + j * width + lane, total)
        stop = start


@in_place
def _continues(step: Any, following: Any) -> bool:
    has_same_sources = step.source == following.source and step.length == following.length
    return has_same_sources and following.target == step.target + step.width


@in_place
def derivative_along(
    gradient: NDArray, values: NDArray, steps: NDArray, tangents: NDArray
) -> float:
    """The derivative as the weights move along `tangents`, after `expand` and `contract`."""
    width, total = steps[0].width, zeros_for(values)
    for first in range(0, width, _BLOCK):
        for s in range(len(steps)):
            length, weight = steps[s].length, steps[s].weight
            for lane in range(first, min(first + _BLOCK, width), LANES):
                change, source = zeros_for(values), steps[s].source + lane
                for j in range(length):
                    change += load_scalar(tangents, weight + j) * load(values, source + j * width)
                total += change * load(gradient, steps[s].target + lane)
    return total_of(total)
