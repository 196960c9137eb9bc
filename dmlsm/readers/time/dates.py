"""Turn a column of times, however they are written, into numbers or dates in their zone."""

import re
import unicodedata
from datetime import timezone, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.labels import Require, as_times, listing, quote, requiring
from dmlsm.readers.tables.columns import Column, as_text
from dmlsm.readers.time.spellings import EXPECTED, ORDERS, parse_moments

# Ticks per second.
_UNIX = {"unix": 1, "unix-ms": 1000}
_FORMATS = (*ORDERS, *_UNIX, "excel")
_UNIX_EPOCH_IN_EXCEL = 25569


def read_times(
    column: Column,
    *,
    date_format: str | None = None,
    time_zone: str | tzinfo | None = None,
    by_clock: bool = False,
) -> Column:
    """The column with sorted numbers, datetimes, timedeltas or periods as labels.

    `by_clock` says that the times will be grouped by the local clock, as days are. Then they need
    one zone, and it does not matter which of the two passes of a repeated hour is meant.
    """
    require = requiring(column.labels, column.place)
    _check_options(date_format, time_zone)
    times, offsets = _parse(column.labels.infer_objects(), date_format, require)
    if offsets is not None:
        alike = offsets == offsets[0]
        if by_clock and time_zone is None:
            require(
                alike,
                "but other times have another UTC offset, so days have no one start; "
                "set time_zone, such as 'Europe/Paris' or 'UTC'",
            )
        times = (times - offsets).tz_localize("UTC")
        times = times.tz_convert(timezone(offsets[0].to_pytimedelta())) if alike.all() else times
    if time_zone is not None:
        times = _in_zone(times, time_zone, by_clock, require)
    return column.relabel(as_times(times, column.place)).in_order()


def as_numbers(labels: pd.Index) -> pd.Index:
    """Labels as numbers, with NaN for what is none."""
    text = labels.astype(object)
    numbers = pd.to_numeric(text, errors="coerce")
    if numbers.hasnans:
        plain = [unicodedata.normalize("NFKC", str(v)).replace("\N{MINUS SIGN}", "-") for v in text]
        text = pd.Index(plain, dtype=object)
        numbers = pd.to_numeric(text, errors="coerce")
    if numbers.dtype.kind in "iu":
        return numbers
    # Python's float() rounds correctly, which pandas' fast parser does not always do.
    return pd.Index(np.where(numbers.isna(), np.nan, text.to_numpy()).astype(float))


def _check_options(date_format: Any, time_zone: Any) -> None:
    if date_format not in (None, *_FORMATS) and "%" not in str(date_format):
        raise ValueError(
            f"date_format is {quote(date_format)}, expected {listing(_FORMATS)} "
            "or a strptime pattern such as '%d/%m/%Y %H:%M'"
        )
    try:
        pd.Timestamp(0, tz="UTC").tz_convert(time_zone)
        known = isinstance(time_zone, str | tzinfo | None)
    except (KeyError, ValueError, TypeError, IndexError, OSError):
        known = False
    if not known:
        raise ValueError(
            f"time_zone is {quote(time_zone)}, expected a name such as 'Africa/Nairobi' or 'UTC'"
        )


def _parse(
    labels: pd.Index, date_format: str | None, require: Require
) -> tuple[pd.Index, pd.TimedeltaIndex | None]:
    """The times, and the UTC offsets that were written beside them."""
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        return labels, None
    if date_format in (*_UNIX, "excel"):
        return _from_serial(as_numbers(labels), str(date_format), require), None
    if labels.dtype.kind in "iuf" and date_format is None:
        return labels, None
    is_text = pd.api.types.infer_dtype(labels) == "string"
    text = labels if is_text else pd.Index([as_text(label) for label in labels], dtype=object)
    if date_format not in (None, *ORDERS):
        return _from_pattern(text, str(date_format), require)
    if date_format is None and not as_numbers(text[:1]).hasnans:
        numbers = as_numbers(text)
        require(np.isfinite(numbers), EXPECTED)
        return numbers, None
    return parse_moments(text, date_format, require)


def _from_serial(numbers: pd.Index, date_format: str, require: Require) -> pd.DatetimeIndex:
    values = numbers.to_numpy(float)
    if date_format == "excel":
        # Spreadsheets count a 29 February 1900, and keep time to the millisecond.
        require(values >= 61, "expected a spreadsheet's count of days, such as 45352.375")
        seconds = np.round((values - _UNIX_EPOCH_IN_EXCEL) * 86400, 3)
    else:
        seconds = values / _UNIX[date_format]
    require(
        np.abs(seconds) < 9e9,
        f"which is no date from 1685 to 2255 under date_format={date_format!r}; "
        "'unix' counts seconds, 'unix-ms' milliseconds and 'excel' days",
    )
    times = pd.DatetimeIndex(np.round(seconds * 1e6).astype(np.int64).astype("M8[us]"))
    return times if date_format == "excel" else times.tz_localize("UTC")


def _from_pattern(
    text: pd.Index, pattern: str, require: Require
) -> tuple[pd.Index, pd.TimedeltaIndex | None]:
    zoned, problem = (
        "%z" in pattern or "%Z" in pattern,
        f"which does not match date_format={pattern!r}",
    )
    if "%V" in pattern and not re.search("%[uwaA]", pattern):  # a week stands for its Monday
        text, pattern = text + " 1", f"{pattern} %u"
    try:
        times = pd.to_datetime(text, format=pattern, errors="coerce", utc=zoned)
    except (ValueError, re.error) as error:
        raise ValueError(f"date_format={pattern!r} is no strptime pattern: {error}") from None
    require(times.notna() & ~text.isin(["now", "today"]), problem)
    if not zoned:
        return times, None
    offsets = pd.TimedeltaIndex([pd.to_datetime(t, format=pattern).utcoffset() for t in text])
    return times.tz_localize(None) + offsets, offsets


def _in_zone(times: pd.Index, zone: str | tzinfo, by_clock: bool, require: Require) -> pd.Index:
    require(
        [isinstance(times, pd.DatetimeIndex)],
        "but time_zone needs dates; for Unix times set date_format='unix', or leave time_zone out",
    )
    if times.tz is not None:
        return times.tz_convert(zone)
    first, second = (
        times.tz_localize(zone, np.full(len(times), summer), "NaT") for summer in (True, False)
    )
    require(first.notna(), f"which the clocks of {zone} skipped; check it and time_zone")
    require(
        by_clock | (first == second),
        f"which the clocks of {zone} showed twice; write the times with their UTC offsets, "
        "or leave time_zone out to take the clock as it reads",
    )
    return first
