"""Counts in two parts: whether there is any contact, and if so how much."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.learned import Learned, Setting
from dmlsm.model.likelihoods.arithmetic import decay, digamma
from dmlsm.model.likelihoods.bernoulli import Bernoulli
from dmlsm.model.likelihoods.likelihood import Likelihood, Routines
from dmlsm.model.likelihoods.negative_binomial import NegativeBinomial
from dmlsm.model.likelihoods.polya_gamma import polya_gamma_series
from dmlsm.network.support import MAX_COUNT

_ANY = Bernoulli()
_bernoulli = Bernoulli.routines.log_likelihood
_REACH = 100  # the factor by which `amount` may differ from the data's mean
_HEADROOM = 4  # the factor by which `ceiling` may exceed the largest count


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray
) -> float:
    """The Bernoulli routine takes each count for y in y x, so its excess is taken off here."""
    shape, slope = 1 / settings[0], settings[2]
    shift, top = math.log(settings[1] / settings[3]), math.log(settings[3] / shape)
    log_gamma, total = math.lgamma(shape), 0.0
    for i in range(len(edges)):
        if edges[i] > 0:
            z, y = shift + slope * predictor[i], np.float64(edges[i]) - 1
            x = top + min(z, 0.0) - math.log1p(math.exp(-abs(z)))
            total -= (y + shape) * math.log1p(math.exp(-abs(x))) + (shape if x > 0 else -y) * x
            if y > 0:
                total += math.lgamma(y + shape) - log_gamma - math.lgamma(y + 1) - y * predictor[i]
    return total + _bernoulli(predictor, edges, exposure, settings)


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    """Most cells are zero, so those have a loop of their own, which vectorises."""
    shape, slope = 1 / np.float64(settings[0]), np.float64(settings[2])
    shift, top, at_zero = math.log(settings[1] / settings[3]), settings[3] / shape, digamma(shape)
    by_shape = by_mean = by_amount = by_slope = 0.0
    for i in range(len(edges)):
        if edges[i] > 0:
            z, y = shift + slope * predictor[i], np.float64(edges[i]) - 1
            full = 1 / (1 + math.exp(min(-z, 600.0)))
            odds = top * full
            whole = (y - shape * odds) / (1 + odds)  # the derivative by the log mean
            residual = whole * (1 - full)
            by_shape -= math.log(np.float32(1 + odds))
            by_shape += digamma(y + shape) - at_zero if y > 0 else 0.0
            by_mean += whole
            by_amount += residual
            by_slope += residual * predictor[i]
            predictor[i] = slope * residual + 1 / (1 + decay(-predictor[i]))
    gradient[0] += by_mean - shape * by_shape
    gradient[1] += by_amount
    gradient[2] += slope * by_slope
    gradient[3] += by_mean - by_amount
    zero, one = np.float32(0), np.float32(1)
    for i in range(len(edges)):
        x, y = predictor[i], edges[i]
        chance = one / (one + decay(x))
        predictor[i] = x if y > 0 else (-chance if y == 0 else zero)


@dataclass(frozen=True)
class HurdleNegativeBinomial(Likelihood):
    """The predictor x is the log odds of any contact. A positive count is 1 plus an excess.

    The excess is negative binomial. Its mean m has ``1 / m = 1 / ceiling + exp(-slope * x) /
    amount``, so it grows exponentially and then levels off, as time for contact is limited. How
    often pairs meet and how long they stay are fitted apart, and expected totals match the data.

    Parameters
    ----------
    variance
        That of the gamma noise, with mean 1, that multiplies the mean of the excess. If learned,
        it is the posterior variable `noise_variance`.
    amount
        The mean excess at even odds, were there no ceiling: `count_amount`. By default it is
        learned, within a factor of 100 of the network's mean positive count.
    slope
        How fast the excess grows with the predictor, `count_slope`.
    ceiling
        The level that the mean excess nears, `count_ceiling`. Single counts may pass it. By
        default it is learned, up to four times the largest count, or 100 if that is more.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.adaptive_model(likelihood=HurdleNegativeBinomial(slope=0.5))
    """

    variance: Setting = field(default_factory=lambda: Learned(0.02, 50))
    amount: Setting | None = None
    slope: Setting = field(default_factory=lambda: Learned(0.02, 2))
    ceiling: Setting | None = None

    support, scale = "count", "odds"
    hyperparameters: ClassVar = {
        "variance": "noise_variance",
        "amount": "count_amount",
        "slope": "count_slope",
        "ceiling": "count_ceiling",
    }
    routines = Routines(_log_likelihood, _to_residuals)

    def suited_to(self, network: xr.Dataset) -> Self:
        edges = network["edges"].values
        counts = edges[edges > 0] if (edges > 0).any() else np.ones(1)
        usual, largest = (float(f"{x:.2g}") for x in (counts.mean(dtype=float), counts.max()))
        return replace(
            self,
            amount=self.amount or Learned(usual / _REACH, usual * _REACH),
            ceiling=self.ceiling or Learned(usual, max(_HEADROOM * largest, _REACH)),
        )

    def mean(self, predictor: NDArray) -> NDArray:
        return self.nonzero(predictor) * (1 + np.exp(self._log_excess(predictor)))

    def nonzero(self, predictor: NDArray) -> NDArray:
        return _ANY.mean(predictor)

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        below = self._excess(predictor).cdf(edges - np.float64(1), self._log_excess(predictor))
        return np.where(edges < 0, 0, 1 - self.nonzero(np.asarray(predictor, float)) * (1 - below))

    def start(self, edges: NDArray, exposure: NDArray | None) -> NDArray:
        return _ANY.start(np.minimum(edges, 1), exposure)

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        counts = _ANY.draw(rng, predictor)
        met = counts > 0
        excess, log_mean = self._among(met, predictor)
        counts[met] = np.minimum(1 + excess.draw(rng, log_mean), MAX_COUNT)
        return counts

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        edges, predictor = np.broadcast_arrays(np.asarray(edges), np.asarray(predictor, float))
        total, met = np.array(_ANY.log_density(np.minimum(edges, 1), predictor)), edges > 0
        excess, log_mean = self._among(met, predictor)
        total[met] += excess.log_density(edges[met] - 1, log_mean)
        return total

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        """Each part has its own Pólya-gamma variable.

        The excess is a negative binomial count with the mean `ceiling`, thinned at the log odds
        `_fullness`. Given the number that was thinned out, it is binomial.
        """
        (precision, shift), met = _ANY.augment(rng, np.minimum(edges, 1), predictor), edges > 0
        variance, slope, ceiling = (
            self.value(name, predictor).item() for name in ("variance", "slope", "ceiling")
        )
        kept, odds = edges[met] - 1.0, self._fullness(predictor)[met]
        rate = rng.gamma(1 / variance + kept, 1 / (1 / (variance * ceiling) + _ANY.mean(odds)))
        lost = rng.poisson(rate * _ANY.mean(-odds))
        own = polya_gamma_series(rng, kept + lost, odds)
        precision[met] += slope**2 * own
        shift[met] += slope * ((kept - lost) / 2 - own * (odds - slope * predictor[met]))
        return precision, shift

    def _fullness(self, predictor: NDArray) -> NDArray:
        """The logit of the mean excess as a share of the ceiling."""
        share = self.value("amount", predictor) / self.value("ceiling", predictor)
        return np.log(share) + self.value("slope", predictor) * predictor

    def _log_excess(self, predictor: NDArray) -> NDArray:
        odds = self._fullness(predictor)
        below = np.maximum(-odds, 0) + np.log1p(np.exp(-np.abs(odds)))
        return np.log(self.value("ceiling", predictor)) - below

    def _excess(self, predictor: NDArray) -> NegativeBinomial:
        return NegativeBinomial().given({"count_shape": 1 / self.value("variance", predictor)})

    def _among(self, met: NDArray, predictor: NDArray) -> tuple[NegativeBinomial, NDArray]:
        """The distribution of the excess in some cells, and the logarithm of its mean there."""
        shape = np.broadcast_to(1 / self.value("variance", predictor), met.shape)[met]
        return NegativeBinomial().given({"count_shape": shape}), self._log_excess(predictor)[met]
