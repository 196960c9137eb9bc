"""Counts as a normal variable that is cut at fixed thresholds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.learned import Learned, Setting
from dmlsm.model.likelihoods.likelihood import Likelihood
from dmlsm.network.support import MAX_COUNT


@dataclass(frozen=True)
class RoundedGaussian(Likelihood):
    """A count is the number of thresholds below a normal variable, whose mean is the predictor.

    Parameters
    ----------
    variance
        That of the normal variable. If learned, it is the posterior variable `noise_variance`.
    thresholds
        ``"log"`` for log 1, log 2, log 3 and so on, which suits counts with a long tail.
        ``"linear"`` for 0, 1, 2 and so on, which suits small counts.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.adaptive_model(likelihood=RoundedGaussian(thresholds="linear"))
    """

    variance: Setting = field(default_factory=lambda: Learned(0.05, 50))
    thresholds: str = "log"

    counts, parameter, variable = True, "variance", "noise_variance"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.thresholds not in ("log", "linear"):
            raise ValueError(
                f"thresholds must be 'log' or 'linear', but it is {self.thresholds!r}."
            )

    def mean(self, predictor: NDArray) -> NDArray:
        """The sum over k of P(count >= k), to within 1e-5 of it or of 1.

        Where thresholds lie close together, Euler and Maclaurin's formula makes it an integral.
        """
        from scipy.special import ndtr

        sd, is_log = self._sd(predictor), self.thresholds == "log"
        if is_log:
            total, exact = np.zeros_like(predictor), max(4, math.ceil(4 / sd.min()))
        else:
            total = np.maximum(np.floor(predictor - 8 * sd), 0)  # the thresholds surely passed
            predictor = predictor - total
            exact = 0 if sd.min() >= 4 else math.ceil(np.max(predictor + 8 * sd, initial=1))
        for threshold in self._threshold(np.arange(1.0, exact + 1)).tolist():
            total += ndtr((predictor - threshold) / sd)
        cut = exact + 0.5
        z = (predictor - (math.log(cut) if is_log else cut - 1)) / sd
        density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        if is_log:
            rest = np.exp(predictor + sd**2 / 2) * ndtr(z + sd) - cut * ndtr(z)
        else:
            rest = sd * (z * ndtr(z) + density)
        return total + np.maximum(rest - density / (24 * sd * (cut if is_log else 1)), 0)

    def nonzero(self, predictor: NDArray) -> NDArray:
        from scipy.special import ndtr

        return ndtr(predictor / self._sd(predictor))

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import ndtr

        return ndtr((self._threshold(edges + np.float64(1)) - predictor) / self._sd(predictor))

    def link(self, mean: NDArray) -> NDArray:
        from scipy.special import ndtri

        return ndtri(np.minimum(mean, 0.5)) + self._threshold(np.maximum(mean, 1))

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        latent = predictor + self._sd(predictor) * rng.normal(size=predictor.shape)
        value = np.exp(np.minimum(latent, 20)) if self.thresholds == "log" else latent + 1
        return np.floor(np.clip(value, 0, MAX_COUNT))

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import log_ndtr

        low, high, _ = self._interval(edges, predictor)
        below = log_ndtr(high)
        return below + np.log(-np.expm1(log_ndtr(low) - below))

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        """Draw the normal variable by inverting its distribution function, in logarithms."""
        from scipy.special import log_ndtr, ndtri_exp

        (low, high, sign), sd = self._interval(edges, predictor), self._sd(predictor)
        below = log_ndtr(high)
        share = rng.random(below.shape) * np.expm1(log_ndtr(low) - below)
        latent = predictor + sign * sd * np.clip(ndtri_exp(below + np.log1p(share)), low, high)
        return np.broadcast_to(sd**-2, latent.shape), latent / sd**2

    def _sd(self, predictor: NDArray) -> NDArray:
        return np.sqrt(self._value(predictor))

    def _threshold(self, count: NDArray) -> NDArray:
        """What the normal variable must reach for at least this count."""
        count = np.maximum(count, 0, dtype=float)
        with np.errstate(divide="ignore"):
            if self.thresholds == "log":
                return np.log(count)
        return np.where(count == 0, -np.inf, count - 1)

    def _interval(self, edges: NDArray, predictor: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Standardised bounds, mirrored into the left tail to lose no digits, and a sign."""
        low, high = (
            (self._threshold(edges + np.float64(k)) - predictor) / self._sd(predictor)
            for k in (0, 1)
        )
        is_right = low + high > 0
        return np.where(is_right, -high, low), np.where(is_right, -low, high), 1 - 2 * is_right
