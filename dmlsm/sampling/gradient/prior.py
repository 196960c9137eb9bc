"""The prior of a position: standard normal coefficients, then log precisions.

A log precision exceeds the one that it builds on by log(delta), and delta is Gamma(shape, 1).
"""

import math

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import in_place


@in_place
def log_prior(position: NDArray, shapes: NDArray, chained: NDArray) -> float:
    """Each log delta adds shape log(delta) - delta - log Gamma(shape), its Jacobian included."""
    first, squares = len(position) - len(shapes), 0.0
    for i in range(first):
        squares += position[i] ** 2
    total = -(squares + first * np.log(2 * np.pi)) / 2
    for j in range(len(shapes)):
        log_delta = position[first + j] - (position[first + j - 1] if chained[j] else 0.0)
        total += shapes[j] * log_delta - np.exp(log_delta) - math.lgamma(shapes[j])
    return total


@in_place
def add_prior_gradient(
    gradient: NDArray,
    inverse_temperature: float,
    position: NDArray,
    shapes: NDArray,
    chained: NDArray,
) -> None:
    """Multiply `gradient` by `inverse_temperature`, and add the gradient of `log_prior`."""
    first = len(position) - len(shapes)
    for i in range(first):
        gradient[i] = inverse_temperature * gradient[i] - position[i]
    for j in range(len(shapes)):
        log_delta = position[first + j] - (position[first + j - 1] if chained[j] else 0.0)
        pull = shapes[j] - np.exp(log_delta)
        gradient[first + j] = inverse_temperature * gradient[first + j] + pull
        if chained[j]:
            gradient[first + j - 1] -= pull
