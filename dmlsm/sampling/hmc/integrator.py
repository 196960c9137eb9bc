"""Follow a trajectory of Hamiltonian dynamics in white coordinates, given a gradient.

The steps are reversible and keep volume under any gradient that depends on the position alone.
So a float32 gradient leaves the chain exact, as long as the exact energy decides acceptance.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient.density import Gradient, Tempered, compiled_gradient
from dmlsm.sampling.hmc.ranking import Ranking, log_chance
from dmlsm.sampling.whitening import Whitening, unwhiten, whiten

# A step is four kicks around three drifts. A sixth for the outer kicks and a third for the outer
# drifts would make it three leapfrog steps. These shares cancel most of the error in the energy,
# and are nearly as stable (Blanes, Casas and Sanz-Serna, 2014).
_KICK, _DRIFT = 0.11888010966548, 0.29619504261126


class Particle(NamedTuple):
    """The arrays are float64, and are changed in place. The momentum is standard normal."""

    position: NDArray
    momentum: NDArray
    ranking: Ranking


def follow(
    particle: Particle, gradient: Gradient, whitening: Whitening, size: float, count: int
) -> None:
    """Take `count` steps, which evaluate the gradient 3 count + 1 times."""
    rounded, out = np.empty((2, len(particle.position)), np.float32)
    step = (2 * _KICK, _DRIFT), (0.5 - _KICK, 1 - 2 * _DRIFT), (0.5 - _KICK, _DRIFT)
    stages = size * np.array([(_KICK, _DRIFT), *(step * count)[1:], (_KICK, 0)])
    if gradient.arguments:
        _follow_compiled(particle, rounded, out, whitening, stages, *gradient.arguments)
        return
    for kick, drift in stages.tolist():
        _round(rounded, particle.position, whitening)
        gradient.at(out, rounded)
        _move(particle, rounded, out, whitening, kick, drift)


@compiled
def _follow_compiled(
    particle: Particle,
    rounded: NDArray,
    out: NDArray,
    whitening: Whitening,
    stages: NDArray,
    density: Tempered,
    routine: Any,
) -> None:
    """The same loop, without the GIL."""
    for stage in range(len(stages)):
        _round(rounded, particle.position, whitening)
        compiled_gradient(out, rounded, density, routine)
        _move(particle, rounded, out, whitening, stages[stage, 0], stages[stage, 1])


@compiled
def _round(rounded: NDArray, position: NDArray, whitening: Whitening) -> None:
    for i in range(len(position)):
        rounded[i] = position[i]
    unwhiten(rounded, whitening)


@compiled
def _move(
    particle: Particle,
    rounded: NDArray,
    gradient: NDArray,
    whitening: Whitening,
    kick: float,
    drift: float,
) -> None:
    """Kick and drift. The global coordinates move by S' p, and their momenta p by S g."""
    position, momentum, ranking = particle
    chosen, root = whitening.geometry.globals, whitening.root
    whiten(rounded, gradient, whitening)
    log_chance(position, ranking, gradient)
    own, moved = np.empty(len(chosen), np.float32), np.empty(len(chosen))
    for j, i in enumerate(chosen):
        own[j], moved[j] = gradient[i], position[i]
    for j, i in enumerate(chosen):
        total = np.float32(0)
        for k in range(len(chosen)):
            total += root[j, k] * own[k]
        gradient[i] = total
    for i in range(len(position)):
        momentum[i] += kick * gradient[i]
        position[i] += drift * momentum[i]
    for j, i in enumerate(chosen):
        distance = drift * momentum[i]
        for k in range(len(chosen)):
            moved[k] += root[j, k] * distance
    for j, i in enumerate(chosen):
        position[i] = moved[j]
