"""Warm-up: bring the likelihood in gradually, and learn the mass and the step size.

The mass of a coordinate is the variance of its gradient, which equals its mean curvature. The
usual inverse variance of the draws would mislead: positions rotate freely, so they range far more
widely than a step may move them. The prior gives a mass of 1, and the rest is *information*.
"""

import math

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling.blocks.block import BlockState
from dmlsm.sampling.hmc.integrator import Particle, follow
from dmlsm.sampling.methods import METHODS
from dmlsm.sampling.target import State, Target, WarmUp

_UNSTABLE = 50.0  # an energy error past which a trajectory says nothing about the gradient
# Shares of warm-up: the likelihood reaches full weight, the step size begins to settle, and the
# mass is fixed.
TEMPERED, _SETTLING, _WEIGHED = 0.3, 0.55, 0.8
# Hyperparameters limit how fast the chain mixes. They are so few that a share of their information
# can serve as their mass. The precisions of dimensions cannot have that: it would limit the step.
_LIGHT = 0.2


def start(target: Target, position: NDArray, shapes: NDArray) -> BlockState:
    """The gradient at a random point is too large, which errs on the safe side."""
    ones, zeros = np.ones(len(position)), np.zeros(len(position))
    particle = Particle(ones, position.copy(), zeros.copy(), zeros)
    with target.density.gradient(shapes) as gradient:
        follow(particle, gradient, 0.0, 0)
    # A single derivative may be small by chance, so all paths of a block share each coefficient's.
    rows = [[np.prod(block.shape[1:])] * block.shape[0] for block in target.blocks.values()]
    widths = np.concatenate([*rows, np.ones(len(position) - sum(map(sum, rows)), int)])
    means = np.add.reduceat(particle.squares, np.cumsum(widths) - widths) / widths
    return {"information": np.repeat(means, widths), "step_size": np.array(len(position) ** -0.25)}


def held_variances(target: Target, state: State, size: int) -> tuple[NDArray, NDArray]:
    """For each coordinate, what multiplies its information to give its mass, and whether it moves.

    The variance of a term with no units, such as a baseline, rests on a few paths that the data pin
    down. It ranges so widely that no fixed mass would suit their coefficients. So it stays still
    during a trajectory, which lets their mass follow it.
    """
    gain, moving = np.ones(size), np.ones(size)
    first, score = 0, sum(state[name]["coefficients"].size for name in target.blocks)
    for name, block in target.blocks.items():
        scores, count = state[name]["scores"], state[name]["coefficients"].size
        if len(scores) and not block.term.units:
            owners = block.process.owners
            gain[first : first + count] = (
                block.process.scales(scores).repeat(count // len(owners)) ** 2
            )
            moving[score + owners[owners >= 0]] = 0
        first, score = first + count, score + len(scores)
    return gain, moving


def mass(target: Target, information: NDArray) -> NDArray:
    first = sum(math.prod(block.shape) for block in target.blocks.values())
    shares = np.ones(len(information))
    shares[first : first + len(target.density.tables.scaling.ranges)] = _LIGHT
    return 1 + shares * information


def adapt(tuned: BlockState, warm_up: WarmUp, error: float, seen: NDArray) -> BlockState:
    """Learn from a trajectory: its error in the energy, and the information seen along it."""
    information = tuned["information"]
    if warm_up.share < _WEIGHED and error < _UNSTABLE:
        memory = 2 + min(warm_up.iteration, 1000) / 5
        information = np.maximum(information + (seen - information) / memory, 0)
    # Robbins and Monro's (1951) rule, with a gain that dies away as warm-up ends.
    gain = min(0.3, 3 / (1 + max(0.0, warm_up.iteration - _SETTLING * warm_up.length)))
    surplus = np.exp(-max(error, 0)) - (warm_up.target_accept or METHODS["hmc"].target_accept)
    return {
        "information": information,
        "step_size": np.array(tuned["step_size"] * np.exp(gain * surplus)),
    }
