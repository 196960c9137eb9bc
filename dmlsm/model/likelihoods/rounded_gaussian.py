"""Counts as a normal variable that is cut at fixed thresholds."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.learned import Learned, Setting
from dmlsm.model.likelihoods.arithmetic import decay
from dmlsm.model.likelihoods.likelihood import Likelihood, Routines
from dmlsm.network.support import MAX_COUNT

_LOG_ROOT = math.log(2 * math.pi) / 2
# Mills's ratio as a polynomial in 1 / (1 + _P x): Abramowitz and Stegun, 26.2.17.
_P, _B1, _B2, _B3, _B4, _B5 = np.array(
    [0.2316419, 0.31938153, -0.356563782, 1.781477937, -1.821255978, 1.330274429], np.float32
)


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray
) -> float:
    """Each count adds the log of the normal mass between its two thresholds."""
    sd, is_log, total = np.sqrt(settings[0]), settings[1] > 0, 0.0
    for i in range(len(edges)):
        if edges[i] == 0:
            total += _log_cdf(-predictor[i] / sd)
        elif edges[i] > 0:
            total += _log_mass(*_interval(edges[i], predictor[i], sd, is_log))
    return total


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    """Most cells are zero, so those have a loop of their own, which vectorises."""
    sd, is_log, total = np.sqrt(np.float64(settings[0])), settings[1] > 0, 0.0
    for i in range(len(edges)):
        if edges[i] > 0:
            first, second = _moments(*_interval(edges[i], predictor[i], sd, is_log))
            predictor[i] = first / sd
            total += second - 1
    gradient[0] += (total + _to_residuals_of_zeros(predictor, edges, np.float32(1 / sd))) / 2


@compiled
def _to_residuals_of_zeros(predictor: NDArray, edges: NDArray, inverse: np.float32) -> float:
    """The log likelihood is log Phi(-x), whose derivative is minus the normal hazard at x."""
    zero, one, total = np.float32(0), np.float32(1), np.float32(0)
    for i in range(len(edges)):
        x, y = predictor[i] * inverse, edges[i]
        t = one / (one + _P * abs(x))
        mills = t * (_B1 + t * (_B2 + t * (_B3 + t * (_B4 + t * _B5))))
        density = decay(x * x * np.float32(0.5)) * np.float32(0.39894228)
        hazard = (one if x > 0 else density) / (mills if x > 0 else one - density * mills)
        hazard = hazard if y == 0 else zero
        total += hazard * x
        predictor[i] = predictor[i] if y > 0 else -hazard * inverse
    return float(total)


@compiled
def _interval(count: float, predictor: float, sd: float, is_log: bool) -> tuple[float, float]:
    """The middle and half the width of a positive count's interval, standardised."""
    y = np.float64(count)
    low, half = (math.log(y), math.log1p(1 / y) / 2) if is_log else (y - 1, 0.5)
    return (low + half - predictor) / sd, half / sd


@compiled
def _moments(m: float, h: float) -> tuple[float, float]:
    """The first two moments of a standard normal variable that lies within h of m."""
    if h * (abs(m) + 2) < 0.6:  # from the series of the log mass in h, good to 1e-4
        first = m * (1 - h**2 / 3 + h**4 * (m**2 + 2) / 45)
        return first, m * first - h**2 * (m**2 - 1) / 3 + h**4 * (m**4 + 4 * m**2 - 2) / 45
    mass = _log_mass(m, h) + _LOG_ROOT
    low, high = math.exp(-((m - h) ** 2) / 2 - mass), math.exp(-((m + h) ** 2) / 2 - mass)
    return low - high, 1 + (m - h) * low - (m + h) * high


@compiled
def _log_mass(m: float, h: float) -> float:
    """log(Phi(m + h) - Phi(m - h)), taken in the left tail, where no digits are lost."""
    below = _log_cdf(h - abs(m))
    return below + np.log(-math.expm1(_log_cdf(-h - abs(m)) - below))


@compiled
def _log_cdf(x: float) -> float:
    if x > -35:
        return math.log(math.erfc(-x / math.sqrt(2)) / 2)
    u = 1 / x**2  # erfc underflows from here on, and the asymptotic series is exact
    series = 1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u * (1 - 9 * u))))
    return -(x**2) / 2 - _LOG_ROOT + math.log(series / -x)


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

    support = "count"
    hyperparameters: ClassVar = {"variance": "noise_variance"}
    routines = Routines(_log_likelihood, _to_residuals)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.thresholds not in ("log", "linear"):
            raise ValueError(
                f"thresholds must be 'log' or 'linear', but it is {self.thresholds!r}."
            )

    @property
    def scale(self) -> str:
        return self.thresholds

    @property
    def settings(self) -> tuple[Setting, ...]:
        return self.variance, float(self.thresholds == "log")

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
        return np.sqrt(self.value("variance", predictor))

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
