"""The plots that judge a fit: scores, curves, traces and goodness of fit."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import mannwhitneyu

import dmlsm
from dmlsm import plots


@pytest.fixture(scope="module")
def network():
    network = dmlsm.simulate(dmlsm.joint_model(), actors=10, times=3, seed=1)
    network["probability"] = network["probability"].round(1)  # to make ties
    return dmlsm.hold_out(network, time=network["time"].values[0])[0].assign(
        probability=network["probability"]
    )


def cells(network):
    seen = np.triu(network["edges"].notnull().values)
    return network["probability"].values[seen], network["edges"].values[seen] > 0


def test_the_area_under_the_drawn_curve_is_the_auc(network, drawn, legend):
    ax = plots.roc({"truth": network["probability"], "flat": 0.5}, network)
    probability, present = cells(network)
    wins = mannwhitneyu(probability[present], probability[~present]).statistic
    auc = wins / present.sum() / (~present).sum()
    truth, flat = drawn(ax, "roc")
    assert np.trapezoid(truth.get_ydata(), truth.get_xdata()) == pytest.approx(auc)
    assert flat.get_xydata().tolist() == [[0, 0], [1, 1]]
    assert truth.get_linestyle() != flat.get_linestyle()
    assert legend(ax)[0] == f"truth (AUC {auc:.3f})"


def test_a_roc_curve_needs_both_outcomes():
    with pytest.raises(ValueError, match="No observed cell has an edge"):
        plots.roc(0.5, dmlsm.from_array(np.zeros((1, 1, 3, 3))))


def test_calibration_shows_the_share_of_edges_in_each_bin(network, drawn, note):
    probability, present = cells(network)
    ax = plots.calibration(xr.where(network["probability"] > 0.5, 1.0, 0.25), network)
    shares = [present[probability <= 0.5].mean(), present[probability > 0.5].mean()]
    assert_allclose(drawn(ax, "calibration")[0].get_data(), [[0.25, 1], shares])
    n, z = (probability <= 0.5).sum(), 1.959964
    for bound in ax.collections[0].get_segments()[0][:, 1]:  # Wilson's bounds solve the score test
        assert abs(shares[0] - bound) == pytest.approx(z * np.sqrt(bound * (1 - bound) / n))
    assert note(ax).startswith(f"{len(present)} cells")


def test_boxes_are_matched_by_label_and_differ_in_hatching(array, drawn):
    first, second = array(fold=7, horizon=[1, 2]), array(fold=5, horizon=[2, 1])
    scores = {"a": first.to_dataset(name="brier"), "b": second.to_dataset(name="brier")}
    ax = plots.score_boxes(scores, metric="brier")
    medians = sorted(tuple(line.get_xydata().mean(0)) for line in drawn(ax, "median"))
    expected = np.column_stack([np.median(first, 0), np.median(second, 0)[::-1]]).ravel()
    assert_allclose(np.array(medians)[:, 1], expected)
    assert len({box.get_hatch() for box in ax.patches}) == 2
    with pytest.raises(ValueError, match=r"no 'auc'.*'brier'"):
        plots.score_boxes(scores)
    with pytest.raises(ValueError, match="metric='brier'"):
        plots.score_boxes({"a": scores["a"]["brier"]})


def test_traces_hold_each_chain_and_skip_the_diagonal(array, legend, note):
    draws = array(chain=[2, 5], draw=20, actor=4, partner=4)
    axes = plots.trace(draws.where(draws["actor"] != draws["partner"])).ravel()
    assert axes[0].get_title() == "Actor 0, Partner 1"
    assert_allclose([line.get_ydata() for line in axes[0].lines], draws.values[:, :, 0, 1])
    assert len({line.get_marker() for line in axes[0].lines}) == 2
    assert legend(axes) == ["Chain 2", "Chain 5"]
    assert "9 of 12" in note(axes)


@pytest.mark.parametrize("layers", [2, 5])
def test_goodness_of_fit_puts_each_statistic_and_layer_in_its_panel(array, drawn, layers):
    along = {"density": {"time": 4}, "geodesic": {"distance": [1, 2, np.inf]}}
    result = xr.DataTree.from_dict(
        {
            name: xr.Dataset(
                {
                    "observed": array(layer=layers, **x),
                    "replicated": array(replicate=9, layer=layers, **x),
                }
            )
            for name, x in along.items()
        }
    )
    axes = plots.goodness_of_fit(result)
    density, geodesic = axes[:, 1] if layers == 2 else axes[1]
    captions = (axes[0, 0].get_title(), density.get_title(), density.get_ylabel())
    assert (
        captions
        == {2: ("Density: Layer 0", "Density: Layer 1", ""), 5: ("Density", "", "Layer 1")}[layers]
    )
    median = np.median(result["density/replicated"][:, 1], axis=0)
    assert_allclose(drawn(density, "median")[0].get_ydata(), median)
    assert_allclose(drawn(geodesic, "observed")[0].get_ydata(), result["geodesic/observed"][1])
    bounds = np.quantile(result["geodesic/replicated"][:, 1], [0.025, 0.975], axis=0)
    assert_allclose([bar.get_bbox().intervaly for bar in geodesic.patches], bounds.T)
    assert axes[-1, -1].get_xticklabels()[-1].get_text() == "no path"
