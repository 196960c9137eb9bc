from collections import Counter
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.readers import ReadingWarning, from_edgelist

pytestmark = pytest.mark.filterwarnings("ignore:.* quiet")


def pair(starts, ends=None, **options):
    """The counts of one pair, on (layer, time)."""
    frame = pd.DataFrame({"a": 1, "b": 2, "t": starts, "e": ends})
    options |= {"time": "t", "end": None if ends is None else "e", "counts": True}
    return from_edgelist(frame, source="a", target="b", **options).edges.sel(actor=1, partner=2)


@given(
    st.lists(st.tuples(st.integers(-20, 20), st.integers(0, 15)), min_size=1, max_size=6),
    st.integers(1, 5),
    st.sampled_from([None, 3]),
    st.sampled_from(["whole", "tenths", "dates"]),
)
def test_a_contact_is_in_every_bin_that_it_overlaps(contacts, step, steps, kind):
    covered = [{t // step for t in range(start, start + max(n, 1))} for start, n in contacts]
    tally = Counter(each for bins in covered for each in bins)
    starts, lengths = np.array(contacts).T
    moments, scale = [starts, starts + lengths], 10 if kind == "tenths" else 1
    if kind == "tenths":
        moments = [each / 10 for each in moments]
    if kind == "dates":
        moments = [pd.Timestamp("1970-01-05") + pd.to_timedelta(each, "s") for each in moments]
    found = pair(*moments, step=step / scale, cycle=steps and step * steps / scale).values.ravel()
    first = min(tally) - min(tally) % (steps or 1)
    assert {first + i: n for i, n in enumerate(found) if n} == tally
    assert len(found) - (steps or 1) <= max(tally) - first


@given(st.lists(st.dates(date(1960, 1, 1), date(1980, 1, 1)), min_size=1, max_size=6))
def test_months_and_years_follow_the_calendar(days):
    for step, months in (("1 month", 1), ("quarter", 3), ("1 year", 12)):
        cells = pair(days, step=step)[0].to_series()
        starts = (pd.Timestamp(d.year, (d.month - 1) // months * months + 1, 1) for d in days)
        assert cells[cells > 0].to_dict() == Counter(starts)
    cells = pair(days, step="1 month", cycle="1 year").to_series()
    assert cells[cells > 0].to_dict() == Counter(
        (pd.Timestamp(d.year, 1, 1), d.month) for d in days
    )


def test_months_start_at_local_midnight():
    cells = pair(["2024-03-31T22:30Z"], step="1 month", time_zone="Europe/Paris")
    assert list(cells.indexes["time"]) == [pd.Timestamp("2024-04-01", tz="Europe/Paris")]


def test_weeks_start_on_monday():
    assert pair(["2024-03-10", "2024-03-11"], step="1 week").indexes["time"].day.tolist() == [4, 11]


def test_bins_that_never_were_are_unobserved():
    days = pair(["2023-01-31", "2023-02-01"], step="1D", cycle="1 month")
    assert days.count("time").values.tolist() == [31, 28]
    assert days[0, 30] == days[1, 0] == 1
    hours = pair(["2024-03-31 09:00"], step="1h", cycle="1D", time_zone="Europe/Paris")
    assert np.flatnonzero(hours.isnull()).tolist() == [2]


def test_quiet_bins_are_counted_at_the_users_line():
    with pytest.warns(ReadingWarning, match="2 of 6 bins are quiet") as caught:
        pair([0, 50], [25, 55], step=10)
    assert caught[0].filename == __file__


def test_an_end_needs_a_step_and_follows_its_start():
    with pytest.raises(ValueError, match="end needs step"):
        pair([1], [2])
    with pytest.raises(ValueError, match="row 1: e is 20, before t, 50"):
        pair([0, 50], [20, 20], step=10)


def test_old_dates_can_be_binned():
    days = pair(["1434-10-06", "1434-10-08"], step="1h", cycle="1D")
    assert days.indexes["layer"].day.tolist() == [6, 7, 8]
    with pytest.raises(ValueError, match="mistyped time"):
        pair(["0224-01-01", "2024-01-01"], step="1h")


@pytest.mark.filterwarnings("error")
def test_drop_quiet_leaves_out_nights_and_days_off_and_masks_the_other_quiet_bins():
    # Days of ten hours. Nothing happens on the second, and one contact lasts two hours.
    cells = pair([2, 5, 22], [4, 6, 23], step=1, cycle=10, drop_quiet=True)
    assert cells["layer"].values.tolist() == [0, 20]
    assert cells["time"].values.tolist() == [2, 3, 5]
    np.testing.assert_array_equal(cells, [[1, 1, 1], [1, np.nan, np.nan]])


def test_drop_quiet_keeps_a_bin_whose_only_row_says_no_edge():
    frame = pd.DataFrame({"a": 1, "b": 2, "t": [0, 2], "tie": [1, 0]})
    options = {"source": "a", "target": "b", "time": "t", "value": "tie", "actors": [1, 2, 3]}
    network = from_edgelist(frame, **options, step=1, drop_quiet=True)
    assert network["time"].values.tolist() == [0, 2]
    assert network["edges"].sel(layer=0, actor=1, partner=[2, 3]).values.tolist() == [
        [1, 0],
        [0, 0],
    ]
