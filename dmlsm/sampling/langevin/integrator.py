"""Langevin dynamics by the BAOAB splitting of Leimkuhler and Matthews (2013).

A step kicks the momentum by the gradient, drifts halfway, lets friction and noise act on the
momentum, and drifts on. It takes one gradient. On a normal distribution the positions come out
exactly right at any stable step size, which matters here: most coordinates are close to their
normal prior, and the least error in their spread would push the learned variances far away.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient.density import Gradient, Tempered, compiled_gradient
from dmlsm.sampling.whitening import Whitening, add_information, unwhiten, whiten

# Momenta are standard normal, and a kick is usually a third of that.
_LARGEST_KICK, _LARGEST_MOMENTUM = np.float32(3), np.float32(7)
_PROBE = np.float32(0.1)  # the length of the difference that measures curvature


class Walk(NamedTuple):
    """Its arrays are float32, and are changed in place."""

    position: NDArray
    momentum: NDArray
    size: float  # of a step
    friction: float  # per unit of time
    keys: NDArray  # [step]: the seeds of the noise
    information: NDArray  # gains `weight` times each step's estimate
    weight: float
    gradients: NDArray  # [step, global coordinate], filled in


def follow(walk: Walk, gradient: Gradient, whitening: Whitening) -> bool:
    """Take a step for each key. False if it gave up at a kick that no stable step would give."""
    out = np.empty_like(walk.position)
    if gradient.arguments:
        return _follow_compiled(walk, out, whitening, *gradient.arguments)
    for step in range(len(walk.keys)):
        gradient.at(out, walk.position)
        if not _step(walk, out, whitening, step):
            return False
    return True


def curvature_along(
    direction: NDArray, position: NDArray, gradient: Gradient, whitening: Whitening
) -> NDArray:
    """The Hessian of the potential in white coordinates, times a unit vector, by a difference."""
    moved, here, there = position.copy(), np.empty_like(position), np.empty_like(position)
    chosen = whitening.geometry.globals
    gradient.at(here, moved)
    whiten(moved, here, whitening)
    origin = moved[chosen]
    moved += np.multiply(direction, _PROBE, out=there)
    moved[chosen] = origin + _PROBE * direction[chosen] @ whitening.root
    unwhiten(moved, whitening)
    gradient.at(there, moved)
    whiten(moved, there, whitening)
    here -= there
    here[chosen] = whitening.root @ here[chosen]
    return np.divide(here, _PROBE, out=here)


@compiled
def _follow_compiled(
    walk: Walk, out: NDArray, whitening: Whitening, density: Tempered, routine: Any
) -> bool:
    """The same loop, without the GIL."""
    for step in range(len(walk.keys)):
        compiled_gradient(out, walk.position, density, routine)
        if not _step(walk, out, whitening, step):
            return False
    return True


@compiled
def _step(walk: Walk, gradient: NDArray, whitening: Whitening, step: int) -> bool:
    position, chosen, root = walk.position, whitening.geometry.globals, whitening.root
    if walk.weight:
        add_information(walk.information, walk.weight, position, gradient, whitening.geometry)
    whiten(position, gradient, whitening)
    own, moved = walk.gradients[step], np.empty(len(chosen), np.float32)
    for j, i in enumerate(chosen):
        own[j], moved[j], position[i] = gradient[i], position[i], 0
    for j, i in enumerate(chosen):
        total = np.float32(0)
        for k in range(len(chosen)):
            total += root[j, k] * own[k]
        gradient[i] = total
    kept = math.exp(-walk.size * walk.friction)
    is_stable = baoab(position, walk.momentum, gradient, walk.size, kept, walk.keys[step])
    for j, i in enumerate(chosen):
        drift = position[i]
        for k in range(len(chosen)):
            moved[k] += root[j, k] * drift
    for j, i in enumerate(chosen):
        position[i] = moved[j]
    unwhiten(position, whitening)
    return is_stable


@compiled
def baoab(
    position: NDArray, momentum: NDArray, gradient: NDArray, size: float, kept: float, key: int
) -> bool:
    """p += h g; x += h p / 2; p = kept p + sqrt(1 - kept^2) noise; x += h p / 2."""
    h, half, a = np.float32(size), np.float32(size / 2), np.float32(kept)
    b, unstable = np.float32(math.sqrt(1 - kept**2)), np.int32(0)
    for i in range(len(position)):
        kick = h * gradient[i]
        unstable = np.int32(unstable | np.int32(not abs(kick) < _LARGEST_KICK))
        # Far from the posterior, as warm-up begins, the limit acts as more friction.
        before = momentum[i] + kick
        before = before if before < _LARGEST_MOMENTUM else _LARGEST_MOMENTUM
        before = before if before > -_LARGEST_MOMENTUM else -_LARGEST_MOMENTUM
        momentum[i] = after = a * before + b * noise(np.uint32(i), np.uint32(key))
        position[i] += half * (before + after)
    return not unstable


@compiled
def noise(counter: np.uint32, key: np.uint32) -> np.float32:
    """A triangular variable of mean 0 and variance 1, from the two halves of a hash.

    Normal draws would cost as much as the gradient. A momentum sums dozens of these, so it is
    normal all the same. The hash has the multipliers of MurmurHash3's last stage.
    """
    x = np.uint32(np.uint32(counter * np.uint32(0x9E3779B9)) + key)
    x = np.uint32(np.uint32(x ^ (x >> np.uint32(16))) * np.uint32(0x85EBCA6B))
    x = np.uint32(np.uint32(x ^ (x >> np.uint32(13))) * np.uint32(0xC2B2AE35))
    x = np.uint32(x ^ (x >> np.uint32(16)))
    difference = np.int32(np.int32(x & np.uint32(0xFFFF)) - np.int32(x >> np.uint32(16)))
    return np.float32(difference) * np.float32(math.sqrt(6) / 65536)
