"""Kernels: how a path is correlated with itself over time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import positive
from dmlsm.model.parts import Part

# Smooth kernels give numerically singular matrices. Directions that together hold less than this
# share of the prior variance are dropped, so that nothing is ever inverted.
_DROPPED_VARIANCE = 1e-6


@dataclass(frozen=True)
class Kernel(Part, ABC):
    """A stationary correlation function. Times count in the model's time unit."""

    @abstractmethod
    def correlation(self, lag: NDArray) -> NDArray:
        """The correlation of a path's values `lag` apart."""

    def matrix(self, rows: NDArray, columns: NDArray) -> NDArray:
        """The correlations between two sets of times."""
        return self.correlation(np.abs(rows[:, None] - columns))

    def basis(self, times: NDArray) -> NDArray:
        """Orthogonal columns B, [time, m], such that B z is a path when z is standard normal."""
        values, vectors = np.linalg.eigh(self.matrix(times, times))
        kept = np.cumsum(values) > _DROPPED_VARIANCE * len(times)
        return np.ascontiguousarray((vectors[:, kept] * np.sqrt(values[kept]))[:, ::-1])

    def conditional(self, known: NDArray, new: NDArray) -> tuple[NDArray, NDArray]:
        """Matrices W and S such that, given a path x at `known`, it is W x + S z at `new`."""
        basis = self.basis(known)
        to_coefficients = (basis / np.sum(basis**2, axis=0)).T
        loadings = self.matrix(new, known) @ to_coefficients.T
        values, vectors = np.linalg.eigh(self.matrix(new, new) - loadings @ loadings.T)
        return loadings @ to_coefficients, vectors * np.sqrt(np.maximum(values, 0))


@dataclass(frozen=True)
class SquaredExponential(Kernel):
    """Very smooth paths, with correlation ``exp(-kappa * lag**2)``."""

    kappa: float = 0.05

    def __post_init__(self) -> None:
        self._settle(kappa=positive("kappa", self.kappa))

    def correlation(self, lag: NDArray) -> NDArray:
        with np.errstate(over="ignore"):
            return np.exp(-self.kappa * lag**2)
