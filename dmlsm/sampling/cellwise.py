"""Every likelihood in compiled code. Its `kind` picks the routine, once for each slice.

`value` is the likelihood's own number, such as a variance. A NaN edge counts for nothing.
"""

from __future__ import annotations

from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model import Bernoulli, Likelihood, NegativeBinomial, RoundedGaussian
from dmlsm.sampling import logistic, negative_binomial, rounded

_LOGISTIC, _NEGATIVE_BINOMIAL, _LOG_ROUNDED, _LINEAR_ROUNDED = range(4)


def kind_of(likelihood: Likelihood) -> int:
    if isinstance(likelihood, RoundedGaussian):
        return _LOG_ROUNDED if likelihood.thresholds == "log" else _LINEAR_ROUNDED
    if isinstance(likelihood, NegativeBinomial):
        return _NEGATIVE_BINOMIAL
    if isinstance(likelihood, Bernoulli):
        return _LOGISTIC
    raise TypeError(f"{type(likelihood).__name__} has no compiled routine. Add one to {__name__}.")


@compiled
def log_likelihood(kind: int, value: float, predictor: NDArray, edges: NDArray) -> float:
    """Exact, from float64 values. It may overwrite `predictor`."""
    if kind == _LOGISTIC:
        return logistic.log_likelihood(predictor, edges)
    if kind == _NEGATIVE_BINOMIAL:
        return negative_binomial.log_likelihood(predictor, edges, value)
    return rounded.log_likelihood(predictor, edges, value, kind == _LOG_ROUNDED)


@compiled
def to_residuals(kind: int, value: float, predictor: NDArray, edges: NDArray) -> float:
    """Replace each float32 predictor by the derivative by it. Return that by log(value)."""
    if kind == _LOGISTIC:
        logistic.to_residuals(predictor, edges)
        return 0.0
    if kind == _NEGATIVE_BINOMIAL:
        return negative_binomial.to_residuals(predictor, edges, value)
    return rounded.to_residuals(predictor, edges, value, kind == _LOG_ROUNDED)
