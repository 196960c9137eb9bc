"""Warm-up: bring the likelihood in gradually, and learn the mass and the step size.

The mass of a coordinate is the variance of the force on it, which equals its mean curvature. The
usual inverse variance of the draws would mislead: positions rotate freely, so they range far more
widely than a step may move them.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling.block import BlockState
from dmlsm.sampling.hmc.leapfrog import Particle, follow
from dmlsm.sampling.target import Target, WarmUp

_ACCEPTANCE = 0.8
_DIVERGED = 50.0  # an energy error past which a trajectory says nothing about the forces
# Shares of warm-up: the likelihood reaches full weight, and then the mass is fixed.
_HEATED, _WEIGHED = 0.3, 0.8
_FIRST_HEAT = 0.05


def start(target: Target, position: NDArray, shapes: NDArray) -> BlockState:
    """The forces at a random point are too large, which errs on the safe side."""
    ones, zeros = np.ones(len(position)), np.zeros(len(position))
    particle = Particle(shapes, ones, 1.0, position.copy(), zeros.copy(), zeros)
    follow(particle, target.circuit, 0.0, 0, target.parts)
    # A single force may be small by chance, so all paths of a block share each coefficient's.
    rows = [[np.prod(block.shape[1:])] * block.shape[0] for block in target.blocks.values()]
    widths = np.concatenate([*rows, np.ones(len(shapes), int)])
    means = np.add.reduceat(particle.squares, np.cumsum(widths) - widths) / widths
    return {"mass": 1 + np.repeat(means, widths), "step_size": np.array(len(position) ** -0.25)}


def heat(warm_up: WarmUp) -> float:
    """The power of the likelihood.

    A chain that meets the full likelihood at once can lock into a poor mode, such as positions that
    are mirrored halfway through the series.
    """
    return _FIRST_HEAT ** max(0.0, 1 - warm_up.share / _HEATED)


def adapt(tuned: BlockState, warm_up: WarmUp, error: float, spread: NDArray) -> BlockState:
    """Learn from a trajectory: its error in the energy, and the variance of each force along it."""
    mass = tuned["mass"]
    if warm_up.share < _WEIGHED and error < _DIVERGED:
        memory = 2 + min(warm_up.iteration, 1000) / 10
        mass = np.maximum(mass + (spread - mass) / memory, 1)
    # Robbins and Monro's rule, with a gain that dies away as warm-up ends.
    gain = min(0.3, 3 / (1 + max(0.0, warm_up.iteration - _WEIGHED * warm_up.length)))
    surplus = np.exp(-max(error, 0)) - _ACCEPTANCE
    return {"mass": mass, "step_size": np.array(tuned["step_size"] * np.exp(gain * surplus))}
