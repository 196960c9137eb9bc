import pandas as pd
import pytest

import dmlsm


def test_kenya_agrees_with_its_file(kenya_csv):
    if not kenya_csv.is_file():
        pytest.skip(f"needs {kenya_csv}")
    network = dmlsm.datasets.kenya()
    assert dict(network.sizes) == {"layer": 3, "time": 14, "actor": 29, "partner": 29}
    assert network["edges"].sum() == 2 * 1633
    people = pd.read_csv(kenya_csv).query("h1 == 'H'").groupby("m1").first()
    ages = people["age1"].map(dict(enumerate(2 * ["under 15"] + 3 * ["15 and over"])))
    assert network["age"].to_series().to_dict() == ages.to_dict()
    assert network["sex"].to_series().to_dict() == people["sex1"].to_dict()


def test_kenya_counts_are_the_rows_of_the_file(kenya_csv):
    rows = pd.read_csv(kenya_csv).query("h1 == 'H'")
    assert dmlsm.datasets.kenya(counts=True)["edges"].sum() == 2 * len(rows)


def test_counts_is_true_or_false():
    with pytest.raises(ValueError, match="counts must be True or False"):
        dmlsm.datasets.kenya(counts="no")
