"""The recommended model."""

from collections.abc import Sequence
from typing import Any

from dmlsm._checks import flag, whole
from dmlsm.model.kernels.components import Constant, Matern
from dmlsm.model.learned import Learned
from dmlsm.model.model import Model
from dmlsm.model.terms.effects import Baseline, PairEffect, Reciprocity, Sociality
from dmlsm.model.terms.positions import Positions
from dmlsm.model.terms.term import Term


def adaptive_model(
    shared_dims: int = 5,
    layer_dims: int = 5,
    *,
    terms: Sequence[Term] = (),
    reciprocity: bool = True,
    time_unit: Any = None,
    likelihood: Any = None,
) -> Model:
    """The model that predicts best, and has no kappa to guess.

    It has a baseline, sociality, pair effects and positions, each both shared and per layer. Every
    path is a constant plus a Matérn process, whose variances and length scale are learned.

    Parameters
    ----------
    shared_dims, layer_dims
        Upper bounds on the dimensions of the two spaces.
    terms
        Further terms, such as covariates.
    reciprocity
        Whether a directed network also gets `Reciprocity` in each layer. Without it, the draws of
        a network with many actors are several times smaller.
    time_unit, likelihood
        As in `joint_model`.

    Examples
    --------
    >>> [term.name for term in adaptive_model().terms if not term.per_layer]
    ['baseline', 'shared_sociality', 'shared_pair_effect', 'shared_position']
    """
    length, variance = Learned(0.5, 100), Learned(0.01, 10)
    moving, level = Matern(length, variance=variance), Constant(variance=variance)
    space: dict[str, Any] = {
        "kernel": Constant(variance=Learned(0.02, 5)) + Matern(length, variance=0.5),
        "a1": Learned(1, 10),
        "a2": Learned(1.5, 6),
    }
    own = (
        Baseline(kernel=Constant(variance=25) + moving),
        Baseline(kernel=level + moving, per_layer=True),
        Sociality(kernel=level + moving),
        Sociality(kernel=level + moving, per_layer=True),
        PairEffect(),
        PairEffect(per_layer=True),
        Positions(dims=whole("shared_dims", shared_dims, 1), **space),
        Positions(dims=whole("layer_dims", layer_dims, 1), per_layer=True, **space),
        *[Reciprocity(per_layer=True)] * flag("reciprocity", reciprocity),
    )
    return Model((*own, *([terms] if isinstance(terms, Term) else terms)), likelihood, time_unit)
