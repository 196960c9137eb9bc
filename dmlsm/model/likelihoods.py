"""Likelihoods: how the sum of the terms, the *predictor*, gives rise to the data."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.parts import Part
from dmlsm.model.polya_gamma import polya_gamma


@dataclass(frozen=True)
class Likelihood(Part, ABC):
    """The distribution of a cell given its predictor. Cells are independent."""

    @abstractmethod
    def mean(self, predictor: NDArray) -> NDArray:
        """The expected value of each cell."""

    @abstractmethod
    def link(self, mean: NDArray) -> NDArray:
        """The predictor that gives each `mean`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        """A value for each cell."""

    @abstractmethod
    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        """The log probability of each observed value."""

    @abstractmethod
    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        """Draw latent variables that make each observed cell Gaussian in its predictor.

        Returns the precision, and the working response multiplied by that precision.
        """


@dataclass(frozen=True)
class Bernoulli(Likelihood):
    """An edge is there or not, and the predictor is its log odds."""

    def mean(self, predictor: NDArray) -> NDArray:
        result = np.asarray(np.multiply(predictor, -1.0))  # the only array that is allocated
        with np.errstate(over="ignore"):
            np.exp(result, out=result)
        result += 1
        return np.divide(1, result, out=result)

    def link(self, mean: NDArray) -> NDArray:
        return np.log(mean) - np.log1p(-mean)

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        return (rng.random(predictor.shape) < self.mean(predictor)).astype(float)

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        return edges * predictor - np.maximum(predictor, 0) - np.log1p(np.exp(-np.abs(predictor)))

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        return polya_gamma(rng, predictor), edges - 0.5


BY_NAME: dict[str, Likelihood] = {"bernoulli": Bernoulli()}
