"""Named waves, spells, and numbers that are dates, as files of surveys and treaties have them."""

import os
import random
import warnings

import numpy as np
import pandas as pd
import pytest

import dmlsm
from dmlsm import ReadingWarning


@pytest.fixture
def read(tmp_path):
    def read(*rows, **options):
        """Each row is a tie of its own with actor 0, and holds the cells t and u."""
        lines = [f"0,{i},{row}" for i, row in enumerate(rows, 1)]
        (tmp_path / "ties.csv").write_text("\n".join(["a,b,t,u", *lines]), encoding="utf-8")
        columns = {"source": "a", "target": "b", "time": "t"}
        return dmlsm.read_edgelist(tmp_path / "ties.csv", **columns | options)

    return read


def ties(network):
    """The number of ties at each time."""
    counts = network.edges.sum(["layer", "actor", "partner"]).values // 2
    times = (str(time).removesuffix(" 00:00:00") for time in network.indexes["time"])
    return list(zip(times, counts.tolist(), strict=True))


def test_named_waves_come_in_their_order(read):
    assert ties(read("wave10", "wave2", "wave1", "wave2")) == [
        ("wave1", 1),
        ("wave2", 2),
        ("wave10", 1),
    ]
    with pytest.raises(ValueError, match=r"line 2: t is 'wet'.*times="):
        read("wet", "dry")
    with pytest.warns(ReadingWarning, match="'Dec', 'Jan'.*times="):
        read("Dec", "Jan")
    with pytest.raises(ValueError, match="Named waves take none"):
        read("pre", "post", step="1D")


def test_times_lists_the_waves(read):
    assert ties(read("dry", "1", "dry", times=[1, "dry"])) == [("1", 1), ("dry", 2)]
    assert ties(read(1, 3, times=[1, 2, 3], drop_quiet=True)) == [("1", 1), ("3", 1)]
    assert ties(read("", "", time=None, times=["pre"])) == [("pre", 2)]
    assert ties(read("", "", time=None)) == [("0", 2)]
    with pytest.raises(ValueError, match="line 3: t is 'dyr', which is not one of the times"):
        read("wet", "dyr", times=["wet", "dry"])
    with pytest.raises(ValueError, match="keep their own order"):
        read(1, 2, times=[2, 1])


def test_an_ordered_category_sets_the_order():
    wave = pd.Categorical(["dry", "wet", "dry"], ["wet", "skipped", "dry"], ordered=True)
    frame = pd.DataFrame({"a": 0, "b": [1, 2, 3], "t": wave})
    assert ties(dmlsm.from_edgelist(frame, source="a", target="b", time="t")) == [
        ("wet", 1),
        ("dry", 2),
    ]


@pytest.mark.parametrize(
    ("first", "second", "date_format", "day"),
    [
        ("2023Q4", "2024Q1", None, "2023-10-01"),
        ("Q4 2023", "Q1 2024", None, "2023-10-01"),
        ("2023-W52", "2024-W01", None, "2023-12-25"),
        ("2023m12", "2024m1", None, "2023-12-01"),
        (202312, 202401, "%Y%m", "2023-12-01"),
        (202352, 202401, "%G%V", "2023-12-25"),
        (202312312359, 202401010000, "%Y%m%d%H%M", "2023-12-31 23:59:00"),
    ],
)
def test_periods_are_dates(read, first, second, date_format, day):
    assert ties(read(second, first, date_format=date_format)) == [(day, 1), ("2024-01-01", 1)]
    if date_format:
        with pytest.warns(ReadingWarning, match=f"date_format='{date_format}'"):
            read(second, first)


def test_days_are_not_taken_for_seconds_in_silence(read):
    with pytest.warns(ReadingWarning, match="one bin.*step=7"):
        read(1, 9, 20, step="1 week")
    assert ties(read(1, 9, 20, step=7)) == [("0", 1), ("7", 1), ("14", 1)]


def test_a_layer_that_was_not_asked_in_a_wave(read):
    rows = "1,help", "2,help", "1,play"
    with pytest.warns(ReadingWarning, match="1 of 4 .* quiet.*layer 'play', time 2"):
        read(*rows, layer="u")
    seen = read(*rows, layer="u", drop_quiet=True).edges.notnull().any(["actor", "partner"])
    assert seen.values.tolist() == [[True, True], [True, False]]


def test_spells_may_include_their_end(read):
    rows, spells = ("1990,1992", "1991,1991", "1992,1993"), {"end": "u", "step": 1}
    whole = read(*rows, **spells, inclusive_end=True)
    assert ties(whole) == [("1990", 1), ("1991", 2), ("1992", 2), ("1993", 1)]
    with pytest.warns(ReadingWarning, match="line 3.*inclusive_end=True"):
        assert ties(read(*rows, **spells)) == [("1990", 1), ("1991", 2), ("1992", 1)]
    assert ties(read("5,5", "7,75", end="u", step=60)) == [("0", 2), ("60", 1)]
    days = read("2024-03-01,2024-03-02", end="u", step="12h", inclusive_end=True)
    assert days.sizes["time"] == 4
    named = read("w1,w2", "w2,", "w3,w3", **spells, inclusive_end=True)
    assert ties(named) == [("w1", 1), ("w2", 2), ("w3", 2)]


def test_an_open_spell_lasts_to_the_last_bin(read):
    expected, spells = [("0", 1), ("1", 2), ("2", 4)], {"end": "u", "step": 1}
    assert ties(read("0,NA", "1,3", "2,Inf", "2,", **spells)) == expected
    assert ties(read("0,-9", "1,3", "2,x", "2,", **spells, missing={"u": [-9, "x"]})) == expected
    frame = pd.DataFrame(
        {"a": 0, "b": [1, 2, 3, 4], "t": [0, 1, 2, 2], "u": [np.nan, 3, np.inf, None]}
    )
    assert ties(dmlsm.from_edgelist(frame, source="a", target="b", time="t", **spells)) == expected
    assert ties(read("-Inf,2", "0,", **spells)) == [("0", 2), ("1", 2)]
    months = read("2024-01-15,", "2024-02-03,ongoing", end="u", step="1 month")
    assert ties(months) == [("2024-01-01", 1), ("2024-02-01", 2)]
    with pytest.warns(ReadingWarning, match="9999.*still open"):
        read("1990,9999", "1991,1993", **spells)
    with pytest.raises(ValueError, match="line 2: t is blank"):
        read(",3", "1,3", **spells)


def test_an_end_in_two_columns_may_be_open():
    frame = pd.DataFrame({"a": 0, "b": [1, 2], "day": "2024-03-01", "from": "9:00"})
    frame = frame.assign(last=[None, "2024-03-01"], to=[None, "11:00"])
    spells = {"time": ["day", "from"], "end": ["last", "to"], "step": "1h"}
    assert [n for _, n in ties(dmlsm.from_edgelist(frame, source="a", target="b", **spells))] == [
        2,
        2,
    ]


@pytest.mark.parametrize("offsets", [[""], ["Z"], ["+01:00", "-0330"], ["+01:00", "+02:00"]])
def test_a_long_log_of_iso_times_agrees_with_pandas(tmp_path, offsets):
    rng = np.random.default_rng(0)
    ticks = rng.integers(10**12, size=1500).astype("m8[us]") + np.datetime64("2024-03-01")
    times = np.char.add(np.datetime_as_string(ticks), rng.choice(offsets, len(ticks)))
    frame = pd.DataFrame({"a": 0, "b": 1, "t": times, "keep": rng.integers(2, size=len(times))})
    frame.to_csv(tmp_path / "log.csv", index=False)
    columns = {"source": "a", "target": "b", "time": "t"}
    for keep in ([0, 1], [1]):
        network = dmlsm.read_edgelist(tmp_path / "log.csv", **columns, where={"keep": keep})
        expected = pd.to_datetime(times[frame.keep.isin(keep)], format="ISO8601", utc=any(offsets))
        assert list(network.indexes["time"]) == sorted(expected)
    for cell in ("", "2024-02-30T09:00:00.000000" + offsets[0]):
        frame.assign(t=frame.t.where(frame.index != 700, cell)).to_csv(
            tmp_path / "log.csv", index=False
        )
        with pytest.raises(ValueError, match="line 702: t is"):
            dmlsm.read_edgelist(tmp_path / "log.csv", **columns)


SEEDS = [
    *("2024-03-01T09:00:00.25Z", "2024-03-01 09:00:00", "2024-03-01T09:00:00+01:00", "13/03/24"),
    *("1 Mar 2024 9:00 PM", "2023Q4", "2024-W01", "09:30", "45352.375", "202311", "wave 10"),
    *("Fall 2023", "pre", "2012-13", "0001-01-01 00:00:00.000000001", "9999-12-31T23:59-05:00"),
]
PIECES = [
    *"0123456789-+:/., TZQWe\N{MINUS SIGN}\N{ARABIC-INDIC DIGIT THREE}\N{SUPERSCRIPT TWO}",
    "9" * 25,
    "inf",
    "now",
    "",
]
FORMATS = [None] * 5 + ["day-first", "unix", "excel", "%Y%m", "%G%V", "%Y-%m-%dT%H:%M%z"]


def test_a_damaged_time_is_read_or_refused_with_its_place():
    rng, rounds = random.Random(18), int(os.environ.get("DMLSM_FUZZ", "300"))
    refused = []
    for _ in range(rounds):
        cells = [list(rng.choice(SEEDS))] * 2
        cells[rng.randrange(2)] = damaged = cells[0].copy()
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(damaged) + 1)
            damaged[at : at + rng.randrange(2)] = [rng.choice(PIECES)]
        frame = pd.DataFrame({"a": 0, "b": 1, "t": ["".join(cell) for cell in cells]})
        options = {"source": "a", "target": "b", "time": "t", "date_format": rng.choice(FORMATS)}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ReadingWarning)
            try:
                dmlsm.from_edgelist(frame, **options)
            except ValueError as error:
                refused.append((str(error), frame["t"].tolist()))
    assert [each for each in refused if not each[0].startswith("data frame, row")] == []
    assert 0 < len(refused) < rounds
