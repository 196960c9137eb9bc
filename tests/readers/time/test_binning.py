from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.readers import from_edgelist

COLUMNS = {"source": "a", "target": "b", "time": "t"}
pytestmark = pytest.mark.filterwarnings("ignore::dmlsm.ReadingWarning")


def events(times, **options):
    return from_edgelist(pd.DataFrame({"a": 1, "b": 2, "t": times}), **COLUMNS, **options)


@given(st.lists(st.integers(-50, 50), min_size=1), st.integers(1, 7), st.integers(1, 5))
def test_layer_plus_time_is_the_start_of_the_bin(times, step, steps):
    network = events(times, step=step, cycle=step * steps, counts=True)
    cells = network.edges.sel(actor=1, partner=2).to_series()
    starts = {layer + time: n for (layer, time), n in cells.items()}
    assert {t: n for t, n in starts.items() if n} == Counter(t - t % step for t in times)
    assert (np.diff(list(starts)) == step).all()


def test_decimal_steps_are_exact():
    network = events([0.1, 0.3], step=0.1)
    assert network.time.values.tolist() == [0.1, 0.2, 0.3]
    assert events([0.1, 1.1, 2.1], cycle=1).time.values.tolist() == [0.1]


@pytest.mark.parametrize(("step", "cycle"), [("1h", "1D"), (3600, 86400), ("3600", "86400")])
def test_hours_within_days_follow_the_wall_clock(step, cycle):
    times = pd.DatetimeIndex(["2024-03-30 09:10", "2024-04-01 09:50"], tz="Europe/Paris")
    network = events(times, step=step, cycle=cycle)
    assert network.edges.shape == (3, 24, 2, 2)
    assert network.indexes["layer"][2] == times[1].normalize()
    assert network.edges.sel(time="9h", actor=1, partner=2).values.tolist() == [1, 0, 1]
    assert events([33000], step=step, cycle=cycle).edges[0, 9, 0, 1] == 1


def test_elapsed_hours_across_a_clock_change():
    times = pd.DatetimeIndex(["2024-03-31 01:30", "2024-03-31 04:10"], tz="Europe/Paris")
    assert events(times, step="1h").indexes["time"].hour.tolist() == [1, 3, 4]


@pytest.mark.parametrize(
    "times",
    [
        pd.period_range("2024-01", periods=2, freq="M"),
        pd.date_range("2024-01-01", periods=2, tz="Asia/Kolkata"),
        pd.to_timedelta([1, 2], unit="h"),
        pd.Index([0.5, 1.0]),
    ],
)
def test_times_keep_their_type(times):
    for column in (times[::-1], pd.Categorical(times)):
        found = events(column).indexes["time"]
        assert (found.dtype, list(found)) == (times.dtype, list(times))
