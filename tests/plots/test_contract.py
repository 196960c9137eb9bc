"""What every plot promises, on the summaries of a fit with awkward labels."""

import io
from xml.etree import ElementTree

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import dmlsm
from dmlsm import plots
from dmlsm.plots.drawing.text import shortened, spelled

ODD = ["$x^$", "_a", "École"]


@pytest.fixture(scope="module")
def calls():
    """For each plot: a call that draws one panel, and the labels that it must show."""
    model, times = dmlsm.joint_model(2, 2), pd.date_range("2024-03-01", periods=3)
    network = dmlsm.simulate(model, actors=[*ODD, "b", "c"], layers=ODD[:2], times=times, seed=1)
    network = network.assign_coords(role=("actor", [*ODD, "_a", "_a"]))
    with pytest.warns(dmlsm.ConvergenceWarning):
        fit = dmlsm.sample(model, network, draws=5, warmup=5, seed=1, workers=1, progress=False)
    one = {"layer": ODD[0]}
    degree, mean = dmlsm.degree(fit), dmlsm.window_mean(fit).sel(one)
    methods = dict.fromkeys(ODD, dmlsm.predict(fit))
    scores = dict.fromkeys(ODD, degree.isel(chain=0, layer=0, actor=0).rename(draw="replicate"))
    aligned, checks = dmlsm.aligned_positions(fit), dmlsm.goodness_of_fit(fit, draws=3, seed=1)
    table = pd.DataFrame({"method": ODD, "auc": 0.5})
    effects = pd.DataFrame({"term": ODD, "layer": ODD, "mean": 1, "lower": 0, "upper": 2})
    scenarios = {name: {"scale": 0.5} for name in ODD}
    spread = dmlsm.outbreak(
        network, transmission=0.5, sequential=False, scenarios=scenarios, seed=1
    )
    return {
        "final_sizes": (lambda ax: plots.final_sizes(spread, ax=ax), ODD),
        "outbreak_curves": (lambda ax: plots.outbreak_curves(spread, ax=ax), ODD),
        "coefficients": (lambda ax: plots.coefficients(effects, ax=ax), ODD),
        "matrices": (lambda ax: plots.matrices(mean, ax=ax), ODD),
        "bands": (lambda ax: plots.bands(degree.sel(one)[..., 2], ax=ax), [ODD[0], "2024-03-01"]),
        "graph": (lambda ax: plots.graph(mean, shape="role", ax=ax), ODD),
        "score_boxes": (lambda ax: plots.score_boxes(scores, ax=ax), [*ODD, "2024-03-01"]),
        "scores": (lambda ax: plots.scores(table, ax=ax), ODD),
        "trajectories": (lambda ax: plots.trajectories(aligned, color="role", ax=ax), ODD),
        "trace": (lambda ax: plots.trace(degree.isel(layer=0, time=0, actor=[1]), ax=ax), ODD[:2]),
        "pit": (lambda ax: plots.pit({ODD[0]: mean}, ax=ax), ODD[:1]),
        "roc": (lambda ax: plots.roc(methods, network, ax=ax), ODD),
        "calibration": (lambda ax: plots.calibration(methods, network, ax=ax), ODD),
        "goodness_of_fit": (
            lambda ax: plots.goodness_of_fit(checks["overlap"].sel(one), ax=ax),
            ODD[:2],
        ),
    }


@pytest.mark.parametrize("name", plots.__all__)
def test_labels_stay_literal_and_settings_untouched(calls, name):
    call, labels = calls[name]
    with mpl.rc_context({"svg.fonttype": "none"}):
        before, svg = dict(mpl.rcParams), io.StringIO()
        call(None).figure.savefig(svg, format="svg")
        assert dict(mpl.rcParams) == before
    texts = [
        text.text or "" for text in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")
    ]
    assert [label for label in labels if not any(label in text for text in texts)] == []
    assert not any("\\" in text for text in texts)


@pytest.mark.parametrize("name", plots.__all__)
def test_given_axes_are_returned_and_the_rest_of_the_figure_left_alone(calls, name):
    figure = Figure(figsize=(8, 4))
    ax, other = figure.subplots(1, 2)
    assert calls[name][0](ax) is ax
    figure.draw_without_rendering()
    assert ax.has_data()
    assert not other.has_data()
    assert figure.legends == figure.texts == plt.get_fignums() == []
    assert list(figure.get_size_inches()) == [8, 4]


def test_the_wrong_number_of_axes_is_refused_with_the_right_one(array):
    with pytest.raises(ValueError, match=r"3 panels, but ax holds 1.*subplots\(1, 3\)"):
        plots.bands(array(draw=3, layer=3, time=2), ax=Figure().subplots())


def test_a_bare_array_is_refused():
    with pytest.raises(TypeError, match="labelled array"):
        plots.graph(np.ones((3, 3)))


@pytest.mark.parametrize(
    ("labels", "texts"),
    [
        (pd.to_timedelta(["-30min", "7h", "25h"]), ["-0:30", "7:00", "25:00"]),
        (pd.to_timedelta([0, 2], "D"), ["0 d", "2 d"]),
        (pd.to_timedelta([20, 40], "s"), ["20 s", "40 s"]),
        (pd.Index([0.1 + 0.2, 1700000001.5]), ["0.3", "1700000001.5"]),
        (pd.period_range("2024-01", periods=2, freq="M"), ["2024-01", "2024-02"]),
        (
            pd.date_range("2024-10-27", periods=2, freq="h", tz="UTC").tz_convert("Europe/Paris"),
            ["2024-10-27 02:00 CEST", "2024-10-27 02:00 CET"],
        ),
    ],
)
def test_times_are_spelled_briefly_and_apart(labels, texts):
    assert spelled(labels) == texts


def test_a_trace_of_one_time_keeps_its_zone():
    times = pd.date_range("2024-03-01 08:00", periods=2, freq="h", tz="Africa/Nairobi")
    model = dmlsm.collapsed_model(1)
    network = dmlsm.simulate(model, actors=3, layers=["a"], times=times, seed=1)
    fit = dmlsm.sample(model, network, draws=5, warmup=5, seed=1, workers=1, progress=False)
    density, cell = dmlsm.density(fit), {"time": times[1], "actor": 0, "partner": 1}
    for draws in (
        density.isel(time=1),
        density.isel(time=[1]),
        dmlsm.edge_probability(fit, **cell),
    ):
        assert "09:00" in plots.trace(draws).get_title()


def test_shortening_never_merges_names():
    assert shortened(["abcdefghij"], 6) == ["abc…ij"]
    assert shortened(["abc1111ij", "abc2222ij"], 6) == ["abc1111ij", "abc2222ij"]


def test_ticks_of_a_long_series_stand_at_their_own_round_times(array):
    times = pd.timedelta_range("15min", periods=100, freq="15min")
    ax = plots.bands(array(draw=3, time=times))
    ticks = {text.get_text(): text.get_position()[0] for text in ax.get_xticklabels()}
    assert ticks == {f"{hour}:00": hour for hour in range(4, 25, 4)}


def test_plots_load_on_first_use(monkeypatch):
    monkeypatch.delattr(dmlsm, "plots")
    assert "plots" in dir(dmlsm)
    assert dmlsm.plots is plots
    assert not hasattr(dmlsm, "plot")
