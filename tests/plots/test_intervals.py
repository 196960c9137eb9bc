import numpy as np
import pytest
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.plots import bands


def test_line_and_band_are_the_mean_and_the_quantiles(array, drawn, legend):
    draws = array("density", chain=2, draw=30, layer=2, time=[1, 2, 7])
    axes = bands(draws, prob=0.8)
    values = draws.values[:, :, 1].reshape(60, 3)
    assert_allclose(drawn(axes[1], "mean")[0].get_data(), [[1, 2, 7], values.mean(0)])
    outline = axes[1].collections[0].get_paths()[0].vertices
    for time, bounds in zip([1, 2, 7], np.quantile(values, [0.1, 0.9], axis=0).T, strict=True):
        assert_allclose(np.unique(outline[outline[:, 0] == time, 1]), bounds)
    assert "80% credible interval" in legend(axes)


def test_a_summary_keeps_its_own_probability(array, legend):
    summary = dmlsm.summarize(array(draw=9, time=3), prob=0.5)
    assert "50% credible interval" in legend(bands(summary))
    with pytest.raises(ValueError, match=r"holds intervals of 0\.5"):
        bands(summary, prob=0.9)


def test_observed_values_are_matched_by_label_and_gaps_marked(array, drawn):
    observed = array(time=[3, 1])
    ax = bands(array(draw=5, time=[1, 2, 3]), observed=observed)
    assert_allclose(drawn(ax, "observed")[0].get_ydata(), [observed[1], np.nan, observed[0]])
    assert list(drawn(ax, "unobserved")[0].get_xdata()) == [2]
    with pytest.raises(ValueError, match="shares no time"):
        bands(array(draw=5, time=[7, 8]), observed=observed)


def test_a_network_gives_the_observed_density_and_degree(array, drawn):
    edges = np.zeros((1, 2, 3, 3))
    edges[0, 1, 0, 1] = edges[0, 1, 1, 0] = 1
    network = dmlsm.from_array(edges, layers=[0], times=[0, 1], actors=[0, 1, 2])
    ax = bands(array("density", draw=5, layer=1, time=2), observed=network)
    assert_allclose(drawn(ax, "observed")[0].get_ydata(), [0, 1 / 3])
    axes = bands(array("degree", draw=5, layer=1, time=2, actor=3), observed=network)
    assert [drawn(ax, "observed")[0].get_ydata()[1] for ax in axes] == [1, 1, 0]


def test_mirrored_groups_appear_once_and_layers_differ_in_dashes(array, drawn):
    draws = array(draw=4, layer=2, time=3, group=["F", "M"], partner_group=["F", "M"])
    assert np.size(bands(draws)) == 4
    draws = draws + draws.values.swapaxes(3, 4)
    axes = bands(draws)
    assert [ax.get_title() for ax in axes] == ["F with F", "F with M", "M with M"]
    first, second = drawn(axes[1], "mean")
    assert first.get_linestyle() != second.get_linestyle()
    assert_allclose(second.get_ydata(), draws.values[:, 1, :, 0, 1].mean(0))


def test_of_many_actors_the_extremes_are_among_those_shown(array, drawn, note):
    draws = array(draw=3, layer=4, time=3, actor=200)
    axes, level = bands(draws), draws.mean(["draw", "layer", "time"]).values
    assert axes[0, 0].get_title().endswith(f"Actor {level.argmax()}")
    lowest = draws.values[:, 3, :, level.argmin()].mean(0)
    assert_allclose(drawn(axes[3, -1], "mean")[0].get_ydata(), lowest)
    assert "6 of 200 actors" in note(axes)


def test_without_time_the_intervals_are_bars(array):
    draws = array(draw=41, layer=["home", "work"])
    ax = bands(draws)
    bars = np.array(ax.collections[0].get_segments())
    assert_allclose(bars[..., 1].T, np.quantile(draws, [0.025, 0.975], axis=0))
    assert [text.get_text() for text in ax.get_xticklabels()] == ["home", "work"]
