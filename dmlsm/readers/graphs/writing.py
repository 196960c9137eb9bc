"""Turn a network into networkx graphs."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from dmlsm.network import Support, pairs_of, present_of, support_of, validate_network
from dmlsm.network.exposure import EXPOSURE, exposure_of
from dmlsm.network.labels import TRAIT_PREFIX, traits_of
from dmlsm.network.support import COUNT
from dmlsm.readers.graphs.slices import LEVEL, MODE, WEIGHT

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(network: xr.Dataset) -> dict[tuple[Any, Any], nx.Graph]:
    """Turn each slice of a network into a networkx graph, which `from_networkx` turns back.

    Parameters
    ----------
    network : xarray.Dataset

    Returns
    -------
    dict
        A ``Graph``, or a ``DiGraph``, for each ``(layer, time)``. Every graph has all the actors,
        with their traits as node attributes. Values are the edges' ``"weight"``, and the names of
        levels their ``"level"``. An unobserved pair has no edge, and is listed in
        ``graph.graph["unobserved"]``. So are the pairs of absent actors, whom
        ``graph.graph["absent"]`` lists if there are any. ``graph.graph["exposure"]`` maps pairs
        to any exposure. With two modes, the node attribute ``"bipartite"`` is 0 for an actor and 1
        for a partner. If the two share an id, all nodes are named like ``("actor", 7)``.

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
    pairs, support, nodes = pairs_of(network), support_of(network), _nodes(network)
    names, once = list(nodes), pairs.distinct
    partners = names[pairs.n_node - pairs.shape[1] :]

    def cells(marked: np.ndarray, values: np.ndarray) -> dict[tuple[Any, Any], float]:
        at = np.argwhere(once & marked).tolist()
        return {(names[i], partners[j]): float(values[i, j]) for i, j in at}

    edges, absent, exposure = network["edges"].values, ~present_of(network), exposure_of(network)
    shared = support.attrs | {"counts": support is COUNT}
    shared |= {"two_mode": True} if pairs.modes[1:] else {}
    layers, times = (network.indexes[dim].tolist() for dim in ("layer", "time"))
    graphs = {}
    for at in np.ndindex(edges.shape[:2]):
        y, graph = edges[at], (nx.DiGraph if pairs.directed else nx.Graph)(**shared)
        graph.graph["unobserved"] = list(cells(np.isnan(y), y))
        if absent.any():
            graph.graph["absent"] = list(compress(names, absent[at]))
        if exposure is not None:
            hours = np.broadcast_to(exposure, edges.shape)[at]
            graph.graph[EXPOSURE] = cells(hours > 0, hours)
        graph.add_nodes_from(nodes.items())
        ties = cells(support.is_edge(y), y)
        graph.add_edges_from((*pair, _attributes(value, support)) for pair, value in ties.items())
        graphs[layers[at[0]], times[at[1]]] = graph
    return graphs


def _nodes(network: xr.Dataset) -> dict[Any, dict[str, Any]]:
    """The attributes of each node: the actors, and then any second mode."""
    ids = {mode: network.indexes[mode].tolist() for mode in pairs_of(network).modes}
    is_tagged = not set(ids["actor"]).isdisjoint(ids.get("partner", ()))
    nodes = {}
    for side, (mode, labels) in enumerate(ids.items()):
        own = traits_of(network, mode).items()
        traits = {name.removeprefix(TRAIT_PREFIX[mode]): trait.tolist() for name, trait in own}
        if len(ids) > 1:
            traits[MODE] = [side] * len(labels)
        for i, label in enumerate(labels):
            nodes[(mode, label) if is_tagged else label] = {k: v[i] for k, v in traits.items()}
    return nodes


def _attributes(value: float, support: Support) -> dict[str, Any]:
    if support.codes:
        return {WEIGHT: int(value), LEVEL: support.label(value)}
    return {WEIGHT: support.label(value)} if support.has_amounts else {}
