"""Continuous ties with normal noise."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.likelihoods.likelihood import Routines
from dmlsm.model.likelihoods.location_scale import LocationScale

_LOG_ROOT = math.log(2 * math.pi) / 2
_MANY_ZEROS = 0.1  # of the observed cells
_HEAVY_TAILS = 12  # an excess kurtosis: that of Student's t with 4.5 degrees of freedom


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray
) -> float:
    sd, squares, count = settings[0], 0.0, 0.0
    for i in range(len(edges)):
        y = np.float64(edges[i])
        weight, error = 1.0 if y == y else 0.0, (y if y == y else 0.0) - predictor[i]
        squares += weight * error * error
        count += weight
    return -squares / (2 * sd * sd) - count * (math.log(sd) + _LOG_ROOT)


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    zero, one, total = np.float32(0), np.float32(1), np.float32(0)
    precision = one / np.float32(settings[0] * settings[0])
    for i in range(len(edges)):
        y = edges[i]
        error = y - predictor[i]
        predictor[i] = precision * error if y == y else zero
        total += precision * error * error - one if y == y else zero
    gradient[0] += total


@dataclass(frozen=True)
class Gaussian(LocationScale):
    """A tie is normal, with the mean ``location + spread / 3 * predictor``.

    So the priors suit ties in any unit. All layers have the same noise.

    Parameters
    ----------
    noise
        The standard deviation, in the unit of the ties. By default it is learned, between 0.01 and
        2 times `spread`, as the posterior variable `noise_sd`.
    location, spread
        By default, the mean and the standard deviation of the observed ties. A fit records them.
        In a simulation they are 0 and 3, so that the mean is the predictor.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.adaptive_model(likelihood=Gaussian(noise=0.5))
    """

    hyperparameters: ClassVar = {"noise": "noise_sd"}
    routines = Routines(_log_likelihood, _to_residuals)

    def _measured(self, values: NDArray) -> tuple[float, float]:
        return values.mean(), values.std()

    def may_be_default(self, network: xr.Dataset) -> bool:
        """Not under heavy tails, where it bends to fit outliers and predicts other cells badly.

        Many zeros look like heavy tails too, but call for the warning in `doubt`.
        """
        edges = network["edges"].values
        values = edges[np.isfinite(edges)]
        if not values.size or values.min() == values.max() or _share_of_zeros(edges) >= _MANY_ZEROS:
            return True
        scaled = values / np.abs(values).max()  # no overflow
        squares = (scaled - scaled.mean()) ** 2
        return bool((squares**2).mean() / squares.mean() ** 2 - 3 <= _HEAVY_TAILS)

    def doubt(self, network: xr.Dataset) -> str | None:
        edges = network["edges"].values
        if not _MANY_ZEROS <= (share := _share_of_zeros(edges)) < 1:
            return None
        remedy = 'For amounts that are often 0, pass likelihood="hurdle".'
        if (edges < 0).any():
            remedy = (
                'The likelihood "hurdle" does, but takes no negative values. If the ties have few '
                'values, read them with kind="ordinal".'
            )
        return (
            f"{100 * share:.3g}% of the ties are exactly 0, to which the default likelihood gives "
            f'no chance. {remedy} To go on without this warning, pass likelihood="gaussian".'
        )

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import ndtr

        return ndtr(self._errors(edges, predictor))

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        return rng.normal(self.mean(predictor), self._noise(predictor))

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        constant = np.log(self._noise(predictor)) + _LOG_ROOT
        return -(self._errors(edges, predictor) ** 2) / 2 - constant

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        precision = np.broadcast_to((self.unit / self._noise(predictor)) ** 2, edges.shape)
        return precision, precision * self.link(edges)


def _share_of_zeros(edges: NDArray) -> float:
    return np.count_nonzero(edges == 0) / max(1, int(np.isfinite(edges).sum()))
