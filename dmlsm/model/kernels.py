"""Kernels: how a path is correlated with itself over time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import positive
from dmlsm.model.basis import Basis, banded, dense
from dmlsm.model.parts import Part

# Smooth kernels give numerically singular matrices. Directions that together hold less than this
# share of the prior variance are dropped, so that nothing is ever inverted.
_DROPPED_VARIANCE = 1e-6
# Up to so many times the eigenbasis is used, in which a posterior is closest to independent.
_SHORT = 64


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

    def linear_basis(self, times: NDArray) -> Basis:
        """The sampler's basis, whose cost grows linearly with the number of times."""
        return dense(self.basis(times)) if len(times) <= _SHORT else self._long_basis(times)

    @abstractmethod
    def _long_basis(self, times: NDArray) -> Basis:
        """A basis whose correlations are within 1e-5 of the kernel's."""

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

    def _long_basis(self, times: NDArray) -> Basis:
        """White noise on a grid, smoothed by the bump exp(-2 kappa lag^2)."""
        # The grid's spacing errs by 2 exp(-pi^2 / (4 kappa spacing^2)), and a cut at 6 points on
        # either side by less than exp(-2 kappa (6 spacing)^2). Both are under 2e-6.
        spacing, width = np.pi / np.sqrt(56 * self.kappa), 14
        # Times further apart than a bump are independent, so the grid skips the gap.
        places = np.cumsum(np.minimum(np.diff(times, prepend=times[0]) / spacing, width))
        first = np.floor(places).astype(int)
        lags = (places - first)[:, None] + (width // 2 - 1 - np.arange(width))
        bumps = np.exp(-2 * self.kappa * (spacing * lags) ** 2)
        return banded(first, bumps / np.linalg.norm(bumps, axis=1, keepdims=True))
