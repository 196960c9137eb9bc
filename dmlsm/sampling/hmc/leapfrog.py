"""Follow a trajectory, with a fast approximate gradient.

Leapfrog steps are reversible and keep volume under any force that depends on the position alone.
So a float32 gradient leaves the chain exact, as long as the exact energy decides acceptance.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling.circuit import (
    Circuit,
    add_slopes,
    aligned,
    collect_slopes,
    new_values,
    place_paths,
)
from dmlsm.sampling.compiler import compiled
from dmlsm.sampling.prior import add_prior


class Particle(NamedTuple):
    """All but the first three are changed in place."""

    shapes: NDArray  # of the gamma priors
    inverse_mass: NDArray
    heat: float  # the power of the likelihood, which is below 1 only early in warm-up
    position: NDArray
    momentum: NDArray
    squares: NDArray  # the force squared, summed along the way


class _Room(NamedTuple):
    values: NDArray
    slopes: NDArray
    weights: NDArray
    force: NDArray


def follow(particle: Particle, circuit: Circuit, size: float, count: int, parts: NDArray) -> None:
    """Take `count` steps, with a thread for each run of slices between the bounds in `parts`."""
    slopes = aligned(circuit.n_free, np.float32)
    slopes[:] = 0
    weights, force = circuit.weights.astype(np.float32), np.empty(len(particle.position))
    room = _Room(new_values(circuit, np.float32), slopes, weights, force)
    if len(parts) == 2:
        _follow_alone(particle, circuit, room, size, count)
        return
    own, *others = pairwise(parts.tolist())
    with ThreadPoolExecutor(len(others)) as pool:
        for step in range(count + 1):
            _before_slices(particle, circuit, room)
            tasks = [pool.submit(add_slopes, slopes, room.values, circuit, *run) for run in others]
            add_slopes(slopes, room.values, circuit, *own)
            for task in tasks:
                task.result()
            _after_slices(particle, circuit, room, size, step, count)


@compiled
def _follow_alone(
    particle: Particle, circuit: Circuit, room: _Room, size: float, count: int
) -> None:
    for step in range(count + 1):
        _before_slices(particle, circuit, room)
        add_slopes(room.slopes, room.values, circuit, 0, len(circuit.edges))
        _after_slices(particle, circuit, room, size, step, count)


@compiled
def _before_slices(particle: Particle, circuit: Circuit, room: _Room) -> None:
    place_paths(room.values, particle.position, room.weights, circuit)


@compiled
def _after_slices(
    particle: Particle, circuit: Circuit, room: _Room, size: float, step: int, count: int
) -> None:
    """Kick, by half at either end, and drift unless this is the end."""
    shapes, inverse_mass, heat, position, momentum, squares = particle
    force = room.force
    collect_slopes(force, room.slopes, position, room.weights, circuit)
    add_prior(force, heat, position, shapes, circuit.chained)
    kick, drift = size if 0 < step < count else size / 2, size if step < count else 0.0
    for i in range(len(position)):
        squares[i] += force[i] * force[i]
        momentum[i] += kick * force[i]
        position[i] += drift * inverse_mass[i] * momentum[i]
