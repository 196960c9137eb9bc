"""The statistics of goodness of fit: what each is called, and which networks have it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks import statistics as measures
from dmlsm.checks.cells import kinds_of
from dmlsm.network.support import COUNT

_Function = Callable[[NDArray, NDArray], NDArray]
COUNTS, _DIRECTED, _UNDIRECTED = COUNT.ties, "directed ties", "undirected ties"
_TIMES, _LAYERS = "several times", "several layers"


class Statistic(NamedTuple):
    function: _Function  # of the counts if it needs them, and otherwise of any contact
    dim: str
    title: str
    xlabel: str
    ylabel: str
    needs: tuple[str, ...] = ()


def _each_way(name: str, function: _Function, xlabel: str, *needs: str) -> dict[str, Statistic]:
    """A statistic of actors, and the two that replace it if ties are directed."""

    def incoming(values: NDArray, seen: NDArray) -> NDArray:
        return function(values.swapaxes(2, 3), seen.swapaxes(2, 3))

    def form(own: _Function, title: str, label: str, need: str) -> Statistic:
        return Statistic(own, name, title, label, "share of actors", (*needs, need))

    return {
        name: form(function, name.capitalize(), name, _UNDIRECTED),
        f"out_{name}": form(function, f"Out-{name}", f"{xlabel} sent", _DIRECTED),
        f"in_{name}": form(incoming, f"In-{name}", f"{xlabel} received", _DIRECTED),
    }


_STATISTICS = {
    "density": Statistic(measures.mean, "time", "Density", "time", "share of pairs tied"),
    **_each_way("degree", measures.degree, "ties"),
    "reciprocity": Statistic(
        measures.reciprocity, "time", "Reciprocity", "time", "share of ties returned", (_DIRECTED,)
    ),
    "shared_partners": Statistic(
        measures.shared_partners,
        "partners",
        "Shared partners",
        "partners in common",
        "share of ties",
    ),
    "geodesic": Statistic(
        measures.geodesic, "distance", "Geodesic distance", "steps apart", "share of pairs"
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
    "counts": Statistic(measures.counts, "count", "Counts", "count", "share of pairs", (COUNTS,)),
    "mean_count": Statistic(
        measures.mean, "time", "Mean count", "time", "count per pair", (COUNTS,)
    ),
    **_each_way("strength", measures.strength, "total count", COUNTS),
}


def statistics_of(
    network: xr.Dataset, names: str | Sequence[str] | None = None
) -> dict[str, Statistic]:
    """The statistics with these names, or all that the network has."""
    several = {f"several {dim}s" for dim, size in network.sizes.items() if size > 1}
    has = kinds_of(network) | several
    own = {name: kind for name, kind in _STATISTICS.items() if has.issuperset(kind.needs)}
    if names is None:
        return own
    wanted, choices = [names] if isinstance(names, str) else list(names), ", ".join(own)
    if not wanted or not set(wanted) <= set(_STATISTICS):
        raise ValueError(f"statistics is {names!r}. Choose from {choices}.")
    for name in wanted:
        if lacking := [need for need in _STATISTICS[name].needs if need not in has]:
            raise ValueError(
                f"The statistic {name!r} needs a network with {' and '.join(lacking)}. "
                f"For this fit, choose from {choices}."
            )
    return {name: own[name] for name in wanted}
