from collections import Counter
from itertools import combinations

import pandas as pd
import pytest

from dmlsm import from_edgelist

OPTIONS = {"source": "a", "target": "b", "time": "t", "end": "u", "step": "10min", "cycle": "1D"}
pytestmark = pytest.mark.filterwarnings("ignore:.* quiet")


@pytest.mark.parametrize(
    ("zone", "turn"),
    [
        ("Europe/Paris", "2024-10-27 01:00Z"),
        ("Australia/Lord_Howe", "2024-04-06 15:00Z"),  # by half an hour
        ("America/Santiago", "2024-04-07 03:00Z"),  # at midnight
    ],
)
def test_a_contact_is_once_in_each_bin_that_the_clock_showed(zone, turn):
    minutes = pd.to_timedelta([-85, -55, -25, -5, 0, 15, 20, 45, 60, 95], "min")
    spans = list(combinations((pd.Timestamp(turn) + minutes).tz_convert(zone), 2))
    frame = pd.DataFrame(spans, columns=["t", "u"]).assign(a=-1, b=range(len(spans)))
    edges = from_edgelist(frame, counts=True, **OPTIONS).edges.sel(actor=-1)
    found = {
        (partner, layer.tz_localize(None) + time): count
        for (layer, time, partner), count in edges.to_series().items()
        if count > 0
    }
    expected = Counter(
        (row, start)
        for row, span in enumerate(spans)
        for start in set(pd.date_range(*span, freq="min")[:-1].tz_localize(None).floor("10min"))
    )
    assert found == expected


def test_times_with_no_offset_are_taken_as_they_read():
    frame = pd.DataFrame({"a": [1], "b": 2, "t": "2024-10-27 02:40", "u": "2024-10-27 03:10"})
    edges = from_edgelist(frame, time_zone="Europe/Paris", **OPTIONS).edges
    assert edges.sel(actor=1, partner=2).sum() == 3
