from datetime import date

import numpy as np
import pandas as pd
import pytest

from dmlsm.network import count_edges, from_array, pairs_of, support_of
from tests.network.test_validate import symmetric


def test_input_is_untouched_and_masks_are_honoured():
    y = np.ma.masked_equal([[0, 9, 1], [9, 1, 0], [1, 0, 1]], 9)
    expected = [[np.nan, np.nan, 1], [np.nan, np.nan, 0], [1, 0, np.nan]]
    for form in (y[None, None], [[y]]):
        network = from_array(form)
        np.testing.assert_array_equal(network.edges[0, 0], expected)
    assert network.edges.dtype == np.float32
    assert y[1, 1] == 1
    assert (count_edges(network), pairs_of(network).name, support_of(network).kind) == (
        1,
        "undirected",
        "binary",
    )
    assert not np.shares_memory(from_array(network.edges.values).edges.values, network.edges.values)


@pytest.mark.parametrize(
    ("times", "first"),
    [
        (["10", "9", "11"], 9),
        (["2024-01-03", "2024-01-02 08:00", "2024-02-01"], pd.Timestamp("2024-01-02 08:00")),
        ([date(2024, 1, day) for day in (3, 2, 4)], pd.Timestamp("2024-01-02")),
    ],
)
def test_times_are_converted_then_sorted(times, first):
    network = from_array(symmetric(), times=times)
    assert network.indexes["time"][0] == first
    np.testing.assert_array_equal(network.edges[:, 0], from_array(symmetric()).edges[:, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"actors": list("abca")}, "repeated: 'a'"),
        ({"actors": ["a", None, "b", "c"]}, "position 1 is missing"),
        ({"times": ["1", "01", "2"]}, "repeated: 1"),
        ({"times": ["01/02/2024", "02/02/2024", "03/02/2024"]}, "'01/02/2024', expected"),
        ({"times": [1, 2, np.inf]}, "finite"),
        ({"layers": [1]}, "1 labels, but y has 2"),
        ({"directed": "no"}, "True or False"),
        ({"missing": False}, "missing is False"),
        ({"missing": "9,10"}, "missing is '9,10'"),
    ],
)
def test_bad_labels_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        from_array(symmetric(), **options)
