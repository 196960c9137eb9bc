"""Read the nodes and the edges of one networkx graph."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dmlsm.network import Support
from dmlsm.network.labels import quote
from dmlsm.network.pairs import PAIR_DIMS, pairs_among
from dmlsm.readers.rows.tally import check_size

if TYPE_CHECKING:
    import networkx as nx

WEIGHT, LEVEL, MODE = "weight", "level", "bipartite"  # the attributes of edges and of nodes
Tie = tuple[Any, Any, float]  # two nodes and a value


class GraphSlice:
    """A graph as a matrix. `modes` has the label of each node, by mode."""

    def __init__(self, graph: nx.Graph, two_mode: bool, partners: Collection[Any] | None) -> None:
        self.graph = graph
        self.modes = _two_modes(graph, partners) if two_mode else [{node: node for node in graph}]
        sizes = [len(nodes) for nodes in self.modes]
        check_size(1, 1, *sizes)
        self.pairs = pairs_among(sizes[0], graph.is_directed(), *sizes[1:])
        self._rows, self._columns = (
            {node: i for i, node in enumerate(self.modes[side])} for side in (0, -1)
        )

    def absent(self, side: int) -> list[Any]:
        nodes = self.modes[side]
        return [nodes[node] for node in self.graph.graph.get("absent", ()) if node in nodes]

    def ties(self, support: Support, attribute: str | None) -> Iterator[Tie]:
        """The edges, then the unobserved pairs. With no `attribute`, a count is 1 or a weight."""
        for source, target, data in self.graph.edges(data=True):
            if source != target or self.modes[1:]:
                given = data.get(WEIGHT, 1) if support.has_amounts else 1
                given = given if attribute is None else data.get(attribute)
                if (value := _as_tie(given, support)) is None:
                    expected = support.values if support.kind != "count" else "a count"
                    raise ValueError(
                        f"{_edge(source, target)} has the attributes {data}, expected {expected} "
                        f"under {quote(attribute or WEIGHT)}; name another with value=, or say "
                        "what ties are with kind= or levels="
                    )
                yield source, target, value
        # An edge that was added since has been observed.
        for source, target in self.graph.graph.get("unobserved", ()):
            if not self.graph.has_edge(source, target):
                yield source, target, math.nan

    def exposures(self, attribute: str) -> Iterator[Tie]:
        for source, target, data in self.graph.edges(data=True):
            hours = data.get(attribute)
            if not (isinstance(hours, Real) and 0 <= float(hours) < math.inf):
                raise ValueError(
                    f"{_edge(source, target)} has the attributes {data}, expected an exposure, a "
                    f"finite number from 0 up, under {quote(attribute)}"
                )
            yield source, target, float(hours)

    def matrix(self, ties: Iterable[Tie], combine: np.ufunc | None, fill: float) -> pd.DataFrame:
        """Parallel edges are combined, or must agree. The other pairs get `fill`."""
        cells: dict[tuple[int, int], float] = {}
        for source, target, value in ties:
            if source in self.graph and target in self.graph:  # a subgraph inherits whole lists
                if (cell := self._cell(source, target)) in cells and combine:
                    value = combine(cells[cell], value)
                elif cell in cells and abs(cells[cell] - value) > 0:
                    raise ValueError(
                        f"{_edge(source, target)} has a parallel edge with another level or "
                        "exposure; keep one of them"
                    )
                cells[cell] = value if combine else np.fmax(value, cells.get(cell, value))
        y = np.full(self.pairs.shape, fill)
        at = np.array(list(cells), int).reshape(-1, 2).T
        for way in (at, at[::-1])[: self.pairs.copies]:
            y[*way] = list(cells.values())
        return pd.DataFrame(y, *(list(self.modes[side].values()) for side in (0, -1)))

    def _cell(self, source: Any, target: Any) -> tuple[int, int]:
        rows, columns = self._rows, self._columns
        if not self.graph.is_directed() and rows.get(source, math.inf) > rows.get(target, math.inf):
            source, target = target, source
        if source not in rows or target not in columns:
            raise ValueError(
                f"{_edge(source, target)} does not run from an actor to a partner, as two-mode "
                "ties do; remove it, or if it only points back, use graph.to_undirected()"
            )
        return rows[source], columns[target]


def _two_modes(graph: nx.Graph, partners: Collection[Any] | None) -> list[dict[Any, Any]]:
    modes: list[dict[Any, Any]] = [{}, {}]
    for node, given in graph.nodes(data=MODE):
        side = given if partners is None else node in partners
        if side not in (0, 1):
            raise ValueError(
                f"the node {quote(node)} has {MODE}={given!r}, expected 0 for an actor or 1 for a "
                "partner; set that attribute, or list the second mode in partners="
            )
        is_tagged = isinstance(node, tuple) and len(node) == 2 and node[0] == PAIR_DIMS[int(side)]
        modes[int(side)][node] = node[1] if is_tagged else node
    return modes


def _as_tie(given: Any, support: Support) -> float | None:
    """None if it is no value. A count is checked once its parallel edges are added up."""
    is_number = isinstance(given, Real | np.bool_)
    if is_number and math.isnan(given):
        return math.nan if support.is_signed else None
    if support.codes:
        return support.codes.get(given) if isinstance(given, str) else None
    if not is_number:
        return None
    value = float(given)
    valid = value >= 0 if support.kind == "count" else support.contains(np.array(value))
    return value if valid else None


def _edge(source: Any, target: Any) -> str:
    return f"the edge from {quote(source)} to {quote(target)}"
