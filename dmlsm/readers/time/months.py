"""Cut dates into calendar months and years, whose lengths vary."""

import re
from typing import Any

import numpy as np
import pandas as pd

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_LENGTH = re.compile(r"\s*([1-9]\d{0,3})?\s*(month|quarter|year)s?\s*", re.IGNORECASE)


def count_months(length: Any) -> int | None:
    """The months in a length such as "2 years", or None for any other kind of length."""
    match = _LENGTH.fullmatch(length) if isinstance(length, str) else None
    return int(match[1] or 1) * _MONTHS[match[2].lower()] if match else None


def month_numbers(wall: pd.DatetimeIndex) -> np.ndarray:
    """Months since the January of year 0, so that quarters and decades start where they should."""
    return wall.year.to_numpy(np.int64) * 12 + wall.month.to_numpy(np.int64) - 1


def month_starts(numbers: Any) -> pd.DatetimeIndex:
    """The first midnight of each of the `month_numbers`."""
    return pd.DatetimeIndex((np.asarray(numbers) - 1970 * 12).astype("M8[M]").astype("M8[us]"))
