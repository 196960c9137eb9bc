"""Amounts that are often exactly 0: a chance of any, and a gamma amount if there is one."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.learned import Learned, Setting, bounds, in_unit
from dmlsm.model.likelihoods.arithmetic import decay, digamma, exact_exp, exact_log, logarithm
from dmlsm.model.likelihoods.likelihood import Likelihood, Routines
from dmlsm.network.labels import first_cell
from dmlsm.network.notices import warn_caller

_AT_EVEN_ODDS = 1 / (1 + math.log(2))
_REACH = 1e4  # of the prior of `amount`, to either side of the ties' geometric mean


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray
) -> float:
    """The edges are log y. With t = log(y / mean) and k the shape, an amount adds

    log p + k log k - log Gamma(k) + k (t - exp(t)) - log y.
    """
    log_amount, power, shape = math.log(settings[0]), settings[1], settings[2]
    constant, total = shape * math.log(shape) - math.lgamma(shape), 0.0
    for i in range(len(edges)):  # short loops keep their numbers in registers
        x, y = predictor[i], edges[i]
        predictor[i] = softplus = exact_log(1 + exact_exp(-abs(x))) + (0.0 if x < 0 else x)
        total += (x if y > -np.inf else 0.0) - (softplus if y == y else 0.0)
    for i in range(len(edges)):
        predictor[i] = exact_log((1 + predictor[i]) * _AT_EVEN_ODDS)
    for i in range(len(edges)):
        y = np.float64(edges[i])
        t = y - log_amount - power * predictor[i]
        own = constant + shape * (t - exact_exp(t)) - y
        total += own if y > -np.inf else 0.0
    return total


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    zero, one, nothing = np.float32(0), np.float32(1), np.float32(-np.inf)
    log_amount, power, shape = logarithm(settings[0]), settings[1], settings[2]
    work = np.empty((2, len(edges)), np.float32)
    bases, growths = work[0], work[1]
    for i in range(len(edges)):  # the processor overlaps short loops better than a long one
        growths[i] = decay(abs(predictor[i]))
    for i in range(len(edges)):
        x, small = predictor[i], growths[i]
        bases[i] = one + logarithm(one + small) + (x if x > 0 else zero)
        predictor[i] = (one if x > 0 else small) / (one + small)
    for i in range(len(edges)):
        growths[i] = power * logarithm(bases[i] * np.float32(_AT_EVEN_ODDS))
    by_amount, by_power, by_shape, count = zero, zero, zero, zero
    for i in range(len(edges)):
        y, chance, growth = edges[i], predictor[i], growths[i]
        t, any_amount = y - log_amount - growth, one if y > nothing else zero
        t = t if y > nothing else zero
        surplus = decay(-t) - one
        residual = any_amount - chance + shape * power * surplus * chance / bases[i]
        predictor[i] = residual if y == y else zero
        by_amount += surplus
        by_power += surplus * growth
        by_shape += t - surplus
        count += any_amount
    gradient[0] += shape * by_amount
    gradient[1] += shape * by_power
    gradient[2] += shape * (by_shape + count * (np.log(np.float64(shape)) - digamma(float(shape))))


@dataclass(frozen=True)
class Hurdle(Likelihood):
    """The predictor x is the log odds that a tie is above 0. If it is, its amount is gamma.

    That amount has the mean ``amount * ((1 + log(1 + exp(x))) / (1 + log(2))) ** power``. So
    likelier ties are larger, but only by a power of x: under a log link, the expected amounts of
    pairs about which little is known would be enormous.

    Parameters
    ----------
    amount
        The mean amount of a tie that has even odds, in the unit of the ties. By default it is
        learned, within a factor of 10,000 of the geometric mean of the ties above 0.
    power
        How fast amounts grow with the predictor.
    shape
        That of the gamma distribution. An amount's standard deviation is its mean over the root
        of `shape`.

    Notes
    -----
    If learned, they are the posterior variables `amount_mean`, `amount_power` and `amount_shape`.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.adaptive_model(likelihood=Hurdle(shape=1))
    """

    amount: Setting | None = None
    power: Setting = field(default_factory=lambda: Learned(0.05, 8))
    shape: Setting = field(default_factory=lambda: Learned(0.05, 100))

    support, scale = "continuous", "odds"
    hyperparameters: ClassVar = {
        "amount": "amount_mean",
        "power": "amount_power",
        "shape": "amount_shape",
    }
    routines = Routines(_log_likelihood, _to_residuals)

    def suited_to(self, network: xr.Dataset) -> Self:
        edges = network["edges"].values
        if (is_negative := edges < 0).any():
            raise ValueError(
                f"The hurdle likelihood is for amounts of 0 or more, but the tie at "
                f"{first_cell(network['edges'], is_negative)} is {edges[is_negative][0]:g}. If "
                'that is a code for a missing value, set it to NaN. For signed ties, use "gaussian"'
                ' or "student_t".'
            )
        amounts = edges[edges > 0]
        usual = float(np.exp(np.log(amounts, dtype=float).mean())) if amounts.size else 1.0
        if self.amount is None:
            return replace(self, amount=Learned(usual / _REACH, usual * _REACH))
        if amounts.size and not 10 / _REACH < usual / self._size < _REACH / 10:
            warn_caller(
                f"The likelihood is for amounts of about {self._size:g}, but these are about "
                f"{usual:g}. If the model comes from a fit to other data, give it a fresh Hurdle()."
            )
        return self

    @property
    def settings(self) -> tuple[Setting, ...]:
        amount, *others = super().settings
        return in_unit(amount, self._size), *others

    def coded(self, edges: NDArray, exposure: NDArray | None) -> tuple[NDArray, None]:
        """Logarithms, which float32 holds for any amount. That of 0 is minus infinity."""
        with np.errstate(divide="ignore"):
            return np.log(edges, dtype=float) - math.log(self._size), None

    def start(self, edges: NDArray, exposure: NDArray | None) -> NDArray:
        return np.log(((edges > 0).sum(axis=(1, 2)) + 0.5) / ((edges == 0).sum(axis=(1, 2)) + 0.5))

    def guesses(self, edges: NDArray) -> dict[str, float]:
        amounts = edges[edges > 0]
        usual = amounts.mean(dtype=float) if amounts.size else self._size
        return {"amount_mean": usual, "amount_power": 0.5, "amount_shape": 0.5}

    def mean(self, predictor: NDArray) -> NDArray:
        return self.nonzero(predictor) * self._amount(predictor)

    def nonzero(self, predictor: NDArray) -> NDArray:
        from scipy.special import expit

        return expit(predictor)

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        from scipy.special import gammaincc

        shape, chance = (
            self.value("shape", predictor, float),
            self.nonzero(np.asarray(predictor, float)),
        )
        above = gammaincc(shape, shape * np.maximum(edges, 0) / self._amount(predictor))
        return np.where(edges < 0, 0.0, 1 - chance * above)

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        shape = self.value("shape", predictor, float)
        amounts = rng.gamma(shape, self._amount(predictor) / shape)
        is_tie = rng.random(amounts.shape) < self.nonzero(predictor)
        return np.where(is_tie, np.maximum(amounts, np.finfo(float).tiny), 0.0)

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        """The log probability of a 0, and the log density of an amount."""
        from scipy.special import gammaln

        predictor, shape = np.asarray(predictor, float), self.value("shape", predictor, float)
        log_y = np.log(np.where(edges <= 0, 1.0, edges), dtype=float)
        t = log_y + np.log(shape / self._amount(predictor))
        amount = predictor + shape * t - np.exp(t) - gammaln(shape) - log_y
        nothing = np.where(edges < 0, -np.inf, 0.0)
        return np.where(edges <= 0, nothing, amount) - np.logaddexp(0, predictor)

    def _amount(self, predictor: NDArray) -> NDArray:
        """The mean of a tie that is not 0."""
        base = (1 + np.logaddexp(0, predictor, dtype=float)) * _AT_EVEN_ODDS
        return self.value("amount", predictor, float) * base ** self.value(
            "power", predictor, float
        )

    @property
    def _size(self) -> float:
        """The middle of the prior of `amount`, which is the unit of the routines."""
        return math.prod(map(math.sqrt, bounds(self.amount or 1.0)))
