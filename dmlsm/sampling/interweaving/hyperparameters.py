"""Steps for hyperparameters that leave the predictor as it is, and so need no likelihood.

They hold the paths still, where a trajectory holds the standardised coefficients still. Each mixes
well where the other does not (the interweaving of Yu and Meng, 2011).
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfinv

from dmlsm.model import Learned
from dmlsm.sampling.blocks.process import Process

_MOVES = 4


def redraw_variances(
    rng: np.random.Generator, process: Process, scores: NDArray, coefficients: NDArray
) -> tuple[NDArray, NDArray]:
    """Propose each variance from its inverse gamma conditional, and accept it if it is in range.

    With n coefficients z, the variance is multiplied by sum(z^2) / ChiSquared(n).
    """
    if not process.learned:
        return scores, coefficients
    values, rows = process.values(scores), coefficients.reshape(len(coefficients), -1)
    scores, shrink = scores.copy(), np.ones(len(rows), rows.dtype)
    squares = np.einsum("mi,mi->m", rows, rows, dtype=float)  # float32 would lose a long sum
    for index in sorted(set(process.owners.tolist()) - {-1}):
        own = process.owners == index
        ratio = squares[own].sum() / rng.chisquare(own.sum() * rows.shape[1])
        if abs(coordinate := process.learned[index].coordinate_of(values[index] * ratio)) < 1:
            scores[index], shrink[own] = np.sqrt(2) * erfinv(coordinate), ratio**-0.5
    return scores, coefficients * shrink[:, None, None, None]


def redraw_shape(
    rng: np.random.Generator, prior: Learned, shape: float, log_deltas: NDArray
) -> float:
    """Step the shape of Gamma(shape, 1) variables, given their logarithms.

    The log density of the shape a is a sum(log delta) - n log Gamma(a).
    """
    total, count = float(log_deltas.sum()), log_deltas.size
    coordinate = _metropolis(
        rng,
        lambda u: prior.at(u) * total - count * math.lgamma(prior.at(u)),
        prior.coordinate_of(shape),
        (1 + count) ** -0.5,
    )
    return prior.at(coordinate)


def _metropolis(
    rng: np.random.Generator, log_density: Callable[[float], float], coordinate: float, size: float
) -> float:
    for step, limit in zip(rng.normal(0, size, _MOVES), rng.exponential(size=_MOVES), strict=True):
        if (
            abs(coordinate + step) < 1
            and log_density(coordinate) - log_density(coordinate + step) < limit
        ):
            coordinate += step
    return coordinate
