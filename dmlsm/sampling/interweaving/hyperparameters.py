"""Steps for learned numbers that leave the predictor as it is, and so need no likelihood.

They hold the paths still, where a trajectory holds the standardised coefficients still. Each mixes
well where the other does not (Yu and Meng's interweaving).
"""

from __future__ import annotations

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
    """Propose each variance from its inverse gamma conditional, and accept it if it is in range."""
    if not process.learned:
        return scores, coefficients
    values, rows = process.values(scores), coefficients.reshape(len(coefficients), -1)
    scores, shrink, squares = scores.copy(), np.ones(len(rows)), np.einsum("mi,mi->m", rows, rows)
    for number in sorted(set(process.owners.tolist()) - {-1}):
        own = process.owners == number
        ratio = squares[own].sum() / rng.chisquare(own.sum() * rows.shape[1])
        if abs(place := process.learned[number].place_of(values[number] * ratio)) < 1:
            scores[number], shrink[own] = np.sqrt(2) * erfinv(place), ratio**-0.5
    return scores, coefficients * shrink[:, None, None, None]


def redraw_shape(
    rng: np.random.Generator, prior: Learned, shape: float, log_deltas: NDArray
) -> float:
    """Step the shape of Gamma(shape, 1) variables, given their logarithms."""
    total, count = float(log_deltas.sum()), log_deltas.size
    place = _metropolis(
        rng,
        lambda u: prior.at(u) * total - count * math.lgamma(prior.at(u)),
        prior.place_of(shape),
        (1 + count) ** -0.5,
    )
    return prior.at(place)


def _metropolis(
    rng: np.random.Generator, log_density: Callable[[float], float], place: float, size: float
) -> float:
    for step, limit in zip(rng.normal(0, size, _MOVES), rng.exponential(size=_MOVES), strict=True):
        if abs(place + step) < 1 and log_density(place) - log_density(place + step) < limit:
            place += step
    return place
