"""Networks from and to networkx graphs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import compress, product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.labels import as_labels, quote, traits_of
from dmlsm.network.pairs import pairs_among, pairs_of
from dmlsm.network.presence import present_of
from dmlsm.network.support import support_for, support_of
from dmlsm.network.validate import validate_network
from dmlsm.readers.actors.joining import assign_traits
from dmlsm.readers.rows.tally import check_size
from dmlsm.readers.stacking import is_series, stack_slices
from dmlsm.readers.tables.columns import Column
from dmlsm.readers.tables.table import Table

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(
    graphs: Any,
    *,
    layers: Iterable[Any] | None = None,
    times: Iterable[Any] | None = None,
    counts: bool | str | None = None,
    traits: Iterable[str] | None = None,
) -> xr.Dataset:
    """Build a network from networkx graphs, one for each layer and time.

    Nodes are matched by label. A node that a graph lacks is unobserved there, and so are the pairs
    listed in ``graph.graph["unobserved"]``. The actors in ``graph.graph["absent"]`` are absent.
    Directed graphs give a directed network.

    Parameters
    ----------
    graphs : graph, list or dict
        A list by time, a list of such lists by layer, or a dict keyed by time or by
        ``(layer, time)``. None, or a key that is left out, is a slice that was not observed.
    layers, times : sequence, optional
        Labels for lists, by default 0, 1, 2 and so on.
    counts : bool or str, optional
        True sums the ``"weight"`` of a pair's edges (1 where there is none), and a name sums that
        attribute. False makes every edge a tie, whatever its weight. The default is False, unless
        the graphs came from a network of counts.
    traits : list of str, optional
        The node attributes to keep, by default all. Each must be the same in every graph.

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
    grid = series if series and all(map(is_series, series)) else [series]
    given = _check_graphs([graph for row in grid for graph in row if graph is not None])
    if counts is None:
        counts = any(graph.graph.get("counts") for graph in given)
    support = support_for(isinstance(counts, str) or counts)
    actors = as_labels(list(dict.fromkeys(node for graph in given for node in graph)), "actor")
    slices = [[None if g is None else _as_matrix(g, counts) for g in row] for row in grid]
    pairs = pairs_among(len(actors), given[0].is_directed())
    absent = [[() if g is None else g.graph.get("absent", ()) for g in row] for row in grid]
    network = stack_slices(slices, actors, layers, times, pairs, support, absent)
    table = _node_table(given, traits)
    codes = actors.get_indexer([node for graph in given for node in graph])
    ids = Column(codes[None], actors, np.arange(len(codes)), ("node",), table)
    return assign_traits(network, ids, {name: name for name in table.frame.columns})


def to_networkx(network: xr.Dataset) -> dict[tuple[Any, Any], nx.Graph]:
    """Turn each slice of a network into a networkx graph, which `from_networkx` turns back.

    Parameters
    ----------
    network : xarray.Dataset

    Returns
    -------
    dict
        A ``Graph``, or a ``DiGraph``, for each ``(layer, time)``. Every graph has all the actors,
        with their traits as node attributes. Counts are the edges' ``"weight"``. An unobserved
        pair has no edge, and is listed in ``graph.graph["unobserved"]``. So are the pairs of
        absent actors, whom ``graph.graph["absent"]`` lists if there are any.

    Examples
    --------
    >>> from dmlsm import from_array
    >>> y = [[0, 1, None], [1, 0, 0], [None, 0, 0]]
    >>> graph = to_networkx(from_array([[y]], actors=["Ann", "Bo", "Cy"]))[0, 0]
    >>> list(graph.edges), graph.graph["unobserved"]
    ([('Ann', 'Bo')], [('Ann', 'Cy')])
    """
    import networkx as nx

    network = validate_network(network)
    pairs, weighted = pairs_of(network), support_of(network).has_amounts
    actors = network.indexes["actor"].tolist()
    traits = {name: trait.tolist() for name, trait in traits_of(network).items()}
    nodes = [(a, {name: traits[name][i] for name in traits}) for i, a in enumerate(actors)]
    once = pairs.distinct
    keys = product(network.indexes["layer"].tolist(), network.indexes["time"].tolist())
    graphs = {}
    matrices = network["edges"].values.reshape(-1, *once.shape)
    absent = ~present_of(network).reshape(-1, len(actors))
    for key, y, away in zip(keys, matrices, absent, strict=True):
        hidden = [(actors[i], actors[j]) for i, j in np.argwhere(once & np.isnan(y)).tolist()]
        graph = (nx.DiGraph if pairs.directed else nx.Graph)(counts=weighted, unobserved=hidden)
        if absent.any():
            graph.graph["absent"] = list(compress(actors, away))
        graph.add_nodes_from(nodes)
        graph.add_edges_from(
            (actors[i], actors[j], {"weight": int(y[i, j])} if weighted else {})
            for i, j in np.argwhere(once & (y > 0)).tolist()
        )
        graphs[key] = graph
    return graphs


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


def _as_matrix(graph: nx.Graph, counts: bool | str) -> pd.DataFrame:
    position = {node: i for i, node in enumerate(graph)}
    check_size(1, 1, len(graph))
    y = np.zeros((len(graph), len(graph)))
    for source, target, data in graph.edges(data=True):
        weight = data.get(counts) if isinstance(counts, str) else data.get("weight", 1)
        if counts and not (isinstance(weight, int | float | np.number) and weight >= 0):
            raise ValueError(
                f"the edge from {quote(source)} to {quote(target)} has the attributes {data}, "
                "expected a count among them; name it with counts, or pass counts=False"
            )
        y[position[source], position[target]] += weight if counts else 1
    # A subgraph inherits the whole list, and an edge that was added since has been observed.
    for source, target in graph.graph.get("unobserved", ()):
        if source in position and target in position and not graph.has_edge(source, target):
            y[position[source], position[target]] = np.nan
    y = pairs_among(len(graph), graph.is_directed()).pooled(y, np.add)
    return pd.DataFrame(y if counts else np.sign(y), index=list(graph), columns=list(graph))


def _node_table(graphs: list[nx.Graph], traits: Iterable[str] | None) -> Table:
    """A row for each node of each graph, so that a trait which changes is an error."""
    rows = [(i, data) for i, graph in enumerate(graphs) for data in graph.nodes.values()]
    frame = pd.DataFrame([data for _, data in rows])
    names = list(frame) if traits is None else [traits] if isinstance(traits, str) else list(traits)
    for name in names:
        if name not in frame or not all(map(pd.api.types.is_scalar, frame[name])):
            raise ValueError(
                f"the node attribute {quote(name)} is not one number or word for each node; "
                "list the attributes to keep in traits"
            )
    return Table(frame[names], "the graphs", lambda row: f"graph {rows[row][0]}", True)
