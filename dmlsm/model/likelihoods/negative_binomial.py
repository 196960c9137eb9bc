"""Counts as Poisson events at a rate that varies from cell to cell."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import positive
from dmlsm._compiler import compiled
from dmlsm.model.learned import Learned, Setting
from dmlsm.model.likelihoods.arithmetic import decay, digamma
from dmlsm.model.likelihoods.likelihood import Likelihood, Routines
from dmlsm.model.likelihoods.polya_gamma import polya_gamma_series
from dmlsm.network.exposure import exposure_of
from dmlsm.network.support import MAX_COUNT

_MOST_RATE = 1e12  # far past the largest count, and within what NumPy can draw
_C3, _C5, _C7, _C9 = (1 / np.array([3, 5, 7, 9])).astype(np.float32)


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray
) -> float:
    """With r the shape and x = predictor + log exposure - log r, each count y adds

    log Gamma(y + r) - log Gamma(r) - log y! + y x - (y + r) log(1 + exp(x)).
    """
    _add_offsets(predictor, exposure)
    shape = settings[0]
    log_shape, log_gamma, total = math.log(shape), math.lgamma(shape), 0.0
    for i in range(len(edges)):
        x, y = predictor[i] - log_shape, np.float64(edges[i])
        if y >= 0:
            total -= (y + shape) * math.log1p(math.exp(-abs(x))) + (shape if x > 0 else -y) * x
        if y > 0:
            total += math.lgamma(y + shape) - log_gamma - math.lgamma(y + 1)
    return total


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    _add_offsets(predictor, exposure)
    shape = settings[0]
    at_zero, ways = digamma(np.float64(shape)), 0.0
    smalls, n_positive = np.empty(len(edges), np.float32), 0
    for y in edges:  # gathered first, or the compiler would take a logarithm in every cell
        if y > 0:
            smalls[n_positive] = y
            n_positive += 1
    for y in smalls[:n_positive]:
        ways += digamma(np.float64(y) + shape) - at_zero
    zero, one, total = np.float32(0), np.float32(1), np.float32(0)
    r, log_shape = np.float32(shape), np.float32(math.log(shape))
    for i in range(len(edges)):  # short loops, or they would not vectorise
        predictor[i] -= log_shape
    for i in range(len(edges)):
        smalls[i] = decay(abs(predictor[i]))
    for i in range(len(edges)):
        x, y, u = predictor[i], edges[i], smalls[i] / (np.float32(2) + smalls[i])
        v = u * u  # log(1 + small) is 2 artanh(u)
        softplus = (u + u) * (one + v * (_C3 + v * (_C5 + v * (_C7 + v * _C9))))
        part = r * (softplus + (x if x > zero else zero))
        total += part if y == y else zero
    for i in range(len(edges)):
        x, y, small = predictor[i], edges[i], smalls[i]
        up, down = small if x > zero else one, one if x > zero else small
        residual = (y * up - r * down) / (one + small)
        predictor[i] = residual if y == y else zero
    for i in range(len(edges)):
        total += np.float32(predictor[i])
    gradient[0] += shape * ways - float(total)


@compiled
def _add_offsets(predictor: NDArray, log_exposure: NDArray) -> None:
    for i in range(len(log_exposure)):
        predictor[i] += log_exposure[i]


@dataclass(frozen=True)
class NegativeBinomial(Likelihood):
    """The predictor is the logarithm of the expected count m. The variance is ``m + m**2 / shape``.

    Parameters
    ----------
    shape
        The larger it is, the closer counts are to Poisson. If learned, it is the posterior
        variable `count_shape`.
    per
        If the network has an exposure, expected counts are in proportion to it, and the predictor
        is that of this much exposure. By default, the median of the observed cells.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.adaptive_model(likelihood=NegativeBinomial(shape=2))
    """

    shape: Setting = field(default_factory=lambda: Learned(0.02, 50))
    per: float | None = None

    support, scale, takes_exposure = "count", "mean", True
    hyperparameters: ClassVar = {"shape": "count_shape"}
    routines = Routines(_log_likelihood, _to_residuals)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(per=None if self.per is None else positive("per", self.per))

    def suited_to(self, network: xr.Dataset) -> Self:
        exposure, edges = exposure_of(network), network["edges"].values
        if exposure is None or self.per is not None:
            return self
        watched = np.broadcast_to(exposure, edges.shape)[~np.isnan(edges)]
        return replace(self, per=float(np.median(watched)) if watched.size else 1.0)

    def coded(self, edges: NDArray, exposure: NDArray | None) -> tuple[NDArray, NDArray | None]:
        return edges, None if exposure is None else self._offset(exposure)

    def start(self, edges: NDArray, exposure: NDArray | None) -> NDArray:
        return super().start(edges, None if exposure is None else exposure / (self.per or 1))

    def mean(self, predictor: NDArray) -> NDArray:
        rate = np.exp(predictor)
        if self.exposure is None:
            return rate
        return rate * np.asarray(self.exposure / (self.per or 1), rate.dtype)

    def nonzero(self, predictor: NDArray) -> NDArray:
        return -np.expm1(-self.value("shape", predictor) * _softplus(self._log_odds(predictor)))

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import betainc, expit

        predictor = np.asarray(predictor, float)  # the chance may be too near 1 for float32
        chance = expit(-self._log_odds(predictor))
        below = betainc(
            self.value("shape", predictor), np.maximum(edges, 0, dtype=float) + 1, chance
        )
        return np.where(edges < 0, 0.0, below)

    def link(self, mean: NDArray) -> NDArray:
        return np.log(mean)

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        odds = np.exp(np.minimum(self._log_odds(predictor), 600, dtype=float))  # so it is finite
        counts = rng.poisson(
            np.minimum(rng.gamma(self.value("shape", predictor), odds), _MOST_RATE)
        )
        return np.minimum(counts, MAX_COUNT, dtype=float)

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import betaln

        predictor, y = np.asarray(predictor, float), np.asarray(edges, float)  # large terms cancel
        shape, odds = self.value("shape", predictor), self._log_odds(predictor)
        ways = -betaln(shape, y + 1) - np.log(y + shape)
        return ways - y * _softplus(-odds) - shape * _softplus(odds)

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        shape, odds = self.value("shape", predictor), self._log_odds(predictor)
        precision = polya_gamma_series(rng, edges + shape, odds)
        return precision, (edges - shape) / 2 + precision * (predictor - odds)

    def _log_odds(self, predictor: NDArray) -> NDArray:
        odds = predictor - np.log(self.value("shape", predictor))
        if self.exposure is None:
            return odds
        return odds + self._offset(self.exposure).astype(odds.dtype)

    def _offset(self, exposure: NDArray) -> NDArray:
        """Finite, even where there is no exposure."""
        return np.log(np.maximum(exposure / np.float64(self.per or 1), 1e-300))


def _softplus(x: NDArray) -> NDArray:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
