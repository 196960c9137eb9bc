"""Follow a trajectory of Hamiltonian dynamics, given a gradient.

The steps are reversible and keep volume under any gradient that depends on the position alone.
So a float32 gradient leaves the chain exact, as long as the exact energy decides acceptance.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient.density import Gradient, Tempered, compiled_gradient

# Each step kicks by this share at either end, and by the rest in the middle. A quarter would make
# it two leapfrog steps. A little less cancels most of the error in the energy, which in thousands
# of dimensions is what limits the step (Blanes, Casas and Sanz-Serna, 2014).
_OUTER = 0.21178


class Particle(NamedTuple):
    """All but the first are changed in place."""

    inverse_mass: NDArray
    position: NDArray
    momentum: NDArray
    squares: NDArray  # the gradient squared, summed along the way


def follow(particle: Particle, gradient: Gradient, size: float, count: int) -> None:
    """Take `count` steps, which evaluate the gradient 2 count + 1 times."""
    kicks = size * np.resize([2 * _OUTER, 1 - 2 * _OUTER], 2 * count + 1)
    kicks[[0, -1]] = size * _OUTER
    drifts, out = np.append(np.full(2 * count, size / 2), 0), np.empty(len(particle.position))
    if gradient.arguments:
        _follow_compiled(particle, out, kicks, drifts, *gradient.arguments)
        return
    for kick, drift in zip(kicks, drifts, strict=True):
        gradient.at(out, particle.position)
        _move(particle, out, kick, drift)


@compiled
def _follow_compiled(
    particle: Particle,
    out: NDArray,
    kicks: NDArray,
    drifts: NDArray,
    density: Tempered,
    routine: Any,
) -> None:
    """The same loop, without the GIL."""
    for step in range(len(kicks)):
        compiled_gradient(out, particle.position, density, routine)
        _move(particle, out, kicks[step], drifts[step])


@compiled
def _move(particle: Particle, gradient: NDArray, kick: float, drift: float) -> None:
    inverse_mass, position, momentum, squares = particle
    for i in range(len(position)):
        squares[i] += gradient[i] * gradient[i]
        momentum[i] += kick * gradient[i]
        position[i] += drift * inverse_mass[i] * momentum[i]
