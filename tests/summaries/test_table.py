import csv

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import dmlsm
from dmlsm.network import DIMS
from dmlsm.summaries.table import tidy_edges, write_edge_csv


def values(actors, times=(1, 2)):
    shape = (1, len(times), len(actors), len(actors))
    return xr.Dataset(
        {
            "mean": (
                ("layer", "time", "actor", "partner"),
                np.indices(shape).T.dot([0, 100, 10, 1]).T,
            )
        },
        {"layer": ["a"], "time": list(times), "actor": actors, "partner": actors},
    )


def written(dataset, folder):
    count = write_edge_csv(dataset, folder / "edges.csv")
    with (folder / "edges.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == count
    return rows


@pytest.mark.parametrize(
    ("directed", "pairs"), [(False, [1, 2, 12]), (True, [1, 2, 10, 12, 20, 21])]
)
def test_each_pair_once_beside_its_labels(directed, pairs):
    table = tidy_edges(values([0, 1, 2], times=[0, 1]), directed=directed)
    assert table["mean"].tolist() == [100 * time + pair for time in (0, 1) for pair in pairs]
    assert table["mean"].equals(100 * table["time"] + 10 * table["actor"] + table["partner"])


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    risky, safe = ["=1+1", "+A1", "-A1", "@x", " =1", "\tx", "-1+1"], ["-5", 'a,"b', "x\ry", "Zoë"]
    rows = written(values(["first", *risky, *safe], times=[-1.5, 0.123456789]), tmp_path)
    assert [row["partner"] for row in rows[:11]] == [f"'{text}" for text in risky] + safe
    assert {row["time"] for row in rows} == {"-1.5", "0.123456789"}


def test_times_share_one_format(tmp_path):
    rows = written(values([1, 2], pd.date_range("2024-01-01", periods=2, freq="h")), tmp_path)
    assert [row["time"] for row in rows] == ["2024-01-01 00:00:00", "2024-01-01 01:00:00"]


def test_rows_hold_the_values_of_their_labels(any_fit, direct_probability):
    table = dmlsm.edge_table(any_fit)
    assert list(table) == [*DIMS, "mean", "sd", "observed"]
    pairs = {(k, t, frozenset(pair)) for k, t, *pair in table[[*DIMS]].itertuples(index=False)}
    assert len(pairs) == len(table) == direct_probability[0, 0].count() / 2
    expected = {
        "mean": direct_probability.mean(("chain", "draw")),
        "sd": direct_probability.std(("chain", "draw")),
        "observed": any_fit["observed_data"]["edges"],
    }
    rows = pd.MultiIndex.from_frame(table[[*DIMS]])
    for name, values in expected.items():
        assert_allclose(table[name], values.to_series().loc[rows])


def test_the_file_holds_the_table_and_new_times_are_unobserved(make_fit, tmp_path):
    table = dmlsm.edge_table(make_fit(), time=[2.5, 2], path=tmp_path / "edges.csv")
    assert table["observed"].isna().equals(table["time"] == 2.5)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "edges.csv"), table, check_dtype=False)
