import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from dmlsm.network import from_array
from dmlsm.readers import from_networkx, to_networkx


@settings(max_examples=12)
@given(st.integers(0, 99), st.booleans(), st.booleans())
def test_a_round_trip_keeps_unobserved_cells_and_traits(seed, directed, counts):
    rng = np.random.default_rng(seed)
    y = rng.choice([0, 1, 3 if counts else 1, np.nan], (2, 2, 4, 4))
    y[1, 0] = y[:, :, 3] = y[..., 3] = np.nan
    network = from_array(
        y if directed else np.minimum(y, y.swapaxes(2, 3)),
        layers=["work", "home"],
        times=pd.date_range("2024-03-01", periods=2, tz="Europe/Paris"),
        actors=["NA", "007", "7", "=A1"],
        directed=directed,
        counts=counts,
    ).assign_coords(sex=("actor", ["F", "", "M", "F"]), age=("actor", [1.5, 2, np.nan, 4]))
    xr.testing.assert_identical(from_networkx(to_networkx(network)), network)


def test_a_graph_matches_its_adjacency_matrix():
    graph = nx.karate_club_graph()
    for counts, weight in ((None, None), (True, "weight")):
        network = from_networkx(graph, counts=counts)
        assert (network.edges.fillna(0)[0, 0] == nx.to_numpy_array(graph, weight=weight)).all()
    assert network.club.values.tolist() == [club for _, club in graph.nodes(data="club")]


def test_nodes_are_matched_by_label_and_absent_ones_are_unobserved():
    first, second = nx.DiGraph([("a", "b"), ("b", "c")]), nx.DiGraph([("b", "a")])
    edges = from_networkx([second, None, first], times=[3, 2, 1]).edges.sel(layer=0)
    np.testing.assert_equal(edges.sel(actor="a", partner="b").values, [1, np.nan, 0])
    np.testing.assert_equal(edges.sel(actor="b", partner="c").values, [1, np.nan, np.nan])


def test_parallel_edges_add_up():
    graph = nx.MultiGraph([(1, 2), (2, 1), (2, 3), (3, 3)])
    assert from_networkx(graph, counts=True).edges.sel(actor=2, partner=1).item() == 2
    assert from_networkx(graph).edges.max() == 1


def with_trait(value):
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, value, "mood")
    return graph


@pytest.mark.parametrize(
    ("graphs", "options", "message"),
    [
        ([], {}, "is empty"),
        ([nx.path_graph(2), nx.DiGraph([(0, 1)])], {}, "only some graphs are directed"),
        ([[nx.path_graph(2)], [nx.path_graph(2)] * 2], {}, "1, 2 times"),
        ([with_trait("up"), with_trait("down")], {}, r"two values of 'mood'.*graph 1"),
        (with_trait((0, 1)), {}, "'mood' is not one number"),
        (nx.path_graph(2), {"counts": "calls"}, "from 0 to 1"),
        (nx.Graph([(0, 1, {"weight": 0.5})]), {"counts": True}, "0.5 at"),
    ],
)
def test_refusals(graphs, options, message):
    with pytest.raises(ValueError, match=message):
        from_networkx(graphs, **options)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([0, -1.5, 1e9 + 0.1], {"kind": "continuous"}),
        ([-1, 0, 2], {"levels": [-1, 0, 1, 2]}),
        ([1, 2, 3], {"kind": "ordinal"}),
        ([0, 1, 2], {"levels": ["foe", "neutral", "friend"]}),
        ([0, 1, 5], {"counts": True, "exposure": np.arange(1.0, 37).reshape(2, 2, 3, 3)}),
    ],
)
@pytest.mark.parametrize("partners", [None, ["x", "y", "z"], [2, 1, 9]])
@pytest.mark.filterwarnings("error")
def test_every_kind_makes_the_round_trip(values, options, partners):
    y = np.random.default_rng(1).choice([*values, np.nan], (2, 2, 3, 3))
    y[0, 0, :, 2] = -99
    y[0, 0, 2] = y[0, 0, 2] if partners else -99
    shape = {"two_mode": True, "partners": partners} if partners else {"directed": True}
    network = from_array(y, absent=-99, **shape, **options).assign_coords(age=("actor", [7, 8, 9]))
    if partners:
        network = network.assign_coords(partner_age=("partner", [1, 2, 3]))
    elif "exposure" in network:
        network["exposure"] *= 1 - np.eye(3)
    xr.testing.assert_identical(from_networkx(to_networkx(network)), network)


def test_a_bipartite_graph_matches_its_biadjacency_matrix():
    graph = nx.davis_southern_women_graph()
    women, events = graph.graph["top"], graph.graph["bottom"]
    network = from_networkx(graph, two_mode=True)
    expected = nx.bipartite.biadjacency_matrix(graph, women, events).toarray()
    assert (network.edges.sel(actor=women, partner=events)[0, 0] == expected).all()
    bare = nx.Graph(graph.edges)
    assert from_networkx(bare, two_mode=True, partners=events).edges.sum() == expected.sum()


def test_values_and_exposure_come_from_attributes():
    graph = nx.MultiGraph([(1, 2, {"v": -1, "n": 1, "h": 2}), (2, 1, {"v": -1, "n": 3, "h": 5})])
    graph.add_edge(2, 3, v=2, n=0, h=1)
    upper = (0, 0, [0, 0, 1], [1, 2, 2])
    with pytest.warns(UserWarning, match="1 cell with no edge: taken as 0"):
        amounts = from_networkx(graph, kind="continuous", value="v")
    np.testing.assert_equal(amounts.edges.values[upper], [-2, 0, 2])
    levels = from_networkx(graph, kind="ordinal", value="v", unlisted="unobserved")
    np.testing.assert_equal(levels.edges.values[upper], [-1, np.nan, 2])
    with pytest.warns(UserWarning, match="no exposure: taken as unobserved"):
        counts = from_networkx(graph, counts="n", exposure="h")
    np.testing.assert_equal(counts.edges.values[upper], [4, np.nan, 0])
    np.testing.assert_equal(counts.exposure.values[upper], [7, 0, 1])


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.path_graph(4), {"kind": "continuous"}, "from 0 to 1 .* under 'weight'"),
        (nx.Graph([(0, 1, {"weight": np.inf})]), {"kind": "continuous"}, "a finite number"),
        (nx.MultiGraph([(0, 1, {"weight": n}) for n in (1, 2)]), {"kind": "ordinal"}, "parallel"),
        (nx.Graph([(0, 1, {"h": -1})]), {"counts": True, "exposure": "h"}, "expected an exposure"),
        (nx.path_graph(4), {"two_mode": True}, "the node 0 has bipartite=None"),
        (nx.path_graph(4), {"two_mode": True, "partners": [2, 3]}, "from 0 to 1 does not run"),
    ],
)
def test_refusals_of_other_kinds(graph, options, message):
    with pytest.raises(ValueError, match=message):
        from_networkx(graph, **options)
