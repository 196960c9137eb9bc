"""Streams of random numbers, and the labels that name them."""

import datetime

import numpy as np
import pandas as pd

from dmlsm.summaries.engine.streams import spelling


def test_labels_are_spelt_alike_if_and_only_if_they_name_the_same():
    day = pd.Timestamp("2024-03-01")
    groups = [
        [3, 3.0, np.int8(3), np.float32(3)],
        ["3", np.str_("3")],
        [3.5, np.float32(3.5)],
        [2**60],
        [2**60 + 1],
        [day, datetime.date(2024, 3, 1), np.datetime64("2024-03-01"), day.as_unit("ns")],
        [pd.Timestamp("2024-03-01T12:00Z"), pd.Timestamp("2024-03-01T21:00+09:00")],
        [pd.Timedelta("1D"), np.timedelta64(24, "h"), datetime.timedelta(1)],
    ]
    texts = [{spelling(label) for label in group} for group in groups]
    assert [len(own) for own in texts] == [1] * len(groups)
    assert len(set.union(*texts)) == len(groups)
