import csv

import numpy as np
import pandas as pd
import pytest
import xarray as xr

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
