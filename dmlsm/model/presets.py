"""The published model and its two rival analyses, each a list of terms."""

from typing import Any

from dmlsm._checks import positive, whole
from dmlsm.model.kernels.components import SquaredExponential
from dmlsm.model.model import Model
from dmlsm.model.terms.effects import Baseline
from dmlsm.model.terms.positions import Positions


def joint_model(
    shared_dims: int = 5,
    layer_dims: int = 5,
    *,
    kappa_baseline: float = 0.05,
    kappa_shared: float = 0.05,
    kappa_layer: float = 0.05,
    a1: float = 2,
    a2: float = 2.5,
    time_unit: Any = None,
    likelihood: Any = None,
) -> Model:
    """The model of Durante, Mukherjee and Steorts (2017), by default as published.

    The log odds of an edge are a baseline, plus the inner product of the two actors' shared
    positions, plus the inner product of their positions in that layer.

    Parameters
    ----------
    shared_dims, layer_dims
        Upper bounds on the dimensions of the two spaces. The prior shrinks those not needed.
    kappa_baseline, kappa_shared, kappa_layer
        How fast each part changes: values `d` time units apart have correlation
        ``exp(-kappa * d**2)``.
    a1, a2
        Shapes of the multiplicative gamma prior. A larger `a1` shrinks all dimensions, and a
        larger `a2` the later ones.
    time_unit
        A number, or a duration such as ``"1h"`` if the times are dates. By default, the median
        step between the network's times.
    likelihood
        As in `Model`. By default, the one that suits the network's kind of tie.

    Examples
    --------
    >>> [term.name for term in joint_model().terms]
    ['baseline', 'shared_position', 'layer_position']
    """
    terms = (
        Baseline(kernel=_kernel("kappa_baseline", kappa_baseline)),
        Positions(
            dims=whole("shared_dims", shared_dims, 1),
            kernel=_kernel("kappa_shared", kappa_shared),
            a1=a1,
            a2=a2,
        ),
        Positions(
            dims=whole("layer_dims", layer_dims, 1),
            kernel=_kernel("kappa_layer", kappa_layer),
            per_layer=True,
            a1=a1,
            a2=a2,
        ),
    )
    return Model(terms, likelihood, time_unit)


def collapsed_model(
    dims: int = 10,
    *,
    kappa_baseline: float = 0.05,
    kappa_shared: float = 0.05,
    a1: float = 2,
    a2: float = 2.5,
    time_unit: Any = None,
    likelihood: Any = None,
) -> Model:
    """Shared positions only, so that every layer has the same probabilities.

    The arguments are those of `joint_model`.
    """
    terms = (
        Baseline(kernel=_kernel("kappa_baseline", kappa_baseline)),
        Positions(dims=dims, kernel=_kernel("kappa_shared", kappa_shared), a1=a1, a2=a2),
    )
    return Model(terms, likelihood, time_unit)


def separate_model(
    dims: int = 10,
    *,
    kappa_baseline: float = 0.05,
    kappa_layer: float = 0.05,
    a1: float = 2,
    a2: float = 2.5,
    time_unit: Any = None,
    likelihood: Any = None,
) -> Model:
    """An independent model for each layer, with its own baseline and positions.

    The arguments are those of `joint_model`.
    """
    terms = (
        Baseline(kernel=_kernel("kappa_baseline", kappa_baseline), per_layer=True),
        Positions(
            dims=dims, kernel=_kernel("kappa_layer", kappa_layer), per_layer=True, a1=a1, a2=a2
        ),
    )
    return Model(terms, likelihood, time_unit)


def _kernel(name: str, kappa: float) -> SquaredExponential:
    return SquaredExponential(positive(name, kappa))
