"""Follow a trajectory of Hamiltonian dynamics in white coordinates, given a gradient.

The steps are reversible and keep volume under any gradient that depends on the position alone.
So a float32 gradient leaves the chain exact, as long as the exact energy decides acceptance.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient.density import Gradient, Tempered, compiled_gradient
from dmlsm.sampling.whitening import Whitening, unwhiten, whiten

# Each step kicks by this share at either end, and by the rest in the middle. A quarter would make
# it two leapfrog steps. A little less cancels most of the error in the energy, which in thousands
# of dimensions is what limits the step (Blanes, Casas and Sanz-Serna, 2014).
_OUTER = 0.21178


class Particle(NamedTuple):
    """Both are float64, and are changed in place. The momentum is standard normal."""

    position: NDArray
    momentum: NDArray


def follow(
    particle: Particle, gradient: Gradient, whitening: Whitening, size: float, count: int
) -> None:
    """Take `count` steps, which evaluate the gradient 2 count + 1 times."""
    rounded, out = np.empty((2, len(particle.position)), np.float32)
    if gradient.arguments:
        _follow_compiled(particle, rounded, out, whitening, size, count, *gradient.arguments)
        return
    for stage in range(2 * count + 1):
        _round(rounded, particle.position, whitening)
        gradient.at(out, rounded)
        _move(particle, rounded, out, whitening, size, count, stage)


@compiled
def _follow_compiled(
    particle: Particle,
    rounded: NDArray,
    out: NDArray,
    whitening: Whitening,
    size: float,
    count: int,
    density: Tempered,
    routine: Any,
) -> None:
    """The same loop, without the GIL."""
    for stage in range(2 * count + 1):
        _round(rounded, particle.position, whitening)
        compiled_gradient(out, rounded, density, routine)
        _move(particle, rounded, out, whitening, size, count, stage)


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
    size: float,
    count: int,
    stage: int,
) -> None:
    """Kick and drift. The global coordinates move by S' p, and their momenta p by S g."""
    (position, momentum), chosen, root = particle, whitening.geometry.globals, whitening.root
    kick = size * (1 - 2 * _OUTER if stage % 2 else _OUTER * (2 if 0 < stage < 2 * count else 1))
    drift = size / 2 if stage < 2 * count else 0.0
    whiten(rounded, gradient, whitening)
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
