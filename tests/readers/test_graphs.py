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
