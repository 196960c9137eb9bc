import datetime as dt

import pandas as pd
import pytest

from dmlsm.cli.labels import parse_label


@pytest.mark.parametrize(
    ("word", "known", "expected"),
    [
        ("007", ["007", "7"], "007"),
        ("2024-02-03", [dt.date(2024, 1, 1)], dt.date(2024, 2, 3)),
        ("2024-02", [pd.Period("2024-01")], pd.Period("2024-02")),
        ("90min", [pd.Timedelta("1h")], pd.Timedelta("1.5h")),
        (
            "2024-07-01T09:00",
            [pd.Timestamp("2024-01-01", tz="Europe/London")],
            pd.Timestamp("2024-07-01 08:00", tz="UTC"),
        ),
    ],
)
def test_words_take_the_type_of_the_labels(word, known, expected):
    assert parse_label(word, pd.Index(known), "--time") == expected


@pytest.mark.parametrize(
    ("word", "known"), [("03/04/2024", pd.Timestamp(0)), ("9", pd.Timedelta(1))]
)
def test_ambiguous_words_are_refused(word, known):
    with pytest.raises(ValueError, match="expected a label like"):
        parse_label(word, pd.Index([known]), "--time")
