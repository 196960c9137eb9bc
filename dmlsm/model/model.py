"""A model: a list of terms, a likelihood and a unit of time."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import positive
from dmlsm.model.lags import observed_designs, suited_lags
from dmlsm.model.likelihoods import LIKELIHOODS, Bernoulli, Likelihood
from dmlsm.model.parts import Part, from_plain, to_plain
from dmlsm.model.printing import as_text
from dmlsm.model.terms.coefficient import Coefficient
from dmlsm.model.terms.covariates import Covariate
from dmlsm.model.terms.lagged import Lagged
from dmlsm.model.terms.term import Term, Values
from dmlsm.network import DIMS, pairs_of, support_of, validate_network
from dmlsm.network.clock import median_step
from dmlsm.network.exposure import EXPOSURE, as_covariate, has_exposure, watched
from dmlsm.network.labels import listing
from dmlsm.network.notices import warn_caller
from dmlsm.network.presence import as_own_variable, presence_name
from dmlsm.network.support import SUPPORTS

# Among values, what lagged terms add where they look at simulated ties. Their designs are 0 there.
FED = "fed forward"
# pandas would read "2", "3,600" and timedelta64(2) as nanoseconds.
_UNITLESS = re.compile(r"[\d\s.,+-]*(generic time units)?")


@dataclass(frozen=True, repr=False)
class Model(Part):
    """The log odds of an edge as a sum of terms. Presets such as `joint_model` make one.

    Parameters
    ----------
    terms
        The summands of the log odds.
    likelihood
        How the sum gives rise to the data: a name, or such a part from `dmlsm.model`. The first
        name for each kind of tie is its default.

        - binary: ``"bernoulli"``
        - counts: ``"hurdle_negative_binomial"``, ``"negative_binomial"``, ``"rounded_gaussian"``
        - counts with an exposure: ``"negative_binomial"``, ``"binomial"``
        - ordinal: ``"ordinal"``
        - continuous: ``"gaussian"``, ``"student_t"`` (the default for heavy tails), ``"hurdle"``
    time_unit
        The unit in which kernels count time: a number, or a duration such as ``"1h"`` if the
        times are dates. By default, the median step between the network's times.

    Examples
    --------
    >>> import dmlsm
    >>> dmlsm.joint_model(likelihood="negative_binomial", time_unit=60)
    A model with 3 terms:
      baseline         SquaredExponential(kappa=0.05, variance=1)
      shared_position  SquaredExponential(kappa=0.05, variance=1) with dims=5, a1=2, a2=2.5
      layer_position   SquaredExponential(kappa=0.05, variance=1) with dims=5, a1=2, a2=2.5
    Likelihood: NegativeBinomial(shape=[0.02, 50])
    Time unit: 60
    A number [low, high] is learned, with a prior uniform in its logarithm.
    """

    terms: tuple[Term, ...]
    likelihood: Likelihood | None = None
    time_unit: float | str | None = None

    def __post_init__(self) -> None:
        self._settle(
            terms=_checked_terms(self.terms),
            likelihood=_checked_likelihood(self.likelihood),
            time_unit=_checked_time_unit(self.time_unit),
        )

    def __repr__(self) -> str:
        return as_text(self.terms, self.likelihood, self.time_unit)

    def to_json(self) -> str:
        """The model as text, which `from_json` reads."""
        return json.dumps(to_plain(self))

    @staticmethod
    def from_json(text: str) -> Model:
        """The model that `to_json` wrote."""
        return validate_model(from_plain(json.loads(text)))


def validate_model(model: Any) -> Model:
    """Return `model`, or say why it is not one."""
    if not isinstance(model, Model):
        raise TypeError(
            f"Expected a model, such as dmlsm.joint_model(), but got {type(model).__name__}."
        )
    return model


def likelihood_of(model: Model) -> Likelihood:
    """The model's likelihood, or the default."""
    return model.likelihood or Bernoulli()


def suited_to(model: Model, network: xr.Dataset) -> Model:
    """The model with its likelihood and all units chosen, if it can describe the network."""
    likelihood = _suited_likelihood(model.likelihood, network).suited_to(network)
    # A fit records its unit, because selecting some of its times changes their median step.
    unit = model.time_unit or median_step(network.indexes["time"])
    named = {term.name for term in model.terms}  # a form that the model spells out is not added
    pairs = pairs_of(network)
    terms = tuple(
        form.suited_to(network)
        for term in model.terms
        for form in term.forms(pairs)
        if form.name == term.name or form.name not in named
    )
    terms = suited_lags(terms, network, unit, likelihood)
    if not terms:
        raise ValueError(
            f"The model has only terms for directed ties, but the network is {pairs.name}. Build "
            "the network with directed=True, or add a term such as Baseline()."
        )
    return replace(model, terms=terms, likelihood=likelihood, time_unit=unit)


def default_likelihood(network: xr.Dataset) -> Likelihood:
    """The one that suits the network, before it takes anything from the ties."""
    return next(own for own in _suitable(network).values() if own.may_be_default(network))


def _suitable(network: xr.Dataset) -> dict[str, Likelihood]:
    support, is_exposed = support_of(network), has_exposure(network)
    return {
        name: own
        for name, own in LIKELIHOODS.items()
        if own.support == support.kind and (own.takes_exposure or not is_exposed)
    }


def _suited_likelihood(likelihood: Likelihood | None, network: xr.Dataset) -> Likelihood:
    support, is_exposed = support_of(network), has_exposure(network)
    if likelihood is None:
        default = default_likelihood(network)
        if doubt := default.doubt(network):
            warn_caller(doubt)
        return default
    name = type(likelihood).__name__
    if likelihood.support != support.kind:
        raise ValueError(
            f"The likelihood {name} is for {SUPPORTS[likelihood.support].ties}, but the network "
            f"holds {support.ties}. Build it with kind={likelihood.support!r}, or leave likelihood "
            "at its default."
        )
    if is_exposed and not likelihood.takes_exposure:
        raise ValueError(
            f"The network has an exposure, which the likelihood {name} cannot use. Choose from "
            f"{listing(_suitable(network))}, or remove it with network.drop_vars('exposure')."
        )
    return likelihood


def is_compiled(model: Model) -> bool:
    """Whether no part of the model needs its own NumPy code to be sampled."""
    return likelihood_of(model).has("routines") and all(term.is_compiled for term in model.terms)


def coefficients_of(model: Model) -> list[Coefficient]:
    """The terms that have a design."""
    return [term for term in model.terms if isinstance(term, Coefficient)]


def lags_of(model: Model) -> list[Lagged]:
    return [term for term in model.terms if isinstance(term, Lagged)]


def covariates_of(model: Model) -> list[Covariate]:
    """The terms that read a variable of the network."""
    return [term for term in model.terms if isinstance(term, Covariate)]


def network_for(model: Model, network: xr.Dataset) -> xr.Dataset:
    """The validated network, in which all that the model reads is a covariate."""
    # Presence is the same in every observed cell, so a covariate of that name is something else.
    named = [name for term in covariates_of(model) for name in term.inputs]
    if isinstance(network, xr.Dataset) and presence_name(network) in named:
        network = as_own_variable(network)
    network = validate_network(network)
    return watched(as_covariate(network) if EXPOSURE in named else network)


def designs_of(model: Model, network: xr.Dataset) -> dict[str, NDArray]:
    """What `predictor` needs beside draws. Each broadcasts to [1, layer, time, actor, partner]."""
    own = {term.design_name: term.design(term.cells_of(network)) for term in covariates_of(model)}
    return own | observed_designs(lags_of(model), network, model.time_unit, likelihood_of(model))


def variables_of(model: Model) -> dict[str, tuple[str, ...]]:
    """Every posterior variable, with its dimensions after chain and draw."""
    own = {name: dims for term in model.terms for name, dims in term.variables.items()}
    return own | dict.fromkeys(likelihood_of(model).learned, ())


def sizes_of(model: Model, network: xr.Dataset) -> dict[str, int]:
    """The length of every dimension of the posterior variables."""
    sizes = {str(dim): size for dim, size in network["edges"].sizes.items()}
    return sizes | {dim: size for term in model.terms for dim, size in term.sizes.items()}


def predictor(model: Model, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
    """The sum of the terms, broadcastable to [draw, layer, time, actor, partner]."""
    own = (np.asarray(term.contribution(values, actors, partners)) for term in model.terms)
    fed = [values[FED].take(actors, 3).take(partners, 4)] if FED in values else []
    parts = sorted([*own, *fed], key=np.size)
    total = sum(parts[1:2], start=parts[0])  # a new array, if there is more to add
    for part in parts[2:]:
        fits = np.broadcast(total, part).shape == total.shape and total.dtype == part.dtype
        total = np.add(total, part, out=total if fits else None)
    return total


def take(model: Model, values: Values, dim: str, run: slice) -> dict[str, NDArray]:
    """Cut values along `dim`. An axis of length one broadcasts, so it stays."""
    return take_along(axes_of(model, dim), values, run)


def axes_of(model: Model, dim: str) -> dict[str, int]:
    """The axis of `dim` in each of the values that has one."""
    cells = dict.fromkeys([FED, *(term.design_name for term in coefficients_of(model))], DIMS)
    dims = {name: ("draw", *own) for name, own in (variables_of(model) | cells).items()}
    return {name: own.index(dim) for name, own in dims.items() if dim in own}


def take_along(axes: dict[str, int], values: Values, run: slice) -> dict[str, NDArray]:
    taken = dict(values)
    for name, axis in axes.items():
        if name in values and values[name].shape[axis] > 1:
            taken[name] = values[name][(slice(None),) * axis + (run,)]
    return taken


def _checked_terms(terms: Any) -> tuple[Term, ...]:
    if not isinstance(terms, list | tuple) or not all(isinstance(term, Term) for term in terms):
        raise TypeError(f"terms must be a list of terms, but it is {terms!r}.")
    if not terms:
        raise ValueError("A model needs at least one term.")
    for name, count in Counter(name for term in terms for name in term.variables).items():
        if count > 1:
            raise ValueError(f"The model has {count} terms called {name!r}. Keep one.")
    return tuple(terms)


def _checked_likelihood(likelihood: Any) -> Likelihood | None:
    if isinstance(likelihood, Likelihood) and getattr(likelihood, "support", "") not in SUPPORTS:
        raise TypeError(
            f"{type(likelihood).__name__} must say what ties it is for. Set its class attribute "
            f"support to one of {listing(SUPPORTS)}."
        )
    if likelihood is None or isinstance(likelihood, Likelihood):
        return likelihood
    if not isinstance(likelihood, str) or likelihood not in LIKELIHOODS:
        raise ValueError(
            f"Unknown likelihood {likelihood!r}. Choose from {', '.join(LIKELIHOODS)}."
        )
    return LIKELIHOODS[likelihood]


def _checked_time_unit(unit: Any) -> float | str | None:
    if unit is None:
        return None
    if not isinstance(unit, str | timedelta | np.timedelta64):
        return positive("time_unit", unit)
    try:
        duration = pd.NaT if _UNITLESS.fullmatch(str(unit)) else pd.Timedelta(unit)
    except ValueError:
        duration = pd.NaT
    if not duration > pd.Timedelta(0):
        raise ValueError(
            f"time_unit must be a positive number or a duration such as '1h', but it is {unit!r}."
        )
    return str(duration)
