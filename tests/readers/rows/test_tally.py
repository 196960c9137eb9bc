import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.readers import from_edgelist
from dmlsm.resources import Room

NAN = float("nan")


def tie(values, **options):
    """The cell of actors 9 and 1, whose rows run in alternate directions."""
    rows = [(*[(9, 1), (1, 9)][i % 2], 0, value) for i, value in enumerate(values)]
    frame = pd.DataFrame(rows, columns=list("abtv"))
    network = from_edgelist(frame, source="a", target="b", time="t", value="v", **options)
    return network.edges.sel(actor=9, partner=1).item()


@given(st.lists(st.sampled_from([0, 1, NAN]), min_size=1, max_size=4), st.booleans())
def test_rows_combine_as_any_or_as_a_sum(values, directed):
    own = values[::2] if directed else values
    np.testing.assert_equal(tie(values, directed=directed), 1 if 1 in own else np.sum(own))
    np.testing.assert_equal(tie(values, directed=directed, counts=True), np.sum(own))


@pytest.mark.parametrize(
    ("value", "expected"),
    [("0", 0), ("1.0", 1), (True, 1), ("FALSE", 0), (" ", NAN), ("NA", NAN), ("9.0", NAN)],
)
@pytest.mark.parametrize("missing", [9, ["9", "10"], {"v": 9}])
def test_zero_and_blank_differ_and_codes_spare_ids(value, expected, missing):
    np.testing.assert_equal(tie([value], missing=missing), expected)


def test_an_unnamed_code_is_never_an_edge():
    with pytest.raises(ValueError, match="row 1: v is 10, expected 0, 1 or a blank"):
        tie([9, 10], missing=9)


def test_the_limit_follows_the_memory(monkeypatch):
    monkeypatch.setattr("dmlsm.readers.rows.tally.free_memory", lambda: Room(50, "here"))
    with pytest.raises(ValueError, match="4 cells, too many for memory"):
        tie([1])
