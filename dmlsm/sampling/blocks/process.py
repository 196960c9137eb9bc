"""A kernel laid over the times of one network.

Each learned number is held as a *score*, which is standard normal under the prior. Its place in
its range is erf(score / sqrt(2)).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf

from dmlsm.model import Constant, Kernel, Learned
from dmlsm.model.kernels.basis import Basis, added


class Process(NamedTuple):
    basis: Basis  # each component with variance 1
    learned: list[Learned]
    deviations: NDArray  # [m]: the standard deviation of a coefficient's component, or 1 if learned
    owners: NDArray  # [m]: which learned number is that component's variance, or -1
    level: int | None  # the coefficient of a constant component

    def values(self, scores: NDArray) -> list[float]:
        return [
            prior.at(place)
            for prior, place in zip(self.learned, places(scores).tolist(), strict=True)
        ]

    def scales(self, scores: NDArray) -> NDArray:
        """What multiplies each coefficient, [m]."""
        if not self.learned:
            return self.deviations
        return self.deviations * np.sqrt([*self.values(scores), 1.0])[self.owners]

    def basis_at(self, scores: NDArray) -> Basis:
        return self.basis.at(places(scores)) if self.basis.curves else self.basis


def places(scores: NDArray) -> NDArray:
    return erf(scores / np.sqrt(2))


def log_ranges(priors: list[Learned]) -> NDArray:
    """[prior, 2]: the middle and half the width of the range of each logarithm."""
    logs = np.log([[prior.low, prior.high] for prior in priors]).reshape(-1, 2)
    return logs @ np.array([[0.5, -0.5], [0.5, 0.5]])


def process_of(kernel: Kernel, times: NDArray) -> Process:
    numbers = {(i, name): number for number, (_, i, name) in enumerate(kernel.unknowns())}
    components = kernel.components
    bases = [
        c.unit_basis(times, numbers.get((i, c.length_scale_field), -1))
        for i, c in enumerate(components)
    ]
    sizes = [basis.size for basis in bases]
    variances = [1.0 if isinstance(c.variance, Learned) else c.variance for c in components]
    levels = (sum(sizes[:i]) for i, c in enumerate(components) if isinstance(c, Constant))
    return Process(
        added(bases),
        list(kernel.learned.values()),
        np.repeat(np.sqrt(variances), sizes),
        np.repeat([numbers.get((i, "variance"), -1) for i in range(len(components))], sizes),
        next(levels, None),
    )
