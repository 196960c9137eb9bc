"""The plots in which each actor is a point: graph and trajectories."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from dmlsm.plots import graph, trajectories


@pytest.fixture
def cliques():
    side = np.arange(8) % 2
    weights = np.where(side[:, None] == side, 0.9 - 0.3 * side, 0.02)
    np.fill_diagonal(weights, np.nan)
    labels = {"actor": range(8), "partner": range(8), "side": ("actor", side)}
    return xr.DataArray(weights, labels, ("actor", "partner"))


def test_shape_is_the_trait_colour_the_degree_and_cliques_gather(cliques):
    _, even, odd = graph(cliques, shape="side").collections
    assert_allclose([even.get_array(), odd.get_array()], [[2.78] * 4, [1.88] * 4])
    assert len(even.get_paths()[0]) != len(odd.get_paths()[0])
    points = np.vstack([even.get_offsets(), odd.get_offsets()])
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    assert max(distance[:4, :4].max(), distance[4:, 4:].max()) < distance[:4, 4:].min()


def test_lines_join_their_actors_and_widen_with_the_weight(cliques):
    ties, actors = graph(cliques).collections
    place = {tuple(point): actor for actor, point in enumerate(actors.get_offsets())}
    weights = [cliques.values[place[tuple(a)], place[tuple(b)]] for a, b in ties.get_segments()]
    assert len(weights) == 28
    assert np.corrcoef(weights, ties.get_linewidths())[0, 1] == pytest.approx(1)


def test_the_seed_fixes_the_layout(cliques):
    one, same, other = (graph(cliques, seed=s).collections[1].get_offsets() for s in (1, 1, 2))
    assert_array_equal(one, same)
    assert not np.allclose(one, other)


def test_a_crowd_keeps_a_tie_for_everyone_and_counts_those_drawn(array, drawn, note):
    weights = array(actor=60, partner=60)
    weights += weights.values.T
    weights[0] = weights[:, 0] = 0.001
    ax = graph(weights)
    segments = drawn(ax, "ties")[0].get_segments()
    assert len(np.unique(np.vstack(segments), axis=0)) == 60
    assert f"{len(segments)} of 1,770 ties" in note(ax)


def test_an_empty_graph_is_drawn_and_infinite_weights_are_refused(cliques):
    assert_array_equal(graph(cliques * 0).collections[0].get_array(), np.zeros(8))
    with pytest.raises(ValueError, match="weight is infinite"):
        graph(cliques + np.inf)


def test_traits_with_many_or_missing_values_stay_legible(array, legend):
    ages, wards = [*range(1, 13), np.nan], list("aabcdefghijkl")
    weights = array(actor=13, partner=13).assign_coords(age=("actor", ages), ward=("actor", wards))
    expected = ["1 to 3", "4 to 6", "7 to 9", "10 to 12", "Unknown"]
    assert legend(graph(weights, shape="age"))[:5] == [f"age: {name}" for name in expected]
    assert "ward: 5 others" in legend(graph(weights, shape="ward"))


def test_paths_are_mean_positions_and_end_in_the_marker_of_the_trait(array, drawn, note):
    aligned = array(draw=4, time=5, actor=3, dim=3).assign_coords(sex=("actor", list("FMF")))
    ax, mean = trajectories(aligned, color="sex"), aligned.values.mean(0)[..., :2]
    assert_allclose([line.get_xydata() for line in drawn(ax, "path")], mean.swapaxes(0, 1))
    women, men = ax.collections
    assert_allclose(women.get_offsets(), mean[-1, [0, 2]])
    assert len(women.get_paths()[0]) != len(men.get_paths()[0])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("1st dimension", "2nd dimension")
    assert "2 of 3 dimensions" in note(ax)


def test_in_a_crowd_the_longest_paths_are_drawn(array, drawn, note):
    aligned = array(time=2, actor=200, dim=2)
    ax = trajectories(aligned)
    lengths = [np.linalg.norm(np.diff(line.get_xydata(), axis=0)) for line in drawn(ax, "path")]
    assert_allclose(sorted(lengths), np.sort(np.linalg.norm(aligned[1] - aligned[0], axis=1))[-10:])
    assert len(ax.collections[0].get_offsets()) == 200
    assert "10 of 200 paths" in note(ax)


def test_a_single_dimension_is_drawn_against_time(array, drawn):
    aligned = array(time=[2, 4, 9], actor=2, dim=1)
    line = drawn(trajectories(aligned), "path")[1]
    assert_allclose(line.get_data(), [[2, 4, 9], aligned.values[:, 1, 0]])
