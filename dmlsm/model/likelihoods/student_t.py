"""Continuous ties with heavy tails."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.learned import Learned, Setting, bounds
from dmlsm.model.likelihoods.arithmetic import digamma, exact_log, logarithm
from dmlsm.model.likelihoods.likelihood import Routines
from dmlsm.model.likelihoods.location_scale import LocationScale


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray
) -> float:
    """With w = df noise^2, each error e adds a constant and -(df + 1) / 2 log(1 + e^2 / w)."""
    df, total, count = settings[1], 0.0, 0.0
    inverse = 1 / (df * settings[0] ** 2)
    for i in range(len(edges)):
        y = np.float64(edges[i])
        error = y - predictor[i]
        error = error if y == y else 0.0
        total += exact_log(1 + error * error * inverse)
        count += 1.0 if y == y else 0.0
    constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) + math.log(inverse / math.pi) / 2
    return count * constant - (df + 1) / 2 * total


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    zero, one, df = np.float32(0), np.float32(1), np.float64(settings[1])
    inverse = np.float32(1 / (df * settings[0] ** 2))
    slope, pulls, logs, count = np.float32((df + 1) * inverse), zero, zero, zero
    for i in range(len(edges)):
        y = edges[i]
        error = y - predictor[i]
        error = error if y == y else zero
        ratio = one + error * error * inverse
        predictor[i] = residual = slope * error / ratio
        pulls += residual * error
        logs += logarithm(ratio)
        count += one if y == y else zero
    of_constant = count * (digamma((df + 1) / 2) - digamma(df / 2))
    gradient[0] += pulls - count
    gradient[1] += (df * (of_constant - logs) + pulls - count) / 2


@dataclass(frozen=True)
class StudentT(LocationScale):
    """As `Gaussian`, with Student's t for the noise, so that outliers move the fit little.

    Parameters
    ----------
    noise
        The scale, in the unit of the ties. By default it is learned, between 0.01 and 2 times
        `spread`, as the posterior variable `noise_scale`.
    df
        The degrees of freedom, above 1 so that ties have a mean. If learned, they are the
        posterior variable `degrees_of_freedom`.
    location, spread
        By default, the median and the standard deviation of the observed ties. Against outliers,
        `spread` is at most the distance between their first and last deciles.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.adaptive_model(likelihood=StudentT(df=4))
    """

    df: Setting = field(default_factory=lambda: Learned(1.5, 100))

    hyperparameters: ClassVar = {"noise": "noise_scale", "df": "degrees_of_freedom"}
    routines = Routines(_log_likelihood, _to_residuals)

    def __post_init__(self) -> None:
        super().__post_init__()
        if bounds(self.df)[0] <= 1:
            raise ValueError(f"df must be above 1, or ties have no mean, but it is {self.df}.")

    def _measured(self, values: NDArray) -> tuple[float, float]:
        low, median, high = np.quantile(values, [0.1, 0.5, 0.9])
        return median, min(values.std(), high - low or np.inf)

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import stdtr

        return stdtr(self.value("df", predictor, float), self._errors(edges, predictor))

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        errors = rng.standard_t(self.value("df", predictor, float), np.shape(predictor))
        return self.mean(predictor) + self._noise(predictor) * errors

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import betaln

        df = self.value("df", predictor, float)
        constant = betaln(df / 2, 0.5) + np.log(np.sqrt(df) * self._noise(predictor))
        return -(df + 1) / 2 * np.log1p(self._errors(edges, predictor) ** 2 / df) - constant

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        """The noise is normal, with its precision multiplied by a Gamma(df / 2, df / 2) weight."""
        df = self.value("df", predictor, float)
        weights = rng.gamma((df + 1) / 2, 2 / (df + self._errors(edges, predictor) ** 2))
        precision = weights * (self.unit / self._noise(predictor)) ** 2
        return precision, precision * self.link(edges)
