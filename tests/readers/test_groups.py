from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import dmlsm

NAN = np.nan
TABLE = """\
"",day,scan,place,Di,Bo,Ann,Cy
1,1,1,pond,0,1,1,0
2,1,1,tree,0,0,0,1
3,1,2,pond,0,1,1,1
4,1,2,tree,0,1,1,0
5,1,3,pond,0,0,1,0
6,3,1,pond,0,1,0,0
"""
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "gbi.csv").write_text(TABLE)
    return tmp_path / "gbi.csv"


def upper(array):
    """Ann-Bo, Ann-Cy, Ann-Di, Bo-Cy, Bo-Di and Cy-Di at each time."""
    return array.values[0][:, *np.triu_indices(4, 1)]


def test_scans_give_the_parts_of_the_simple_ratio_index(path):
    network = dmlsm.from_groups(path, time="day", period="scan", ignore="place", step=1)
    np.testing.assert_equal(
        upper(network.edges), [[2, 1, 0, 1, 0, 0], [NAN] * 6, [0, NAN, NAN, 0, 0, NAN]]
    )
    np.testing.assert_equal(
        upper(network.exposure), [[3, 3, 3, 2, 2, 2], [0] * 6, [1, 0, 0, 1, 1, 0]]
    )


def test_without_periods_each_group_is_one(path):
    network = dmlsm.from_groups(path, ignore=["scan", "place"], where={"day": 1})
    np.testing.assert_equal(upper(network.edges), [[3, 1, 0, 1, 0, 0]])
    np.testing.assert_equal(upper(network.exposure), [[4, 5, 4, 4, 3, 2]])
    frame = pd.read_csv(path, index_col=0).query("day == 1").iloc[:, 3:]
    for same in (frame, frame == 1, frame.where(frame == 1)):
        xr.testing.assert_identical(dmlsm.from_groups(same), network)


@settings(max_examples=8)
@given(st.integers(0, 999))
def test_any_table_agrees_with_counting_sets(seed):
    rng, ids = np.random.default_rng(seed), [30, 1, 2]
    frame = pd.DataFrame(rng.choice([0, 1, NAN], (12, 3), p=[0.45, 0.45, 0.1]), columns=ids)
    frame = frame.assign(scan=rng.integers(3, size=12), site=rng.choice(["x", "y"], 12))
    network = dmlsm.from_groups(frame, layer="site", period="scan")
    for site, rows in frame.groupby("site"):
        for pair in combinations(ids, 2):
            together = either = 0
            for _, scan in rows.groupby("scan"):
                own = scan[list(pair)].to_numpy()
                seen = (own == 1).any(axis=0)
                either += seen.any() and all(seen | ~np.isnan(own).any(axis=0))
                together += (own == 1).all(axis=1).any()
            cell = network.sel(layer=site, time=0, actor=pair[0], partner=pair[1])
            assert cell.exposure == either
            np.testing.assert_equal(cell.edges.item(), together if either else NAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE, "line 4: scan is '2', .* ignore="),
        ("day,A,B\n1,1,0\n,0,1\n", "line 3: day is blank"),
        ("day,A,A,B\n1,1,0,1\n", "several columns for 'A'"),
        ("day,A\n1,1\n", "at least two individuals"),
    ],
)
def test_refusals(path, text, message):
    path.write_text(text.replace(",place", "").replace(",pond", "").replace(",tree", ""))
    with pytest.raises(ValueError, match=message):
        dmlsm.from_groups(path, time="day")
