"""The default priors and likelihood of dmlsm 0.1, whose stores the same call must resume."""

from dataclasses import fields, replace
from typing import Any

from dmlsm.model.adaptive import adaptive_model
from dmlsm.model.kernels.components import Constant, Matern
from dmlsm.model.learned import Learned
from dmlsm.model.likelihoods import HurdleNegativeBinomial, RoundedGaussian
from dmlsm.model.model import Model
from dmlsm.model.terms.effects import Baseline, PairEffect, Reciprocity, Sociality
from dmlsm.model.terms.positions import Positions
from dmlsm.model.terms.term import Term

_LENGTH, _VARIANCE = Learned(0.5, 100), Learned(0.01, 10)
_LEVEL, _MOVING = Constant(variance=_VARIANCE), Matern(_LENGTH, variance=_VARIANCE)
_SPACE: dict[str, Any] = {
    "kernel": Constant(variance=Learned(0.02, 5)) + Matern(_LENGTH, variance=0.5),
    "a1": Learned(1, 10),
    "a2": Learned(1.5, 6),
}
_EARLIER = (
    Baseline(kernel=Constant(variance=25) + _MOVING),
    Baseline(kernel=_LEVEL + _MOVING, per_layer=True),
    *(Sociality(kernel=_LEVEL + _MOVING, per_layer=own) for own in (False, True)),
    *(
        PairEffect(kernel=Constant(variance=Learned(0.01, 25)), per_layer=own)
        for own in (False, True)
    ),
    *(Positions(per_layer=own, **_SPACE) for own in (False, True)),
    Reciprocity(kernel=Matern(Learned(0.2, 100), variance=_VARIANCE), per_layer=True),
)


def with_stored_priors(model: Model, stored: Model) -> Model:
    """`model`, but where it has a default and `stored` the earlier default, with that."""
    today, earlier = adaptive_model().terms, {term.name: term for term in stored.terms}

    def is_among(term: Term, terms: tuple[Term, ...]) -> bool:
        return any(_prior(term) == _prior(other) for other in terms)

    def kept(term: Term) -> Term:
        old = earlier.get(term.name)
        if old is None or not (is_among(term, today) and is_among(old, _EARLIER)):
            return term
        return old if _form(old) == _form(term) else term

    was_rounded = stored.likelihood == RoundedGaussian()
    if was_rounded and isinstance(model.likelihood, HurdleNegativeBinomial):
        model = replace(model, likelihood=stored.likelihood)
    return replace(model, terms=tuple(map(kept, model.terms)))


def _form(term: Term) -> dict[str, Any]:
    """What the call and the network choose."""
    return {name: getattr(term, name, None) for name in ("dims", "directed")}


def _prior(term: Term) -> tuple[type, dict[str, Any]]:
    names = {field.name for field in fields(term)} - _form(term).keys()
    return type(term), {name: getattr(term, name) for name in names}
