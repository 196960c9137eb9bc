"""Step all hyperparameters of a kernel given its paths, with the coefficients integrated out.

The data pin down the few paths of a baseline. Its length and variances can then move only together,
and only as its coefficients change to match, which neither a trajectory nor the step of a single
variance does. The paths' own normal density has no such ties. Its cost is cubic in the number of
times, so it serves short series.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.kernels.kernel import SHORT
from dmlsm.sampling.blocks.process import Process, log_ranges
from dmlsm.sampling.gradient.expansion import paths_of

_MOVES = 24
_POLYNOMIAL = np.dtype([("score", np.int64), ("degree", np.int64)])


class Marginal(NamedTuple):
    """The basis as a dense matrix: a sum of `matrices`, each times a Chebyshev polynomial."""

    matrices: NDArray  # [term, time, m]
    polynomials: NDArray  # [term]: the `score` whose coordinate is its argument, and its `degree`
    owners: NDArray  # as in `Process`
    ranges: NDArray  # as `log_ranges` gives them


def marginal_of(process: Process) -> Marginal | None:
    """On a short series, a learned length scale has a basis of full rank: paths have a density."""
    basis = process.basis
    if not basis.curves or len(basis.rows) > SHORT:
        return None
    weights, polynomials = [basis.weights.copy()], [(0, 0)]
    for learned, steps, series in basis.curves:
        own = basis.first_weight(steps.start) + np.arange(series.shape[1])
        weights[0][own] = 0
        weights += [np.bincount(own, row, len(basis.weights)) for row in series]
        polynomials += [(learned, degree) for degree in range(len(series))]
    matrices = [paths_of(basis._replace(weights=w), np.diag(process.deviations)) for w in weights]
    ranges = log_ranges(process.learned)
    return Marginal(np.array(matrices), np.array(polynomials, _POLYNOMIAL), process.owners, ranges)


def redraw_kernel(
    rng: np.random.Generator, marginal: Marginal, scores: NDArray, coefficients: NDArray
) -> tuple[NDArray, NDArray]:
    """New scores, and coefficients, [m, ...], that give the same paths under them."""
    # Ridges are about a tenth as wide as they are long.
    steps = rng.normal(size=(_MOVES, len(scores))) * 10 ** rng.uniform(-1, -0.2, (_MOVES, 1))
    columns = coefficients.reshape(len(coefficients), -1)
    limits, noise = rng.standard_exponential(_MOVES), rng.normal(size=columns.shape)
    before = _matrix(marginal, scores)
    scores = _metropolis(marginal, scores.copy(), before @ columns, steps, limits)
    after = _matrix(marginal, scores)
    # Given B z = x, z is e + B' (B B')^-1 (x - B e) for standard normal e.
    missed = np.linalg.solve(after @ after.T, before @ columns - after @ noise)
    return scores, (noise + after.T @ missed).reshape(coefficients.shape)


@compiled
def _metropolis(
    marginal: Marginal, scores: NDArray, paths: NDArray, steps: NDArray, limits: NDArray
) -> NDArray:
    current = _log_density(marginal, scores, paths)
    for i in range(len(steps)):
        proposal = scores + steps[i]
        proposed = _log_density(marginal, proposal, paths)
        if current - proposed < limits[i]:
            scores, current = proposal, proposed
    return scores


@compiled
def _log_density(marginal: Marginal, scores: NDArray, paths: NDArray) -> float:
    basis = _matrix(marginal, scores)
    root, white = np.linalg.cholesky(basis @ basis.T), np.empty(len(paths))
    total = -(scores @ scores) / 2
    for path in range(paths.shape[1]):
        for t in range(len(paths)):
            rest = paths[t, path]
            for s in range(t):
                rest -= root[t, s] * white[s]
            white[t] = rest / root[t, t]
            total -= np.log(root[t, t]) + white[t] ** 2 / 2
    return total


@compiled
def _matrix(marginal: Marginal, scores: NDArray) -> NDArray:
    matrices, polynomials, owners, ranges = marginal
    basis = np.zeros(matrices.shape[1:])
    for k in range(len(matrices)):
        coordinate = math.erf(scores[polynomials[k].score] / np.sqrt(2))
        weight = np.cos(polynomials[k].degree * np.arccos(coordinate))
        for t in range(len(basis)):
            for j in range(len(owners)):
                basis[t, j] += weight * matrices[k, t, j]
    for j, owner in enumerate(owners):
        if owner >= 0:
            coordinate = math.erf(scores[owner] / np.sqrt(2))
            scale = np.exp((ranges[owner].middle + ranges[owner].half * coordinate) / 2)
            for t in range(len(basis)):
                basis[t, j] *= scale
    return basis
