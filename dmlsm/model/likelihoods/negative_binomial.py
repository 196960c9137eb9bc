"""Counts as Poisson events at a rate that varies from cell to cell."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.learned import Learned, Setting
from dmlsm.model.likelihoods.likelihood import Likelihood
from dmlsm.model.likelihoods.polya_gamma import polya_gamma_series
from dmlsm.network.support import MAX_COUNT

_MOST_RATE = 1e12  # far past the largest count, and within what NumPy can draw


@dataclass(frozen=True)
class NegativeBinomial(Likelihood):
    """The predictor is the logarithm of the expected count m. The variance is ``m + m**2 / shape``.

    Parameters
    ----------
    shape
        The larger it is, the closer counts are to Poisson. If learned, it is the posterior
        variable `count_shape`.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.adaptive_model(likelihood=NegativeBinomial(shape=2))
    """

    shape: Setting = field(default_factory=lambda: Learned(0.02, 50))

    counts, parameter, variable = True, "shape", "count_shape"

    def mean(self, predictor: NDArray) -> NDArray:
        return np.exp(predictor)

    def nonzero(self, predictor: NDArray) -> NDArray:
        return -np.expm1(-self._value(predictor) * _softplus(self._log_odds(predictor)))

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import betainc, expit

        predictor = np.asarray(predictor, float)  # the chance may be too near 1 for float32
        chance = expit(-self._log_odds(predictor))
        below = betainc(self._value(predictor), np.maximum(edges, 0, dtype=float) + 1, chance)
        return np.where(edges < 0, 0.0, below)

    def link(self, mean: NDArray) -> NDArray:
        return np.log(mean)

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        odds = np.exp(np.minimum(self._log_odds(predictor), 600, dtype=float))  # so it is finite
        counts = rng.poisson(np.minimum(rng.gamma(self._value(predictor), odds), _MOST_RATE))
        return np.minimum(counts, MAX_COUNT, dtype=float)

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import betaln

        predictor, y = np.asarray(predictor, float), np.asarray(edges, float)  # large terms cancel
        shape, odds = self._value(predictor), self._log_odds(predictor)
        ways = -betaln(shape, y + 1) - np.log(y + shape)
        return ways - y * _softplus(-odds) - shape * _softplus(odds)

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        shape, odds = self._value(predictor), self._log_odds(predictor)
        precision = polya_gamma_series(rng, edges + shape, odds)
        return precision, (edges - shape) / 2 + precision * np.log(shape)

    def _log_odds(self, predictor: NDArray) -> NDArray:
        return predictor - np.log(self._value(predictor))


def _softplus(x: NDArray) -> NDArray:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
