"""The statistics of goodness of fit: what each is called, and which networks have it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks import statistics as measures
from dmlsm.checks import value_statistics as valued
from dmlsm.checks.cells import kinds_of
from dmlsm.network import support_of
from dmlsm.network.pairs import is_two_mode
from dmlsm.network.support import CONTINUOUS, COUNT, Ordinal

_Function = Callable[..., NDArray]
_COUNTS, _LEVELS, _REALS = COUNT.ties, Ordinal.ties, CONTINUOUS.ties
_DIRECTED, _UNDIRECTED, _TWO_MODE = "directed ties", "undirected ties", "two-mode ties"
_TIMES, _LAYERS, _ONE_MODE = "several times", "several layers", "one mode"
_VALUES, _ZEROS = "ordinal or continuous ties", "a likelihood that has zeros"


class Statistic(NamedTuple):
    function: _Function  # of the values if it needs them, and otherwise of any edge
    dim: str
    title: str
    xlabel: str
    ylabel: str
    needs: tuple[str, ...] = ()

    @property
    def is_of_values(self) -> bool:
        return bool({_COUNTS, _LEVELS, _REALS, _VALUES} & set(self.needs))


def _each_way(name: str, plain: Statistic, sent: str, got: str) -> dict[str, Statistic]:
    """A statistic of actors, and the two that replace it if ties are directed or have two modes."""

    def of_partners(values: NDArray, seen: NDArray) -> NDArray:
        return plain.function(values.swapaxes(2, 3), seen.swapaxes(2, 3))

    def form(function: _Function, title: str, need: str, xlabel: str = plain.xlabel) -> Statistic:
        title, needs = title.format(plain.title.lower()), (*plain.needs, need)
        return plain._replace(function=function, title=title, xlabel=xlabel, needs=needs)

    partners = form(of_partners, "Partners' {}", _TWO_MODE)
    return {
        name: plain._replace(needs=(*plain.needs, _UNDIRECTED)),
        f"out_{name}": form(plain.function, "Out-{}", _DIRECTED, sent),
        f"in_{name}": form(of_partners, "In-{}", _DIRECTED, got),
        f"actor_{name}": form(plain.function, "Actors' {}", _TWO_MODE),
        f"partner_{name}": partners._replace(ylabel=plain.ylabel.replace("actors", "partners")),
    }


_STATISTICS = {
    "density": Statistic(measures.mean, "time", "Density", "time", "share of pairs tied"),
    **_each_way(
        "degree",
        Statistic(measures.degree, "degree", "Degree", "degree", "share of actors"),
        "ties sent",
        "ties received",
    ),
    "reciprocity": Statistic(
        measures.reciprocity, "time", "Reciprocity", "time", "share of ties returned", (_DIRECTED,)
    ),
    "shared_partners": Statistic(
        measures.shared_partners,
        "partners",
        "Shared partners",
        "partners in common",
        "share of ties",
        (_ONE_MODE,),
    ),
    "common_partners": Statistic(
        measures.common_partners,
        "partners",
        "Common partners",
        "partners in common",
        "share of pairs of actors",
        (_TWO_MODE,),
    ),
    "geodesic": Statistic(
        measures.geodesic,
        "distance",
        "Geodesic distance",
        "steps apart",
        "share of pairs",
        (_ONE_MODE,),
    ),
    "persistence": Statistic(
        measures.persistence,
        "lag",
        "Persistence",
        "time steps later",
        "share of ties present",
        (_TIMES,),
    ),
    "overlap": Statistic(
        measures.overlap,
        "other_layer",
        "Overlap of layers",
        "other layer",
        "Jaccard index",
        (_LAYERS,),
    ),
    "counts": Statistic(measures.counts, "count", "Counts", "count", "share of pairs", (_COUNTS,)),
    "mean_count": Statistic(
        measures.mean, "time", "Mean count", "time", "count per pair", (_COUNTS,)
    ),
    **_each_way(
        "strength",
        Statistic(
            measures.strength, "strength", "Strength", "strength", "share of actors", (_COUNTS,)
        ),
        "total count sent",
        "total count received",
    ),
    "levels": Statistic(valued.levels, "level", "Levels", "level", "share of pairs", (_LEVELS,)),
    "quantiles": Statistic(
        valued.quantiles, "quantile", "Quantiles", "share of pairs below", "value", (_REALS,)
    ),
    "mean_value": Statistic(measures.mean, "time", "Mean value", "time", "value", (_VALUES,)),
    **_each_way(
        "spread",
        Statistic(valued.spread, "time", "Spread", "time", "sd of actors' means", (_VALUES,)),
        "time",
        "time",
    ),
    "reverse_correlation": Statistic(
        valued.reverse_correlation,
        "time",
        "With the reverse tie",
        "time",
        "correlation",
        (_VALUES, _DIRECTED),
    ),
    "autocorrelation": Statistic(
        valued.autocorrelation,
        "lag",
        "Autocorrelation",
        "time steps later",
        "correlation",
        (_VALUES, _TIMES),
    ),
    "layer_correlation": Statistic(
        valued.layer_correlation,
        "other_layer",
        "Between layers",
        "other layer",
        "correlation",
        (_VALUES, _LAYERS),
    ),
}


def statistics_of(
    network: xr.Dataset, names: str | Sequence[str] | None = None, has_zeros: bool = True
) -> dict[str, Statistic]:
    """The statistics with these names, or all that the network has."""
    several = {f"several {dim}s" for dim, size in network.sizes.items() if size > 1}
    support = support_of(network)
    traits = {_ONE_MODE: not is_two_mode(network), _VALUES: support.is_signed, _ZEROS: has_zeros}
    has = kinds_of(network) | several | {trait for trait, holds in traits.items() if holds}
    needs = {
        name: kind.needs + (_ZEROS,) * (not kind.is_of_values) for name, kind in _STATISTICS.items()
    }
    own = {name: kind for name, kind in _STATISTICS.items() if has.issuperset(needs[name])}
    if isinstance(support, Ordinal):
        own["levels"] = own["levels"]._replace(
            function=partial(valued.levels, numbers=support.levels)
        )
    if names is None:
        return own
    wanted, choices = [names] if isinstance(names, str) else list(names), ", ".join(own)
    if not wanted or not set(wanted) <= set(_STATISTICS):
        raise ValueError(f"statistics is {names!r}. Choose from {choices}.")
    for name in wanted:
        if lacking := [need for need in needs[name] if need not in has]:
            raise ValueError(
                f"The statistic {name!r} needs a network with {' and '.join(lacking)}. "
                f"For this fit, choose from {choices}."
            )
    return {name: own[name] for name in wanted}
