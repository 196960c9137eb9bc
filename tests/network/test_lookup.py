"""Every door reads labels by the same rule."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.cli.labels import parse_labels, parse_selection
from dmlsm.fit import network_of
from dmlsm.model import Covariate
from tests.summaries.conftest import prior_fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
HOURS = pd.DatetimeIndex(
    [f"2024-{day} {h}:00" for day in ("02-29", "03-01", "03-02") for h in (0, 23)]
)
DRY = xr.DataArray(np.zeros(6), {"time": HOURS})


@pytest.fixture(scope="module", params=[None, "Asia/Tokyo"])
def hourly(request):
    return prior_fit(dmlsm.collapsed_model(1), times=HOURS.tz_localize(request.param), draws=2)


@pytest.fixture(scope="module")
def rainy():
    rain = DRY.copy(data=[3.0, 1, 4, 1, 5, 9])
    model = dmlsm.Model([Covariate("rain")])
    return prior_fit(model, layers=[1, 2], times=HOURS, draws=2, covariates={"rain": rain})


@pytest.mark.parametrize(
    ("label", "at"),
    [
        ("2024-03-01", [2, 3]),
        (dt.date(2024, 3, 1), [2, 3]),
        (np.datetime64("2024-03-01"), [2, 3]),
        (pd.Period("2024-03"), [2, 3, 4, 5]),
        ("2024-02", [0, 1]),
        ("2024-03-01T00:00", [2]),
        (["2024-02-29", "2024-03-02 23:00"], [0, 1, 5]),
        (slice(None, dt.date(2024, 3, 1)), [0, 1, 2, 3]),
        (slice("2024-03", "2025-01-01"), [2, 3, 4, 5]),
    ],
)
def test_a_day_or_a_month_names_all_its_times(hourly, label, at):
    network = network_of(hourly)
    times = network.indexes["time"][at]
    assert dmlsm.density(hourly, time=label).indexes["time"].equals(times)
    _, test = dmlsm.hold_out(network, time=label)
    assert np.flatnonzero(test["edges"].count(["layer", "actor", "partner"])).tolist() == at


def test_the_command_line_reads_days_alike(hourly):
    network = network_of(hourly)
    times = network.indexes["time"]
    for word, expected in [("2024-03-01", times[2:4]), ("..2024-03-01", times[:4])]:
        assert parse_selection([f"time={word}"], network, "-")["time"] == list(expected)
    found = dmlsm.density(hourly, time=parse_labels(["2024-02"], times, "-"))
    assert found.indexes["time"].equals(times[:2])


def test_the_times_of_a_network_name_themselves(hourly):
    times = network_of(hourly)["time"]
    assert dmlsm.density(hourly, time=times).indexes["time"].equals(times.to_index())
    assert dmlsm.density(hourly, time=times[3]).indexes["time"][0] == times.to_index()[3]


def test_a_day_without_times_is_no_midnight(hourly):
    with pytest.raises(ValueError, match=r"no time '2024-03-05'.*2024-02-29"):
        dmlsm.window_mean(hourly, "2024-03-05")


@pytest.mark.parametrize(
    "dry",
    [
        DRY.assign_coords(time=HOURS.strftime("%Y-%m-%d %H:%M").tolist()),
        xr.DataArray([0, 0], {"time": ["2024-02", "2024-03"]}),
        xr.DataArray([0, 0], {"layer": ["1", "2"]}),
    ],
)
def test_covariates_are_read_in_the_type_of_the_axis(rainy, dry):
    expected = dmlsm.density(rainy, covariates={"rain": DRY})
    assert not np.allclose(expected, dmlsm.density(rainy))
    xr.testing.assert_identical(dmlsm.density(rainy, covariates={"rain": dry}), expected)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"rain": DRY.assign_coords(time=HOURS.tz_localize("UTC"))}, "time zone"),
        ({"rain": DRY.assign_coords(time=HOURS + pd.Timedelta("1min"))}, "none at those"),
        ({"rain": xr.DataArray([0], {"layer": [0]})}, "none at those"),
        (xr.Dataset({"wind": DRY}), "no covariate 'wind'"),
        (xr.Dataset({"Rain": DRY, "edges": DRY}), "no covariate 'Rain'"),
    ],
)
def test_covariates_that_miss_are_refused(rainy, covariates, message):
    with pytest.raises(ValueError, match=message):
        dmlsm.density(rainy, covariates=covariates)


def test_covariates_at_midnights_are_not_taken_for_days_in_silence(rainy):
    with pytest.warns(UserWarning, match="midnight only"):
        dmlsm.density(rainy, covariates={"rain": DRY[::2]})


def test_the_score_of_a_new_layer_is_marked(rainy):
    with pytest.warns(UserWarning, match="new layer"):
        prediction = dmlsm.predict(rainy, layer=[3, 1])
    network = network_of(rainy).assign_coords(layer=[1, 3])
    assert dmlsm.score(prediction, network, by="layer")["new_layer"].values.tolist() == [0, 1]
    assert dmlsm.score_counts(rainy, network, by="layer")["new_layer"].values.tolist() == [0, 1]
    assert "new_layer" not in dmlsm.score_counts(rainy, network).coords


def test_scores_read_labels_alike(rainy):
    network, mean = network_of(rainy), dmlsm.predict(rainy)["mean"]
    worded = mean.assign_coords(layer=["1", "2"], time=HOURS.astype(str).tolist())
    xr.testing.assert_identical(dmlsm.score(worded, network), dmlsm.score(mean, network))
    with pytest.raises(ValueError, match="time zone"):
        dmlsm.score(mean.assign_coords(time=HOURS.tz_localize("UTC")), network)


@pytest.mark.parametrize(
    ("layers", "label", "message"),
    [
        ([1, 2], 3, r"are 1, 2\.$"),
        ([1, 2], 0, "not by position"),
        (["help", "play"], "hlep", "Did you mean 'help'"),
    ],
)
@pytest.mark.parametrize("summary", [dmlsm.window_mean, dmlsm.edge_table, dmlsm.degree])
def test_a_new_layer_is_announced_once_and_marked(summary, layers, label, message):
    fit = prior_fit(dmlsm.collapsed_model(1), layers=layers, draws=1)
    with pytest.warns(UserWarning, match=message) as caught:
        assert summary(fit, layer=label)["new_layer"].all()
    assert [warning.filename for warning in caught] == [__file__]


def test_the_layers_of_a_network_are_announced_only_if_they_look_like_slips():
    fit = prior_fit(dmlsm.collapsed_model(1), layers=["day 1", "day 2"], draws=1)
    dmlsm.density(fit, layer=pd.Index(["day 3"], name="layer"))
    with pytest.warns(UserWarning, match="Did you mean 'day 2'"):
        dmlsm.density(fit, layer=pd.Index(["dya 2"], name="layer"))
