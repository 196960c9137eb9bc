"""Warm-up of the fast method: the information, the global mass matrix and the step size.

With no accept step to tune by, the step size follows the highest frequency of the dynamics, the
root of the Hessian's largest eigenvalue, which power iteration tracks. A step of size h is stable
while h times that frequency is under 2.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from dmlsm.sampling.blocks import BlockState
from dmlsm.sampling.gradient.density import Gradient
from dmlsm.sampling.langevin.integrator import Walk, curvature_along
from dmlsm.sampling.target import WarmUp
from dmlsm.sampling.whitening import Geometry, Whitening, gains

# The step size times the frequency, at the default target_accept. The error that an accept step
# would see grows with the fourth power of the step size.
_STABILITY, _USUAL_REJECTIONS = 1.2, 0.1
_CAUTION = 0.08  # what a divergence takes off the step size's logarithm, for a while
# After warm-up: the weight of a measurement in the frequency's average, and the factor by which
# that may rise before the step is shortened.
_LATE_RATE, _SLACK = 0.1, 1.2
_LONGEST = 0.5  # a step; the prior alone would allow more
_WEIGHED = 0.9  # the share of warm-up after which the masses are fixed
# Many coefficients pull on each global coordinate, so it is made heavier than its curvature asks.
_HEAVY = 3.0
# The share of the diagonal that guards against directions in which the gradient happened to be
# quiet. It grows with the number of coordinates beyond so many.
_GUARD, _WELL_KNOWN = 0.1, 150


def start(
    rng: np.random.Generator, geometry: Geometry, position: NDArray, gradient: Gradient
) -> BlockState:
    """The gradient at a random point is too large, which errs on the safe side."""
    squares, rows = np.empty_like(position), geometry.rows
    gradient.at(squares, position)
    np.square(squares, out=squares)
    first, counts = int(rows["stop"][-1]), (rows["stop"] - rows["first"]).astype(int)
    means = np.add.reduceat(squares[:first], rows["first"].astype(int)) / counts
    covariance = np.diag(np.where(geometry.globals < first, 1.0, squares[geometry.globals]))
    return {
        "information": np.repeat(np.float32(means / gains(position, geometry)), counts),
        "covariance": covariance,
        "root": root_of(covariance),
        "momentum": rng.standard_normal(len(position), np.float32),
        "direction": rng.standard_normal(len(position), np.float32),
    }


def whitening_of(geometry: Geometry, tuned: BlockState) -> Whitening:
    return Whitening(geometry, tuned["information"], tuned["root"])


def measure(
    tuned: BlockState, position: NDArray, gradient: Gradient, geometry: Geometry, rounds: int
) -> BlockState:
    """Advance the power iteration, at the current position."""
    direction, whitening = tuned["direction"], whitening_of(geometry, tuned)
    for _ in range(rounds):
        unit = direction / np.linalg.norm(direction)
        direction = curvature_along(unit, position, gradient, whitening)
    frequency = np.sqrt(np.linalg.norm(direction), dtype=float)
    if not 0 < frequency < np.inf:
        raise FloatingPointError("the curvature of the log density is not finite")
    return tuned | {"direction": direction, "frequency": np.array(frequency)}


def adapt_step(tuned: BlockState, warm_up: WarmUp) -> BlockState:
    """Average the frequency's logarithm. Early on, a rise is followed at once."""
    now = np.log(tuned["frequency"])
    usual = tuned.get("log_frequency", now)
    rate = 0.5 if now > usual and warm_up.share < 0.5 else 1 / (2 + warm_up.iteration / 8)
    usual = usual + rate * (now - usual)
    return tuned | {"log_frequency": np.array(usual), "step_size": _step_for(usual, warm_up)}


def shorten_step(tuned: BlockState, warm_up: WarmUp) -> BlockState:
    """After warm-up, follow a lasting rise of the frequency, as when a variance has grown.

    The step never grows back. One that followed the position would hold the chain longer where it
    is short, and so bias the draws.
    """
    usual = tuned["log_frequency"]
    usual = usual + _LATE_RATE * (np.log(tuned["frequency"]) - usual)
    size = min(tuned["step_size"], _step_for(usual - np.log(_SLACK), warm_up))
    return tuned | {"log_frequency": np.array(usual), "step_size": size}


def _step_for(log_frequency: NDArray, warm_up: WarmUp) -> NDArray:
    rejections = 1 - warm_up.target_accept if warm_up.target_accept else _USUAL_REJECTIONS
    size = min(_LONGEST, _STABILITY / np.exp(log_frequency))
    return np.array(size * (rejections / _USUAL_REJECTIONS) ** 0.25)


def after_divergence(tuned: BlockState) -> BlockState:
    """The frequency at one point misses the sharp places that a walk runs into."""
    return tuned | {"log_frequency": np.array(tuned["log_frequency"] + _CAUTION)}


def learning_rate(warm_up: WarmUp) -> float:
    """The weight of this iteration in the masses."""
    return 1 / (2 + warm_up.iteration / 5) if warm_up.share < _WEIGHED and warm_up.length else 0.0


def adapt_masses(tuned: BlockState, walk: Walk, rate: float) -> BlockState:
    """The covariance is about the walk's own mean, or a chain on its way would grow heavy."""
    centred = walk.gradients - walk.gradients.mean(axis=0, dtype=float)
    covariance = (1 - rate) * tuned["covariance"] + rate * centred.T @ centred / (len(centred) - 1)
    information = np.maximum(walk.information, 0, out=walk.information)
    return tuned | {
        "information": information,
        "covariance": covariance,
        "root": root_of(covariance),
    }


def root_of(covariance: NDArray, weight: float = _HEAVY) -> NDArray:
    """The inverse of the mass matrix's Cholesky factor."""
    guard = min(weight, _GUARD * max(1, len(covariance) / _WELL_KNOWN))
    factor = np.linalg.cholesky(weight * covariance + np.diag(1 + guard * covariance.diagonal()))
    inverse = solve_triangular(factor, np.eye(len(factor)), lower=True, check_finite=False)
    return np.ascontiguousarray(inverse, np.float32)
