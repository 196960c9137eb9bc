"""A kernel laid over the times of one network.

Each hyperparameter is held as a *score*, which is standard normal under the prior. Its coordinate
in its range is erf(score / sqrt(2)).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf

from dmlsm.model import Constant, Kernel, Learned
from dmlsm.model.kernels.basis import Basis, added

_RANGE = np.dtype([("middle", float), ("half", float)])

# By the name of the term, a basis for each component of its kernel.
Bases = dict[str, list[Basis]]


class Process(NamedTuple):
    basis: Basis  # each component with variance 1
    learned: list[Learned]
    deviations: NDArray  # [m]: the standard deviation of a coefficient's component, or 1 if learned
    owners: NDArray  # [m]: which hyperparameter is that component's variance, or -1
    level: int | None  # the coefficient of a constant component

    def values(self, scores: NDArray) -> list[float]:
        return [
            prior.at(coordinate)
            for prior, coordinate in zip(self.learned, coordinates(scores).tolist(), strict=True)
        ]

    def scales(self, scores: NDArray) -> NDArray:
        """What multiplies each coefficient, [m]."""
        if not self.learned:
            return self.deviations
        return self.deviations * np.sqrt([*self.values(scores), 1.0])[self.owners]

    def basis_at(self, scores: NDArray) -> Basis:
        return self.basis.at(coordinates(scores)) if self.basis.curves else self.basis


def coordinates(scores: NDArray) -> NDArray:
    return erf(scores / np.sqrt(2))


def log_ranges(priors: list[Learned]) -> NDArray:
    """[prior]: the `middle` and the `half` width of the range of each logarithm."""
    logs = np.log([[prior.low, prior.high] for prior in priors]).reshape(-1, 2)
    return (logs @ np.array([[0.5, -0.5], [0.5, 0.5]])).view(_RANGE).ravel()


def bases_of(kernel: Kernel, times: NDArray) -> list[Basis]:
    """One for each component. Which of the many equivalent ones it is depends on the processor."""
    indices = _indices(kernel)
    return [
        c.unit_basis(times, indices.get((i, c.length_scale_field), -1))
        for i, c in enumerate(kernel.components)
    ]


def process_of(kernel: Kernel, times: NDArray, bases: list[Basis] | None = None) -> Process:
    indices, components = _indices(kernel), kernel.components
    bases = bases or bases_of(kernel, times)
    sizes = [basis.size for basis in bases]
    variances = [1.0 if isinstance(c.variance, Learned) else c.variance for c in components]
    levels = (sum(sizes[:i]) for i, c in enumerate(components) if isinstance(c, Constant))
    return Process(
        added(bases),
        list(kernel.learned.values()),
        np.repeat(np.sqrt(variances), sizes),
        np.repeat([indices.get((i, "variance"), -1) for i in range(len(components))], sizes),
        next(levels, None),
    )


def _indices(kernel: Kernel) -> dict[tuple[int, str], int]:
    """The index of each hyperparameter, by its component and its field."""
    return {(i, name): index for index, (_, i, name) in enumerate(kernel.unknowns())}
