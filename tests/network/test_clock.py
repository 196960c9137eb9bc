import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.network.clock import as_times, in_units

STEPS = np.array([0, 1, 2, 5])
HOURS = pd.to_timedelta(STEPS, "h")
# Each kind of label: its grid, the time at step 7, and a unit of two steps.
CLOCKS = {
    "hours": (pd.Index(STEPS + 7), 14, 2),
    "unsigned": (pd.Index(STEPS + 7, dtype="uint8"), "14", 2),
    "seconds": (pd.Index(3600.0 * STEPS), 25200, 7200),
    "huge": (pd.Index(2**60 + STEPS), 2**60 + 7, 2),
    "durations": (HOURS, "7h", "2h"),
    "nanoseconds": (pd.to_timedelta(STEPS, "ns"), "7ns", "2ns"),
    "stamps": (pd.Timestamp("2024-03-01") + HOURS, "2024-03-01T07:00", "2h"),
    "summer time": (
        pd.Timestamp("2024-03-31", tz="Europe/Paris") + HOURS,
        "2024-03-31T08:00",
        "2h",
    ),
    "dates": (
        pd.Index((pd.Timestamp("2024-02-27") + 24 * HOURS).date),
        "2024-03-05",
        "2D",
    ),
    "months": (pd.period_range("2024-01", periods=6, freq="M")[STEPS], "2024-08", 2),
}


@pytest.mark.parametrize(("grid", "later", "unit"), CLOCKS.values(), ids=CLOCKS)
def test_every_clock_counts_the_same(grid, later, unit):
    assert_allclose(in_units(grid, grid, None), STEPS)
    assert_allclose(in_units(grid, grid, unit), STEPS / 2)
    assert_allclose(in_units(as_times(later, grid), grid, None), [7])
    assert list(grid.get_indexer(as_times(grid[[3, 1]], grid))) == [3, 1]


def forecast(grid, later):
    model = dmlsm.joint_model(2, 2)
    edges = dmlsm.simulate(model, actors=4, times=4, seed=1)["edges"].values
    network = dmlsm.from_array(edges, times=grid)
    fit = dmlsm.sample(model, network, draws=3, warmup=2, chains=1, seed=1, progress=False)
    return dmlsm.predict(fit, time=later)["mean"].values


@pytest.mark.parametrize("name", list(CLOCKS)[1:])
def test_every_clock_gives_one_forecast(name):
    assert_allclose(forecast(*CLOCKS[name][:2]), forecast(*CLOCKS["hours"][:2]), atol=1e-5)


def test_a_time_may_come_before_an_unsigned_grid():
    grid = CLOCKS["unsigned"][0]
    assert_allclose(in_units(as_times(np.uint8(4), grid), grid, None), [-3])


def test_single_precision_labels_are_found():
    grid = pd.Index([0.1, 0.2], dtype="float32")
    assert list(grid.get_indexer(as_times(0.2, grid))) == [1]


@pytest.mark.parametrize(
    ("name", "time", "message"),
    [
        ("hours", [], "No time"),
        ("hours", np.nan, "missing or infinite"),
        ("hours", np.inf, "missing or infinite"),
        ("hours", pd.Timestamp("2024-03-01"), "are numbers"),
        ("durations", 3, "no unit"),
        ("stamps", "3", "no unit"),
        ("stamps", "01/02/2024", "written as 2024-03-01"),
        ("stamps", "2024-03-01T07:00Z", "no time zone"),
        ("stamps", pd.NaT, "missing or infinite"),
        ("months", pd.NaT, "missing or infinite"),
    ],
)
def test_unreadable_times_are_named(name, time, message):
    with pytest.raises(ValueError, match=message):
        as_times(time, CLOCKS[name][0])


@pytest.mark.parametrize(
    ("name", "unit", "message"), [("hours", "1h", "as a number"), ("stamps", 1, "Give it a unit")]
)
def test_the_unit_must_suit_the_times(name, unit, message):
    grid = CLOCKS[name][0]
    with pytest.raises(ValueError, match=message):
        in_units(grid, grid, unit)
