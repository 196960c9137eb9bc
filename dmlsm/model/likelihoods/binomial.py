"""Counts out of a known number of trials."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.likelihoods.arithmetic import decay
from dmlsm.model.likelihoods.bernoulli import Bernoulli
from dmlsm.model.likelihoods.likelihood import Likelihood, Routines
from dmlsm.model.likelihoods.polya_gamma import polya_gamma_series
from dmlsm.network.exposure import exposure_of
from dmlsm.network.labels import cell_name

_TRIAL = Bernoulli()
_AS_A_RATE = 'for an exposure that is a length of time, take likelihood="negative_binomial"'


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, trials: NDArray, settings: NDArray
) -> float:
    """The sum of y x - n log(1 + exp(x))."""
    total = 0.0
    for i in range(len(edges)):
        x, y, n = predictor[i], np.float64(edges[i]), np.float64(trials[i])
        if y >= 0:
            total += (y - n if x > 0 else y) * x - n * math.log1p(math.exp(-abs(x)))
    return total


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, trials: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    """Replace each log odds by y - n p."""
    one = np.float32(1)
    for i in range(len(edges)):
        predictor[i] = decay(predictor[i])
    for i in range(len(edges)):
        y, against = edges[i], predictor[i]
        predictor[i] = y - trials[i] / (one + against) if y == y else np.float32(0)


@dataclass(frozen=True)
class Binomial(Likelihood):
    """A count is k out of n scans, with n the cell's exposure and the predictor a scan's log odds.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.adaptive_model(likelihood="binomial")
    """

    support, scale, takes_exposure = "count", "odds", True
    routines = Routines(_log_likelihood, _to_residuals)

    def suited_to(self, network: xr.Dataset) -> Self:
        edges, trials = network["edges"], exposure_of(network)
        if trials is None:
            raise ValueError(
                "The binomial likelihood needs each cell's number of trials. Build the network "
                "with exposure=, or leave likelihood at its default."
            )
        if (is_over := edges.values > trials).any():
            cell = np.unravel_index(is_over.argmax(), is_over.shape)
            raise ValueError(
                f"The count {edges.values[cell]:g} at {cell_name(edges, cell)} is above its "
                f"{np.broadcast_to(trials, edges.shape)[cell]:g} trials. Correct it or, "
                f"{_AS_A_RATE}."
            )
        _check_whole(trials)
        return self

    def exposed(self, exposure: NDArray | None) -> Self:
        if exposure is not None:
            _check_whole(exposure)
        return super().exposed(exposure)

    def mean(self, predictor: NDArray) -> NDArray:
        return self._trials(predictor) * _TRIAL.mean(predictor)

    def nonzero(self, predictor: NDArray) -> NDArray:
        return -np.expm1(-self._trials(predictor) * np.logaddexp(0, predictor))

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import betainc, expit

        predictor, y = np.asarray(predictor, float), np.asarray(edges, float)
        failures = self._trials(predictor) - y
        below = betainc(np.maximum(failures, 1), np.maximum(y, 0) + 1, expit(-predictor))
        return np.where(y < 0, 0.0, np.where(failures <= 0, 1.0, below))

    def link(self, mean: NDArray) -> NDArray:
        return _TRIAL.link(mean)

    def start(self, edges: NDArray, exposure: NDArray | None) -> NDArray:
        trials = np.where(np.isnan(edges), 0, 1 if exposure is None else exposure).sum(axis=(1, 2))
        return self.link((np.nansum(edges, axis=(1, 2)) + 0.5) / (trials + 1))

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        chance = np.nan_to_num(_TRIAL.mean(predictor))
        return rng.binomial(self._trials(predictor).astype(np.int64), chance).astype(float)

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import gammaln

        predictor, y = np.asarray(predictor, float), np.asarray(edges, float)
        n = self._trials(predictor)
        ways = gammaln(n + 1) - gammaln(y + 1) - gammaln(np.maximum(n - y + 1, 0))
        return ways + y * predictor - n * np.logaddexp(0, predictor)

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        trials = np.broadcast_to(self._trials(predictor), predictor.shape)
        return polya_gamma_series(rng, trials, predictor), edges - trials / 2

    def _trials(self, predictor: NDArray) -> NDArray:
        if self.exposure is None:
            raise ValueError("The binomial likelihood needs the number of trials. Pass exposure=.")
        return np.asarray(self.exposure, np.result_type(predictor, np.float32))


def _check_whole(trials: NDArray) -> None:
    if (is_broken := trials % 1 > 0).any():
        raise ValueError(
            "The exposure of a binomial count is its number of trials, but one is "
            f"{trials[is_broken][0]:g}. Give whole numbers or, {_AS_A_RATE}."
        )
