"""Read dates and times of day from text. Each distinct day and minute is parsed once."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dmlsm.network.labels import Require
from dmlsm.network.wave_order import MONTHS
from dmlsm.network.waves import period_start

ORDERS = ("day-first", "month-first")
EXPECTED = (
    "expected a number or a date such as 2024-03-01 09:00, all of one kind; "
    "correct it, or give its pattern as date_format, such as '%d.%m.%Y %Hh%M'. "
    "If the times are named waves, list them in order as times="
)

_MOMENT = re.compile(
    r"^(?P<day>.*?)(?:(?:^|T|,?\s+)(?P<minute>\d\d?:\d\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap](?=\.?m))?(?(half)\.?m\.?)"
    r"\s*(?P<offset>Z|UTC|GMT|(?:UTC|GMT)?[+-](?:[01]\d)(?::?[0-5]\d)?)?)?\Z",
    re.IGNORECASE | re.DOTALL,
)
_PLAIN_OFFSET = r"Z|[+-][01][0-9]:?[0-5][0-9]"
_PLAIN = re.compile(
    rf"\d{{4}}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.(?P<digits>\d+))?(?P<offset>{_PLAIN_OFFSET})?"
)
_BLOCK = 2**16  # texts
# The calendar module would follow the locale, and a file must read alike on every machine.
_MONTH = {name[:n]: i for i, name in enumerate(MONTHS.split(), 1) for n in (3, 4, 9)}
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b")


def parse_moments(
    text: pd.Index, order: str | None, require: Require
) -> tuple[pd.Index, pd.TimedeltaIndex | None]:
    """The clock's reading and the UTC offset, if any. A time of day alone is a timedelta."""
    if (plain := _parse_plain(text)) is not None:
        return plain
    parts = pd.Series(text, dtype=object).str.extract(_MOMENT)
    clock = _parse_clocks(parts, require)
    zoned = parts["offset"].notna().to_numpy()
    require(zoned == zoned[0], "but either all times or none must have a UTC offset")
    if (parts["day"] == "").all() and not zoned[0]:
        return clock, None
    days = _parse_days(parts["day"], order, require)
    if clock.unit == "ns":
        require(
            (days.year > 1677) & (days.year < 2262), "but nanoseconds reach only from 1678 to 2261"
        )
    wall = days + clock
    if not zoned[0]:
        return wall, None
    return wall, pd.TimedeltaIndex(_each(parts["offset"], _offset, "m8[m]"))


def _parse_plain(text: pd.Index) -> tuple[pd.Index, pd.TimedeltaIndex | None] | None:
    """Machines log millions of distinct ISO times, which Arrow reads. None if any is not one."""
    if not (first := _PLAIN.fullmatch(text[0])):
        return None
    unit, width = "ns" if len(first["digits"] or "") > 6 else "us", len(first["offset"] or "")
    walls, offsets = [], []
    for start in range(0, len(text), _BLOCK):
        block = text[start : start + _BLOCK].astype(str)
        # Arrow does not notice a year that is out of range.
        if not (block.min() >= "1678" and block.max() < "2262"):
            return None
        if width:
            block, written = block.str[:-width], pd.Series(block.str[-width:])
            if not all(re.fullmatch(_PLAIN_OFFSET, each) for each in written.unique()):
                return None
            offsets.append(_each(written, _offset, "m8[m]"))
        try:
            walls.append(np.asarray(pa.array(block.array).cast(pa.timestamp(unit))))
        except pa.ArrowException:
            return None
    wall = pd.DatetimeIndex(np.concatenate(walls), copy=False)
    walls.clear()
    pa.default_memory_pool().release_unused()
    return wall, pd.TimedeltaIndex(np.concatenate(offsets)) if width else None


def _each(text: pd.Series, parse: Callable[[str], Any], dtype: str) -> np.ndarray:
    codes, distinct = text.factorize()
    return np.array([parse(value) for value in distinct], dtype=dtype)[codes]


def _parse_clocks(parts: pd.DataFrame, require: Require) -> pd.TimedeltaIndex:
    minutes = _each(parts["minute"].fillna("0:00") + parts["half"].fillna(""), _minutes, "m8[m]")
    require(~np.isnat(minutes), "which is not a time of day")
    ticks = _each(parts["second"].fillna("0"), _nanoseconds, "int64")
    # Nanoseconds reach back only to 1677, so they are used only where they are written.
    seconds = ticks.astype("m8[ns]").astype("m8[ns]" if (ticks % 1000).any() else "m8[us]")
    return pd.TimedeltaIndex(minutes + seconds)


def _nanoseconds(seconds: str) -> int:
    return round(float(seconds.replace(",", ".")) * 1e9)


def _minutes(text: str) -> int | None:
    hour, minute = map(int, text.rstrip("apAP").split(":"))
    if text[-1].isalpha():
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (text[-1] in "pP")
    return 60 * hour + minute if minute < 60 and (hour, minute) <= (24, 0) else None


def _offset(text: str) -> int:
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    return (60 * int(digits[:2]) + int(digits[2:])) * (-1 if "-" in text else 1)


def _parse_days(text: pd.Series, order: str | None, require: Require) -> pd.DatetimeIndex:
    """Without an order, take the one under which every date exists, if that settles it."""

    def read(as_order: str) -> np.ndarray:
        return _each(text, lambda day: _day(day, as_order), "M8[D]")

    readings = [read(each) for each in ([order] if order else ORDERS)]
    valid = [~np.isnat(days) for days in readings]
    require(np.any(valid, axis=0), f"{EXPECTED}" + (f" (read as {order})" if order else ""))
    choose = "set date_format to 'day-first', 'month-first' or a pattern such as '%d/%m/%y'"
    if not order:
        short_year = _each(text, lambda day: not re.search(r"\d{4}", day), "bool")
        named_month = _each(text, lambda day: bool(re.search(r"\d\W*[A-Za-z]{3}", day)), "bool")
        require(~short_year | named_month, f"which does not show where its year is; {choose}")
    best = int(np.argmax([each.sum() for each in valid]))
    require(valid[best], f"but other dates are {ORDERS[best]}; write them all in one order")
    if all(each.all() for each in valid):
        require(readings[0] == readings[-1], f"which may be day-first or month-first; {choose}")
    return pd.DatetimeIndex(readings[best].astype("M8[us]"))


def _day(text: str, order: str) -> date | None:
    if start := period_start(text):
        return start
    text = _FILLER.sub("", text.lower())
    if not re.fullmatch(r"[a-z\d\s,./-]+", text):
        return None
    fields = re.findall(r"[a-z]+|\d+", text)
    with suppress(ValueError, KeyError, OverflowError):
        year, month, day = _arrange(fields, order)
        if len(year) in (2, 4):
            # As in strptime, 69 is 1969 and 68 is 2068.
            century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
            return date(century + int(year), int(_MONTH.get(month, month)), int(day))
    return None


def _arrange(fields: list[str], order: str) -> list[str]:
    """Year, month and day. A month with its year is the first of that month."""
    if len(fields) == 2:
        month, year = sorted(fields, key=lambda field: field.isdigit() and len(field) == 4)
        return [year if len(year) == 4 else "", month, "1"]
    first, second, third = fields
    if first.isdigit() and len(first) == 4:
        return fields
    if first.isalpha() or (order == "month-first" and second.isdigit()):
        return [third, first, second]
    return [third, second, first]
