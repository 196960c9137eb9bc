"""The recommended model."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from dmlsm._checks import flag, whole
from dmlsm.model.kernels.components import Constant, Matern
from dmlsm.model.learned import Learned
from dmlsm.model.model import Model
from dmlsm.model.terms.effects import Baseline, PairEffect, Reciprocity, Sociality
from dmlsm.model.terms.lagged import Lagged
from dmlsm.model.terms.positions import Positions
from dmlsm.model.terms.term import Term

_SHORT, _LONG = 1, 4  # half-lives, in time units
_SEASONS = 3  # in periods
_WHEN = ("forming", "keeping")


def adaptive_model(
    shared_dims: int = 5,
    layer_dims: int = 5,
    *,
    terms: Sequence[Term] = (),
    reciprocity: bool = True,
    memory: bool = False,
    time_unit: Any = None,
    likelihood: Any = None,
) -> Model:
    """The model that predicts best, and has no kappa to guess.

    It has a baseline, sociality, pair effects and positions, each both shared and per layer. Pair
    effects are constant, and the others are a constant plus a Matérn process. Their sizes and
    length scales are learned, and the layers share them, so a new layer is as variable as the
    fitted ones.

    Parameters
    ----------
    shared_dims, layer_dims
        Upper bounds on the dimensions of the two spaces.
    terms
        Further terms, such as covariates.
    reciprocity
        Whether a directed network also gets `Reciprocity` in each layer. Without it, the draws of
        a network with many actors are several times smaller.
    memory
        Whether ties also depend on earlier ties, through `Lagged` terms. Take this to forecast.
    time_unit, likelihood
        As in `joint_model`.

    Examples
    --------
    >>> [term.name for term in adaptive_model().terms if not term.per_layer]
    ['baseline', 'shared_sociality', 'shared_pair_effect', 'shared_position']
    """
    length, variance = Learned(0.5, 100), Learned(0.01, 10)
    moving, level = Matern(length, variance=variance), Constant(variance=variance)
    # Few layers say little of this variance, and a new layer's density grows exponentially with it.
    busy = Learned(0.01, 2)
    space: dict[str, Any] = {
        "kernel": Constant(variance=Learned(0.02, 20)) + Matern(length, variance=0.5),
        "a1": Learned(1, 10),
        "a2": Learned(1.5, 6),
    }
    own = (
        Baseline(kernel=Constant(variance=25) + moving),
        Baseline(kernel=Constant(variance=busy) + Matern(length, variance=busy), per_layer=True),
        Sociality(kernel=level + moving),
        Sociality(kernel=level + moving, per_layer=True, resampled=flag("memory", memory) or None),
        PairEffect(),
        PairEffect(per_layer=True),
        Positions(dims=whole("shared_dims", shared_dims, 1), **space),
        Positions(dims=whole("layer_dims", layer_dims, 1), per_layer=True, pooled=True, **space),
        *[Reciprocity(per_layer=True, optional=True)] * flag("reciprocity", reciprocity),
    )
    added = [terms] if isinstance(terms, Term) else list(terms)
    named = {term.name for term in added if isinstance(term, Lagged)}
    lags = [term for term in _memory() if term.name not in named] * bool(memory)
    return Model((*own, *lags, *added), likelihood, time_unit)


def _memory() -> list[Lagged]:
    """The last tie may have any effect. The rest overlap, so each is shrunk towards none.

    Layers may be relations with dynamics of their own, or days that are all alike. So the leading
    statistics also have a coefficient per layer, whose spread is learned.
    """
    free, wide, shrunk, by_layer = (
        partial(Lagged, kernel=Constant(variance=variance), optional=True)
        for variance in (25, 1, 0.1, Learned(0.001, 2))
    )
    leading = [
        free("tie"),
        free("unknown"),
        wide("other_layers"),
        shrunk("tie", half_life=_LONG),
        shrunk("degree", half_life=_LONG),
        shrunk("least_degree", half_life=_LONG),
    ]
    separable = [("shared_partners", None), ("shared_partners", _LONG), ("least_degree", None)]
    return [
        *leading,
        shrunk("tie", half_life=_SHORT),
        shrunk("degree"),
        wide("reverse"),
        shrunk("reverse", half_life=_LONG),
        *(shrunk(name, half_life=life, when=when) for name, life in separable for when in _WHEN),
        *(wide("gap", when=when) for when in _WHEN),
        *(shrunk(name, half_life=_SEASONS, period="auto") for name in ("tie", "degree")),
        wide("density", half_life=_SEASONS, period="auto"),
        *(by_layer(t.statistic, half_life=t.half_life, per_layer=True) for t in leading),
    ]
