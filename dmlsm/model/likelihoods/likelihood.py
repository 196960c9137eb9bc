"""Likelihoods: how the sum of the terms, the *predictor*, gives rise to the data."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.learned import Learned, Setting, setting
from dmlsm.model.likelihoods.polya_gamma import polya_gamma
from dmlsm.model.parts import Part


@dataclass(frozen=True)
class Likelihood(Part, ABC):
    """The distribution of a cell given its predictor. Cells are independent."""

    # It may have one number of its own, such as a variance. If that is learned, call `given` first.
    counts: ClassVar[bool] = False
    parameter: ClassVar[str] = ""  # the field that holds that number
    variable: ClassVar[str] = ""  # and its posterior variable, if it is learned

    def __post_init__(self) -> None:
        if self.parameter:
            self._settle(**{self.parameter: setting(self.parameter, self.setting)})

    @property
    def setting(self) -> Setting:
        return getattr(self, self.parameter, 1.0)

    @property
    def learned(self) -> dict[str, Learned]:
        return {self.variable: self.setting} if isinstance(self.setting, Learned) else {}

    def given(self, values: Mapping[str, Any]) -> Self:
        """The likelihood at a value of its number, or at one for each draw along the first axis."""
        if not self.learned:
            return self
        bound = copy(self)
        bound._settle(**{self.parameter: np.asarray(values[self.variable])})
        return bound

    def _value(self, predictor: NDArray) -> NDArray:
        """The number, shaped and typed to go with the predictor."""
        if self.learned:
            raise ValueError(
                f"The likelihood's {self.parameter} is learned. Call `given` with draws of "
                f"{self.variable!r} first."
            )
        value = np.asarray(self.setting, np.result_type(predictor, np.float32))
        return value.reshape(value.shape + (1,) * (np.ndim(predictor) - value.ndim))

    @abstractmethod
    def mean(self, predictor: NDArray) -> NDArray:
        """The expected value of each cell."""

    @abstractmethod
    def nonzero(self, predictor: NDArray) -> NDArray:
        """The chance that each cell is above zero: the probability of an edge."""

    @abstractmethod
    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        """The chance of at most each whole number in `edges`, which may be negative."""

    @abstractmethod
    def link(self, mean: NDArray) -> NDArray:
        """A predictor that gives roughly each `mean`, whatever the likelihood's number is."""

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

    def nonzero(self, predictor: NDArray) -> NDArray:
        return self.mean(predictor)

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        return np.where(edges == 0, self.mean(-predictor), edges > 0)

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
