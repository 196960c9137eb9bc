"""Notice times that are written as numbers, but are dates or do not count seconds."""

import numpy as np
import pandas as pd

from dmlsm.network.labels import quote
from dmlsm.network.notices import warn
from dmlsm.readers.recipe import Timing
from dmlsm.readers.tables.columns import Column
from dmlsm.readers.time.binning import follows_clock, has_unit
from dmlsm.readers.time.months import count_months

# By the number of digits.
_COMPACT = {
    6: ("a year and a month", "%Y%m"),
    8: ("a date", "%Y%m%d"),
    12: ("a date and a time", "%Y%m%d%H%M"),
    14: ("a date and a time", "%Y%m%d%H%M%S"),
}


def check_numbers(column: Column, timing: Timing) -> None:
    """Dates that are written as numbers must not pass for seconds."""
    times = column.labels
    if times.dtype.kind not in "iuf" or len(times) < 2 or not (guess := _guess(times, timing)):
        return
    kind, date_format = guess
    found = f"{column.place(0)} is {times[0]}, which looks like {kind}"
    remedy = f"set date_format={quote(date_format)}"
    # Six digits are also the seconds of a log's third day.
    if not _counts_seconds(timing) or (date_format == "%Y%m" and not count_months(timing.step)):
        warn(f"{found} but is read as a number; for a date {remedy}")
    else:
        raise ValueError(
            f"{found}; {remedy} or, if the times are seconds, give step and cycle as plain numbers"
        )


def report_one_bin(column: Column, timing: Timing, bins: np.ndarray) -> None:
    """Days, hours or years that were taken for seconds fall into one of the `bins` [moment]."""
    times = column.labels
    is_number = times.dtype.kind in "iuf" and len(times) > 1
    if is_number and has_unit(timing.step) and bins.min() == bins.max():
        warn(
            f"{column.names[0]} runs from {times[0]} to {times[-1]}, which all fall into one bin, "
            f"since beside step={quote(timing.step)} numbers count seconds. If they count days or "
            "another unit, give step as a plain number of those, such as step=7"
        )


def _counts_seconds(timing: Timing) -> bool:
    return has_unit(timing.step) or has_unit(timing.cycle)


def _guess(times: pd.Index, timing: Timing) -> tuple[str, str] | None:
    """What sorted numbers look like, and the date_format that reads them so."""
    low, high = times[0], times[-1]
    for digits, (kind, pattern) in _COMPACT.items():
        if 1800 <= low / 10 ** (digits - 4) <= high / 10 ** (digits - 4) < 2101:
            text = times.astype(np.int64).astype(str)
            if not pd.to_datetime(text, format=pattern, errors="coerce").hasnans:
                return kind, pattern
    serial = 20_000 <= low <= high < min(low + 3600, 60_000)  # days from 1954 to 2064
    if _counts_seconds(timing):
        if 1e11 <= low <= high < 1e13:
            return "a Unix time in milliseconds", "unix-ms"
        # Whole numbers in bins shorter than a day are seconds since midnight.
        serial = serial and (times.dtype.kind == "f" or follows_clock(timing.step, None))
    elif timing.is_binned:  # whole numbers that are binned may well be seconds since midnight
        serial = serial and (times % 1 != 0).any()
    elif 1900_01 <= low <= high <= 2100_53 and (times % 100).isin(range(1, 54)).all():
        return "a year and a week", "%G%V"
    return ("a spreadsheet's date", "excel") if serial else None
