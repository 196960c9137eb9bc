"""Coordinates in which the posterior has about unit scale, whatever the hyperparameters are.

A coefficient z is standard normal under the prior, and the data add a precision of G I. Here I is
its *information*, which warm-up learns, and the *gain* G is the prior variance of its part of a
path, which follows the hyperparameters. The dynamics move w = z sqrt(1 + G I). So when a variance
changes, a path that the data pin down stays where it is, and one that they do not is rescaled:
the partial centring of Papaspiliopoulos, Roberts and Sköld (2007), chosen for each coefficient.
It is a change of variables for any I, so a poor I costs speed and not accuracy.

The hyperparameters and the baselines all act on the density of the network, and only their joint
effect is pinned down. These few *global* coordinates share a dense mass matrix.
"""

import math
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.kernels.kernel import SHORT
from dmlsm.sampling.blocks import Block
from dmlsm.sampling.gradient.density import Density
from dmlsm.sampling.gradient.expansion import paths_of
from dmlsm.sampling.target import Target

_MOST_GLOBAL = 300  # coefficients; a long series has too many for a dense matrix
_RUN = 2048  # coefficients at a time: a row alone may be too short a loop to vectorise
_SPAN = 0.6  # of a length scale's coordinate, on either side of the middle of its range
# The coefficients from `first` to `stop` share a gain. Its logarithm is `base`, plus each of
# `slopes` times the hyperparameter of that index in `indices`.
_ROW = np.dtype(
    [("first", "u8"), ("stop", "u8"), ("base", "f8"), ("indices", "i8", 3), ("slopes", "f8", 3)]
)
_VARIANCE, _LENGTH, _PRECISION = range(3)


class Geometry(NamedTuple):
    """What the model alone decides. Hyperparameters are numbered from the last coefficient on."""

    rows: NDArray
    n_score: int
    globals: NDArray  # their indices in a position, the hyperparameters last


_geometries: WeakKeyDictionary[Density, Geometry] = WeakKeyDictionary()


class Whitening(NamedTuple):
    geometry: Geometry
    information: NDArray  # [coefficient]
    root: NDArray  # S, such that S' S is the inverse mass matrix of the global coordinates


def with_hyperparameters_held(whitening: Whitening) -> Whitening:
    """While the likelihood is tempered, variances would grow, and then take long to come back."""
    is_coefficient = whitening.geometry.globals < len(whitening.information)
    return whitening._replace(root=whitening.root * is_coefficient)


def geometry_of(target: Target) -> Geometry:
    if (geometry := _geometries.get(target.density)) is None:
        geometry = _geometries[target.density] = _geometry(target)
    return geometry


def _geometry(target: Target) -> Geometry:
    ranges, rows, chosen = target.density.tables.scaling.ranges, [], [np.arange(0)]
    first, score, precision = 0, 0, len(ranges)
    for block in target.blocks.values():
        rows.append(_rows(block, ranges, first, score, precision))
        size = math.prod(block.shape)
        if not block.term.units and size + sum(map(len, chosen)) <= _MOST_GLOBAL:
            chosen.append(first + np.arange(size))
        first, score = first + size, score + len(block.process.learned)
        precision += block.n_pool * block.n_factor
    chosen.append(first + np.arange(precision))
    return Geometry(np.concatenate(rows), len(ranges), np.concatenate(chosen))


def _rows(block: Block, ranges: NDArray, first: int, score: int, precision: int) -> NDArray:
    (m, n_group, n_factor, n_unit), process = block.shape, block.process
    rows = np.zeros((m, n_group * n_factor), _ROW)
    rows["first"] = first + n_unit * np.arange(rows.size).reshape(rows.shape)
    rows["stop"], rows["base"] = rows["first"] + n_unit, 2 * np.log(process.deviations)[:, None]
    indices, slopes = rows["indices"], rows["slopes"]
    indices[:] = -1
    for owner in set(process.owners.tolist()) - {-1}:
        own, (middle, half) = process.owners == owner, ranges[score + owner]
        indices[own, :, _VARIANCE], slopes[own, :, _VARIANCE] = score + owner, half
        rows["base"][own] += middle
    # On a short series a length scale shifts variance between the columns of the basis.
    for learned, *_ in process.basis.curves if len(process.basis.rows) <= SHORT else ():
        step = _SPAN * np.eye(len(process.learned))[learned]
        low, high = (paths_of(process.basis.at(at), np.eye(m)) ** 2 for at in (-step, step))
        slope = np.log(high.sum(axis=0) / low.sum(axis=0)) / (2 * _SPAN)
        own = slope != 0
        indices[own, :, _LENGTH], slopes[own, :, _LENGTH] = score + learned, slope[own, None]
    if block.shrinks:
        indices[..., _PRECISION], slopes[..., _PRECISION] = precision + block.precisions, -1
    return rows.ravel()


@compiled
def gains(position: NDArray, geometry: Geometry) -> NDArray:
    """[row]. Scores count by their coordinates, in which the logarithms of values are linear."""
    first, rows = np.int64(geometry.rows[-1].stop), geometry.rows
    values, result = np.zeros(len(position) - first + 1), np.empty(len(rows), np.float32)
    for j in range(len(values) - 1):
        x = np.float64(position[first + j])
        values[j] = math.erf(x / math.sqrt(2)) if j < geometry.n_score else x
    for r in range(len(rows)):
        total = rows[r].base
        for k in range(3):
            total += rows[r].slopes[k] * values[rows[r].indices[k]]
        result[r] = math.exp(min(max(total, -40.0), 40.0))
    return result


@compiled
def whiten(position: NDArray, gradient: NDArray, whitening: Whitening) -> None:
    """Turn z into w, and its gradient g into that of the log density of w, in place.

    With w held, the Jacobian and the change in z give d/d(log G) = -G I (z g + 1) / (2 + 2 G I).
    """
    geometry, information, one = whitening.geometry, whitening.information, np.float32(1)
    gain, first, rows = gains(position, geometry), len(information), geometry.rows
    added, buffer = np.zeros(len(position) - first + 1), np.empty(_RUN, np.float32)
    totals, r = np.zeros(len(rows), np.float32), 0
    for start in range(0, first, _RUN):
        run = slice(start, min(start + _RUN, first))
        z, g, own, begun = position[run], gradient[run], information[run], r
        r = _spread(buffer, gain, rows, r, run)
        for i in range(len(z)):
            precision = one + buffer[i] * own[i]
            inverse = one / np.sqrt(precision)
            buffer[i] = (one - inverse * inverse) * (z[i] * g[i] + one)
            z[i] *= precision * inverse
            g[i] *= inverse
        for q in range(begun, r + 1):
            (low, high), total = _within(rows[q], run), np.float32(0)
            for i in range(low, high):
                total += buffer[i]
            totals[q] += total
    for r in range(len(rows)):
        for k in range(3):
            added[rows[r].indices[k]] -= rows[r].slopes[k] * totals[r] / 2
    for j in range(len(added) - 1):
        x = np.float64(position[first + j])
        slope = math.sqrt(2 / math.pi) * math.exp(-x * x / 2) if j < geometry.n_score else 1.0
        gradient[first + j] += slope * added[j]


@compiled
def unwhiten(position: NDArray, whitening: Whitening) -> None:
    """Turn w into z, in place."""
    geometry, information = whitening.geometry, whitening.information
    gain, buffer, r = gains(position, geometry), np.empty(_RUN, np.float32), 0
    for start in range(0, len(information), _RUN):
        run = slice(start, min(start + _RUN, len(information)))
        w, own = position[run], information[run]
        r = _spread(buffer, gain, geometry.rows, r, run)
        for i in range(len(w)):
            w[i] /= np.sqrt(np.float32(1) + buffer[i] * own[i])


@compiled
def _spread(buffer: NDArray, gain: NDArray, rows: NDArray, r: int, run: slice) -> int:
    """Give each coefficient of a run its gain, from row `r` on. Returns the last row."""
    while True:
        (low, high), value = _within(rows[r], run), gain[r]
        for i in range(low, high):
            buffer[i] = value
        if np.int64(rows[r].stop) >= run.stop:
            return r
        r += 1


@compiled
def _within(row: Any, run: slice) -> tuple[np.uint64, np.uint64]:
    """The bounds of a row's part of a run, from the run's start."""
    low, high = max(np.int64(row.first), run.start), min(np.int64(row.stop), run.stop)
    return np.uint64(low - run.start), np.uint64(high - run.start)


@compiled
def rescale(position: NDArray, whitening: Whitening, to_white: bool) -> float:
    """Turn z into w or back, in place and in float64. Returns log |dw / dz|."""
    geometry, information, total = whitening.geometry, whitening.information, 0.0
    gain = gains(position, geometry)
    for r in range(len(gain)):
        row, product = geometry.rows[r], 1.0
        for i in range(row.first, row.stop):
            root = np.sqrt(1 + np.float64(gain[r]) * information[i])
            position[i] = position[i] * root if to_white else position[i] / root
            if (product := product * root) > 1e200:  # one logarithm serves many factors
                total, product = total + np.log(product), 1.0
        total += np.log(product)
    return total


@compiled
def add_information(
    total: NDArray, weight: float, position: NDArray, gradient: NDArray, geometry: Geometry
) -> None:
    """Add an estimate of I from z and g.

    By Stein's identity the mean of g (g + z) is the curvature of the log likelihood. Unlike
    g^2 - 1, it has little noise where the data say little.
    """
    gain = gains(position, geometry)
    for r in range(len(gain)):
        factor = np.float32(weight / gain[r])
        for i in range(geometry.rows[r].first, geometry.rows[r].stop):
            total[i] += factor * gradient[i] * (gradient[i] + position[i])
