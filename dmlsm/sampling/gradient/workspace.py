"""The arrays in which one chain computes. Each section of the pairs has sums of its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling.gradient.simd import aligned
from dmlsm.sampling.gradient.tables import Tables


class Workspace(NamedTuple):
    values: NDArray
    gradient: NDArray  # [section, value], left at zero
    panels: NDArray  # [section, 2, lane]: the array of a panel, and the gradient by that
    weights: NDArray  # of the bases, at the current position
    tangents: NDArray  # their derivatives, each by the coordinate of its hyperparameter
    coordinates: NDArray  # of each score, in its range
    scales: NDArray  # of each score and log precision, and then 1
    by_scale: NDArray  # [section, 2, scale]: the gradient by its logarithm, and by its coordinate


def new_workspace(tables: Tables, dtype: type) -> Workspace:
    n_section, n_value = len(tables.sections) - 1, int(tables.spans[-1, 1])
    n_scale = len(tables.scaling.ranges) + len(tables.scaling.chained) + 1
    values = aligned((1 + n_section) * n_value, dtype).reshape(-1, n_value)
    return Workspace(
        values[0],
        values[1:],
        aligned(n_section * 2 * tables.n_lane, dtype).reshape(n_section, 2, -1),
        tables.weights.astype(dtype),
        np.zeros(len(tables.weights), dtype),
        np.zeros(len(tables.scaling.ranges)),
        np.ones(n_scale),
        np.zeros((n_section, 2, n_scale)),
    )


class Tempered(NamedTuple):
    """The prior times a power of the likelihood, with the workspace to compute its gradient."""

    tables: Tables
    work: Workspace
    shapes: NDArray  # of the gamma priors
    inverse_temperature: float
