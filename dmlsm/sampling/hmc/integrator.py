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

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient.paths import Room, aligned, collect_slopes, new_room, place_paths
from dmlsm.sampling.gradient.prior import add_prior
from dmlsm.sampling.gradient.slices import add_slopes
from dmlsm.sampling.gradient.tables import Circuit

# Each step kicks by this share at either end, and by the rest in the middle. A quarter would make
# it two leapfrog steps. A little less cancels most of the error in the energy, which in thousands
# of dimensions is what limits the step (Blanes, Casas and Sanz-Serna, 2014).
_OUTER = 0.21178


class Particle(NamedTuple):
    """All but the first three are changed in place."""

    shapes: NDArray  # of the gamma priors
    inverse_mass: NDArray
    heat: float  # the power of the likelihood, which is below 1 only early in warm-up
    position: NDArray
    momentum: NDArray
    squares: NDArray  # the force squared, summed along the way


class _Work(NamedTuple):
    room: Room
    slopes: NDArray
    force: NDArray


def follow(particle: Particle, circuit: Circuit, size: float, count: int, parts: NDArray) -> None:
    """Take `count` steps, with a thread for each run of times between the bounds in `parts`."""
    room, slices = new_room(circuit, np.float32), circuit.slices
    slopes = aligned(slices.n_free + slices.edges.shape[2], np.dtype(np.float32))
    slopes[:] = 0
    work = _Work(room, slopes, np.empty(len(particle.position)))
    moves = _moves(size, count)
    if len(parts) == 2:
        _follow_alone(particle, circuit, work, moves)
        return
    own, *others = pairwise(parts.tolist())
    with ThreadPoolExecutor(len(others)) as pool:
        for step in range(len(moves)):
            _before_slices(particle, circuit, work)
            tasks = [pool.submit(add_slopes, slopes, room.values, slices, *run) for run in others]
            add_slopes(slopes, room.values, slices, *own)
            for task in tasks:
                task.result()
            _after_slices(particle, circuit, work, moves[step, 0], moves[step, 1])


@compiled
def _moves(size: float, count: int) -> NDArray:
    """The kick and the drift after each of 2 count + 1 evaluations of the force."""
    moves = np.empty((2 * count + 1, 2))
    for i in range(len(moves)):
        share = 1 - 2 * _OUTER if i % 2 else 2 * _OUTER if 0 < i < 2 * count else _OUTER
        moves[i, 0], moves[i, 1] = size * share, size / 2 if i < 2 * count else 0.0
    return moves


@compiled
def _follow_alone(particle: Particle, circuit: Circuit, work: _Work, moves: NDArray) -> None:
    for step in range(len(moves)):
        _before_slices(particle, circuit, work)
        add_slopes(work.slopes, work.room.values, circuit.slices, 0, len(circuit.slices.edges))
        _after_slices(particle, circuit, work, moves[step, 0], moves[step, 1])


@compiled
def _before_slices(particle: Particle, circuit: Circuit, work: _Work) -> None:
    place_paths(work.room, particle.position, circuit.scaling, circuit.bases, circuit.slices.n_free)


@compiled
def _after_slices(
    particle: Particle, circuit: Circuit, work: _Work, kick: float, drift: float
) -> None:
    shapes, inverse_mass, heat, position, momentum, squares = particle
    force = work.force
    collect_slopes(force, work.slopes, work.room, position, circuit.scaling, circuit.bases)
    add_prior(force, heat, position, shapes, circuit.scaling.chained)
    for i in range(len(position)):
        squares[i] += force[i] * force[i]
        momentum[i] += kick * force[i]
        position[i] += drift * inverse_mass[i] * momentum[i]
