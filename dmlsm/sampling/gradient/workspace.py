"""The arrays in which one chain computes. Each section of the pairs has sums of its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling.gradient.tables import Tables


class Workspace(NamedTuple):
    values: NDArray
    gradient: NDArray  # [section, value], left at zero
    panels: NDArray  # [section, 2, lane]: the array of a panel, and the gradient by that
    designs: NDArray
    weights: NDArray  # of the bases, at the current position
    tangents: NDArray  # their derivatives, each by the coordinate of its hyperparameter
    scales: NDArray  # of each score and log precision, and then 1
    by_scale: NDArray  # [section, 2, scale]: the gradient by its logarithm, and by its coordinate


def new_workspace(tables: Tables, dtype: type) -> Workspace:
    n_section, n_value = len(tables.sections) - 1, int(tables.spans[-1, 1])
    n_scale = len(tables.scaling.ranges) + len(tables.scaling.chained) + 1
    values = _aligned((1 + n_section) * n_value, dtype).reshape(-1, n_value)
    return Workspace(
        values[0],
        values[1:],
        _aligned(n_section * 2 * tables.n_lane, dtype).reshape(n_section, 2, -1),
        tables.designs.astype(dtype, copy=False),
        tables.weights.astype(dtype),
        np.zeros(len(tables.weights), dtype),
        np.ones(n_scale),
        np.zeros((n_section, 2, n_scale)),
    )


class Tempered(NamedTuple):
    """The prior times a power of the likelihood, with the workspace to compute its gradient."""

    tables: Tables
    work: Workspace
    shapes: NDArray  # of the gamma priors
    inverse_temperature: float


def _aligned(size: int, dtype: type) -> NDArray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    array: NDArray = np.zeros(size + 16, dtype)
    first = -array.ctypes.data % 64 // array.itemsize
    return array[first : first + size]
