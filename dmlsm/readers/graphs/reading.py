"""Build a network from networkx graphs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm._checks import flag
from dmlsm.network import DIMS, Support, pairs_of
from dmlsm.network.exposure import EXPOSURE, check_counts
from dmlsm.network.labels import as_labels, as_list, listing, quote
from dmlsm.network.pairs import PAIR_DIMS, pairs_among
from dmlsm.network.support import BINARY, COUNT, support_for, support_in
from dmlsm.readers.actors.joining import assign_traits
from dmlsm.readers.graphs.slices import LEVEL, MODE, WEIGHT, GraphSlice
from dmlsm.readers.stacking import is_series, stack_slices, stacked
from dmlsm.readers.tables.columns import Column
from dmlsm.readers.tables.table import Table
from dmlsm.readers.unlisted import report_unlisted, report_unwatched, unlisted_value

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(
    graphs: Any,
    *,
    layers: Iterable[Any] | None = None,
    times: Iterable[Any] | None = None,
    counts: bool | str | None = None,
    traits: Iterable[str] | None = None,
    kind: str | None = None,
    levels: Iterable[Any] | None = None,
    value: str | None = None,
    unlisted: float | str | None = None,
    two_mode: bool | None = None,
    partners: Iterable[Any] | None = None,
    exposure: Any = None,
) -> xr.Dataset:
    """Build a network from networkx graphs, one for each layer and time.

    Nodes are matched by label. A node that a graph lacks is unobserved there, and so are the pairs
    listed in ``graph.graph["unobserved"]``. The actors in ``graph.graph["absent"]`` are absent.
    Directed graphs give a directed network. Graphs from `to_networkx` need no options.

    Parameters
    ----------
    graphs : graph, list or dict
        A list by time, a list of such lists by layer, or a dict keyed by time or by
        ``(layer, time)``. None, or a key that is left out, is a slice that was not observed.
    layers, times : sequence, optional
        Labels for lists, by default 0, 1, 2 and so on.
    counts : bool or str, optional
        True sums the ``"weight"`` of a pair's edges (1 where there is none), and a name sums that
        attribute. False, like the default, makes every edge a tie, whatever its weight.
    traits : list of str, optional
        The node attributes to keep, by default all. Each must be the same in every graph.
    kind, levels : optional
        What the edges hold, as in `from_array`. Parallel edges add up, but ordinal ones must agree.
    value : str, optional
        The edge attribute that holds it, by default ``"weight"``.
    unlisted : number or str, optional
        The value of a pair with no edge, or ``"unobserved"``, as in `read_edgelist`.
    two_mode : bool, optional
        The graphs are bipartite: the node attribute ``"bipartite"`` is 0 for an actor and 1 for a
        partner.
    partners : list, optional
        The nodes of the second mode, in place of that attribute.
    exposure : str, number, pandas.DataFrame or xarray.DataArray, optional
        How long or how often each count was watched: what `from_array` takes, or an edge
        attribute, which leaves a pair with no edge unobserved.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, with the actors in the order they first appear.

    Examples
    --------
    >>> import networkx as nx
    >>> network = from_networkx({2020: nx.path_graph(3), 2021: nx.path_graph(2)})
    >>> network.edges.sel(layer=0, actor=1, partner=2).values.tolist()
    [1.0, nan]
    """
    if isinstance(graphs, Mapping):
        if layers is not None or times is not None:
            raise ValueError("the dict's keys are the labels; leave out layers and times")
        graphs, layers, times = _from_keys(graphs)
    series = graphs if is_series(graphs) else [graphs]
    series = series if series and all(map(is_series, series)) else [series]
    given = _check_graphs([graph for row in series for graph in row if graph is not None])
    support, is_own = _support(given, counts, kind, levels)
    if isinstance(counts, str) and value is not None:
        raise ValueError("value and counts both name an attribute; give value, with counts=True")
    attribute = counts if isinstance(counts, str) else value
    if attribute is None and support.is_signed:
        attribute = LEVEL if is_own and support.codes else WEIGHT
    fill = support.zero if is_own and unlisted is None else unlisted_value(support, unlisted)
    two_mode, second = _modes(given, two_mode, partners)
    grid = [[None if g is None else GraphSlice(g, two_mode, second) for g in row] for row in series]
    parts = [part for row in grid for part in row if part]

    def each(read: Callable[[GraphSlice], Any], otherwise: Any = None) -> list[list[Any]]:
        return [[read(part) if part else otherwise for part in row] for row in grid]

    modes = [
        as_labels(list(dict.fromkeys(i for part in parts for i in part.modes[side].values())), mode)
        for side, mode in enumerate(PAIR_DIMS[: 1 + two_mode])
    ]
    pairs = pairs_among(len(modes[0]), given[0].is_directed(), *map(len, modes[1:]))
    slices = each(lambda part: part.matrix(part.ties(support, attribute), support.combine, fill))
    is_stored = any(isinstance(graph.graph.get(EXPOSURE), Mapping) for graph in given)
    if isinstance(exposure, str) or (exposure is None and is_stored and support is COUNT):
        check_counts(support)
        hours = each(lambda part: _exposure(part, exposure, attribute or WEIGHT))
        if exposure is not None:
            _report_unwatched(parts, unlisted)
        watched = np.nan_to_num(stacked(hours, modes, pairs))
        exposure = xr.DataArray(
            watched, {"actor": modes[0], "partner": modes[-1].rename("partner")}, DIMS
        )
    if unlisted is None and not is_own and support.is_signed:
        report_unlisted(_count_unlisted(parts), "no edge", support)
    network = stack_slices(
        slices,
        modes[0],
        layers,
        times,
        pairs,
        support,
        each(lambda part: part.absent(0), ()),
        partners=modes[1] if two_mode else None,
        absent_partners=each(lambda part: part.absent(-1), ()),
        exposure=exposure,
    )
    return _with_traits(network, parts, traits)


def _from_keys(graphs: Mapping[Any, Any]) -> tuple[list[list[Any]], list[Any], list[Any]]:
    keyed = {key if isinstance(key, tuple) else (0, key): graph for key, graph in graphs.items()}
    if odd := [key for key in keyed if len(key) != 2]:
        raise ValueError(f"graphs has the key {odd[0]}, expected a time or (layer, time)")
    layers, times = (list(dict.fromkeys(key[axis] for key in keyed)) for axis in (0, 1))
    return [[keyed.get((layer, time)) for time in times] for layer in layers], layers, times


def _check_graphs(graphs: list[Any]) -> list[nx.Graph]:
    import networkx as nx

    if not graphs:
        raise ValueError("graphs is empty; give at least one networkx graph")
    for graph in graphs:
        if not isinstance(graph, nx.Graph):
            raise TypeError(
                f"expected networkx graphs, not {type(graph).__name__}; give a list by time, "
                "a list of lists by layer, or a dict keyed by (layer, time)"
            )
    if len({graph.is_directed() for graph in graphs}) > 1:
        raise ValueError("only some graphs are directed; convert the others with .to_directed()")
    return graphs


def _support(graphs: list[nx.Graph], counts: Any, kind: Any, levels: Any) -> tuple[Support, bool]:
    """The support, and whether it is the one that `to_networkx` left in the graphs."""
    asked = support_for(isinstance(counts, str) or counts or False, kind, levels)
    stored = {support_in(g.graph | {"counts": bool(g.graph.get("counts"))}) for g in graphs}
    stored.discard(BINARY)
    if counts is not None or kind is not None or levels is not None:
        stored = {own for own in stored if own == asked or (levels is None and own.kind == kind)}
    if len(stored) > 1:
        raise ValueError("the graphs hold ties of different kinds or levels; give kind or levels")
    return (stored.pop(), True) if stored else (asked, False)


def _modes(graphs: list[nx.Graph], two_mode: Any, partners: Any) -> tuple[bool, set[Any] | None]:
    """Whether there are two, and the nodes of the second if they are listed."""
    if two_mode is None:
        two_mode = any(graph.graph.get("two_mode") is True for graph in graphs)
    if not flag("two_mode", two_mode) and partners is not None:
        raise ValueError("partners lists a second set of nodes; pass two_mode=True, or drop it")
    second = None if partners is None else as_list(partners)
    if unknown := [node for node in second or () if not any(node in graph for graph in graphs)]:
        raise ValueError(f"partners has {listing(unknown, 5)}, which no graph has; add the node")
    return bool(two_mode), None if second is None else set(second)


def _exposure(part: GraphSlice, attribute: str | None, counted: str) -> pd.DataFrame:
    """As in an edge list, only an edge with a count of its own has an exposure of its own."""
    if attribute is None:
        stored = part.graph.graph.get(EXPOSURE, {})
        return part.matrix(((*pair, hours) for pair, hours in stored.items()), None, math.nan)
    are_events = not any(counted in data for *_, data in part.graph.edges(data=True))
    return part.matrix(part.exposures(attribute), None if are_events else np.add, math.nan)


def _report_unwatched(parts: list[GraphSlice], unlisted: Any) -> None:
    remedy = "give them edges with a count of 0, or pass exposure as a labelled array"
    if unlisted is None:
        report_unwatched(_count_unlisted(parts), "no edge", remedy)
    elif not math.isnan(unlisted_value(COUNT, unlisted)):
        raise ValueError(
            f"unlisted is {unlisted}, but pairs with no edge have no exposure; {remedy}"
        )


def _count_unlisted(parts: list[GraphSlice]) -> int:
    listed = (part.matrix(part.ties(BINARY, None), np.fmax, 0.0).to_numpy() for part in parts)
    return sum(int(np.sum((y == 0) & p.pairs.distinct)) for y, p in zip(listed, parts, strict=True))


def _with_traits(
    network: xr.Dataset, parts: list[GraphSlice], traits: Iterable[str] | None
) -> xr.Dataset:
    """A row for each node of each graph, so that a trait which changes is an error."""
    modes = pairs_of(network).modes
    found = {name: None for part in parts for data in part.graph.nodes.values() for name in data}
    names = [n for n in found if n != MODE or not modes[1:]] if traits is None else as_list(traits)
    for side, mode in enumerate(modes):
        rows = [
            (f"graph {i}", label, part.graph.nodes[node])
            for i, part in enumerate(parts)
            for node, label in part.modes[side].items()
        ]
        places, labels, attributes = zip(*rows, strict=True)
        frame = pd.DataFrame(list(attributes))
        for name in names:
            if name not in found or not all(map(pd.api.types.is_scalar, frame.get(name, ()))):
                raise ValueError(
                    f"the node attribute {quote(name)} is not one number or word for each node; "
                    "list the attributes to keep in traits"
                )
        own = [name for name in names if name in frame]
        table = Table(frame[own], "the graphs", places.__getitem__, True)
        codes = network.indexes[mode].get_indexer(list(labels))
        ids = Column(codes[None], network.indexes[mode], np.arange(len(codes)), ("node",), table)
        network = assign_traits(network, ids, {name: name for name in own}, mode)
    return network
