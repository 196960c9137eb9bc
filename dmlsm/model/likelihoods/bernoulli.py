"""Ties that are present or absent, with the logistic link."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.likelihoods.arithmetic import decay
from dmlsm.model.likelihoods.likelihood import Likelihood, Routines
from dmlsm.model.likelihoods.polya_gamma import polya_gamma

_RUN = 512  # so many factors of at most 2 do not overflow


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    """Replace each log odds by y - p, in float32. The error is too small to cost acceptances."""
    one = np.float32(1)
    for i in range(len(edges)):  # the processor overlaps two short loops better than a long one
        predictor[i] = decay(predictor[i])
    for i in range(len(edges)):
        y, odds = edges[i], predictor[i]
        predictor[i] = y - one / (one + odds) if y == y else np.float32(0)


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray
) -> float:
    """The sum of y x - log(1 + exp(x)), exact to the rounding of float64.

    The library's exp and log take one number at a time. Here exp(-|x|) is the 32nd power of
    Taylor's series, which is within 1e-14, and one logarithm serves a whole run of cells.
    """
    total = 0.0
    for i in range(len(edges)):  # apart from the next loop, or neither would vectorise
        x, y = predictor[i], np.float64(edges[i])
        total += ((y if y == y else 0.0) - (1.0 if (x > 0) & (y == y) else 0.0)) * x
    for i in range(len(edges)):
        x, y = predictor[i], edges[i]
        r = (abs(x) if abs(x) < 40 else 40.0) * (-1 / 32)
        r2 = r * r
        r4 = r2 * r2
        low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
        middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
        high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800))
        small = low + r4 * (middle + r4 * high)
        for _ in range(5):
            small *= small
        predictor[i] = 1 + (small if y == y else 0.0)
    for first in range(0, len(edges), _RUN):
        run, product = predictor[first : first + _RUN], 1.0
        for i in range(len(run)):
            product *= run[i]
        total -= np.log(product)
    return total


@dataclass(frozen=True)
class Bernoulli(Likelihood):
    """An edge is there or not, and the predictor is its log odds."""

    support, scale = "binary", "odds"
    routines = Routines(_log_likelihood, _to_residuals)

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
        """Polson, Scott and Windle (2013): the precision is PolyaGamma(1, log odds)."""
        return polya_gamma(rng, predictor), edges - 0.5
