"""Waves with names keep them, and their order, from the network to every result."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.network.clock import continuation, in_units
from dmlsm.network.labels import as_labels
from dmlsm.network.validate import validate_network
from dmlsm.network.wave_order import sensible_order

NAMES = ["pre", "mid", "post"]
SHORT = {"chains": 1, "warmup": 10, "draws": 12, "seed": 1, "workers": 1, "progress": False}


def waves(times=NAMES):
    upper = np.triu(np.random.default_rng(0).random((1, len(times), 6, 6)) < 0.4, 1)
    return dmlsm.from_array(upper | upper.swapaxes(2, 3), times=times)


def names(result):
    return result["time"].values.tolist()


@pytest.mark.parametrize(
    "order",
    [
        "wave1,wave2,wave10",
        "wave-1,wave-2,wave-10",
        "t-2,t-1,t0,t+1",
        "Pre-test,Mid-test,Post-test,Follow-up",
        "before,during,after",
        "baseline,6 weeks,3 months,1 year",
        "baseline,wave 2,wave 10,final",
        "baseline,FU1,FU2,FU10",
        "pre,post,3-month follow-up,12-month follow-up",
        "pre 2020,post 2020,pre 2021",
        "January,Feb,March,April",
        "Mon,Tues,Wed,Thursday,Fri",
        "Mon AM,Mon PM,Tue AM",
        "Fall 2022,Spring 2023,Summer 2023,Autumn 2023",
        "T2 2020,T1 2021",
        "y1w2,y1w10,y2w1",
        "Wave I,Wave II,Wave IV,Wave V,Wave IX",
        "first,second,third,fourth",
        "1st wave,2nd wave,10th wave",
        "wave A,wave B,wave C",
        "2011-12,2012-13",
    ],
)
def test_names_imply_their_order(order):
    order = order.split(",")
    assert sensible_order(sorted(order)) == sensible_order(sorted(order)[::-1]) == (order, "")


@pytest.mark.parametrize(
    "given",
    [
        "wet,dry",
        "wave 1,Wave 1,wave 2",
        "wave 1,wvae 2",
        "pre,baseline,post",
        "pre 1,post 1,pre 2,post 2",
        "pre,post,wave 3",
        "pre,psot",
        "Dec 22,Jan 23",
    ],
)
def test_other_names_imply_none(given):
    assert sensible_order(given.split(",")) is None


@pytest.mark.parametrize("order", ["Nov,Dec,Jan", "fall,spring", "Winter 2023,Spring 2023"])
def test_a_cycle_leaves_a_doubt(order):
    found = sensible_order(sorted(order.split(",")))
    assert found.doubt
    assert order in (",".join(found.names), "fall,spring")


def test_an_array_keeps_the_order_given_but_not_that_of_the_alphabet_in_silence():
    assert names(waves(["wet", "dry"])) == ["wet", "dry"]
    with pytest.warns(dmlsm.ReadingWarning, match="alphabet; if they run 'w1', 'w2', 'w10'"):
        waves(["w1", "w10", "w2"])
    ordered = pd.Categorical(["post", "pre", "mid"], NAMES, ordered=True)
    xr.testing.assert_equal(
        waves(ordered).edges.sel(time="post", drop=True), waves().edges[:, 0].drop_vars("time")
    )


@pytest.mark.parametrize("times", [["1", "x"], ["1 Mar 2024", "2 Mar 2024"], ["2023Q4", "2023Q5"]])
def test_faulty_numbers_and_dates_are_no_names(times):
    with pytest.raises(ValueError, match="a time label is"):
        waves(times)


def test_quarters_and_weeks_are_dates():
    assert list(waves(["2024Q1", "2023Q4"]).indexes["time"].astype(str)) == [
        "2023-10-01",
        "2024-01-01",
    ]
    assert str(as_labels(["2021-W01"], "time")[0].date()) == "2021-01-04"


def test_a_selection_keeps_its_order_and_its_gaps():
    network = waves()
    assert names(network.sel(time=slice("mid", "post"))) == ["mid", "post"]
    assert names(validate_network(network.sel(time="post"))) == ["post"]
    grid = validate_network(network.sel(time=["post", "pre"])).indexes["time"]
    assert list(grid) == ["pre", "post"]
    assert in_units(grid, grid, 1).tolist() == [0, 2]
    for time, held in (("post", [0, 0, 1]), (slice("pre", "mid"), [1, 1, 0])):
        _, test = dmlsm.hold_out(network, time=time)
        assert test.edges.notnull().any(["layer", "actor", "partner"]).values.tolist() == held
    for time in ("psot", slice("pre", "psot")):
        with pytest.raises(ValueError, match="choose from 'pre', 'mid', 'post'"):
            dmlsm.hold_out(network, time=time)


@pytest.mark.parametrize(
    ("times", "later"),
    [
        (NAMES, ["post+1", "post+2"]),
        (["w08", "w09"], ["w10", "w11"]),
        (["m6", "m12"], ["m12+1", "m12+2"]),
    ],
)
def test_later_waves_go_on_counting(times, later):
    grid = as_labels(times, "time")
    assert list(continuation(grid, None, 2)) == later
    assert in_units(pd.Index(later), grid, None).tolist() == [len(times), len(times) + 1]


def test_a_period_of_presence_runs_from_one_wave_to_another():
    table = pd.DataFrame(
        {"id": range(8), "from": ["pre"] * 6 + ["mid", None], "to": [None] * 7 + ["mid"]}
    )
    present = dmlsm.add_actors(waves(), table, start="from", end="to")["present"]
    assert present.sel(layer=0, actor=[6, 7]).values.T.tolist() == [[0, 1, 1], [1, 1, 0]]


@pytest.fixture(scope="module")
def fits():
    """One network with named and with numbered waves, under a model that looks back."""
    model = dmlsm.Model(terms=[dmlsm.model.Baseline(), dmlsm.model.Lagged("tie")])
    both = waves(), waves([0, 1, 2])
    for network in both:
        network["edges"][:, 1:, 0] = network["edges"][:, 1:, :, 0] = np.nan
        network["present"] = network.edges.notnull().any("partner")
    return [dmlsm.sample(model, network, **SHORT) for network in both]


def test_named_waves_are_fitted_and_forecast_as_evenly_spaced_numbers_are(fits):
    named = dmlsm.predict(fits[0], time=["mid", "post", "next"])
    assert names(named) == ["mid", "post", "post+1"]
    numbered = dmlsm.predict(fits[1], time=[1, 2, 3])["mean"]
    np.testing.assert_allclose(named["mean"], numbered, rtol=1e-6)
    np.testing.assert_array_equal(dmlsm.predict(fits[0])["mean"], dmlsm.predict(fits[1])["mean"])
    assert names(dmlsm.predict(fits[0], time=["post+3"])) == ["post+3"]
    assert names(dmlsm.predict(fits[0], time=slice("pre", "mid"))) == ["pre", "mid"]
    with pytest.raises(ValueError, match=r"no wave 'psot'.*'next'"):
        dmlsm.predict(fits[0], time="psot")


def test_archives_and_plots_show_the_names(fits, tmp_path):
    dmlsm.save(fits[0], tmp_path / "fit.nc")
    fit = dmlsm.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(
        dmlsm.predict(fit, time="next"), dmlsm.predict(fits[0], time="next")
    )
    dmlsm.plots.bands(dmlsm.density(fit))
    assert [tick.get_text() for tick in plt.gcf().axes[0].get_xticklabels()] == NAMES
    plt.close("all")
