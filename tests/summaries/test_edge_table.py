import pandas as pd
from numpy.testing import assert_allclose

import dmlsm

DIMS = ["layer", "time", "actor", "partner"]


def test_rows_hold_the_values_of_their_labels(any_fit, direct_probability):
    table = dmlsm.edge_table(any_fit)
    assert list(table) == [*DIMS, "mean", "sd", "observed"]
    pairs = {(k, t, frozenset(pair)) for k, t, *pair in table[DIMS].itertuples(index=False)}
    assert len(pairs) == len(table) == direct_probability[0, 0].count() / 2
    expected = {
        "mean": direct_probability.mean(("chain", "draw")),
        "sd": direct_probability.std(("chain", "draw")),
        "observed": any_fit["observed_data"]["edges"],
    }
    rows = pd.MultiIndex.from_frame(table[DIMS])
    for name, values in expected.items():
        assert_allclose(table[name], values.to_series().loc[rows])


def test_the_file_holds_the_table_and_new_times_are_unobserved(make_fit, tmp_path):
    table = dmlsm.edge_table(make_fit(), time=[2.5, 2], path=tmp_path / "edges.csv")
    assert table["observed"].isna().equals(table["time"] == 2.5)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "edges.csv"), table, check_dtype=False)
