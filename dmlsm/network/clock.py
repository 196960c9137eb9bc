"""Turn time labels of any kind into plain numbers."""

import re
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dmlsm.network.labels import as_list, listing
from dmlsm.network.waves import NEXT, is_named, period_start, places, waves_at

# Dividing by this keeps nanoseconds, which `total_seconds` drops.
_SECOND = np.timedelta64(1, "s")
_RECENT = 5  # steps
# Spellings that leave no doubt about which number is the month, and give no minute.
_PERIOD = re.compile(
    r"\d{4}(Q\d|\d{4}|[-/]\d\d?([-/]\d\d?([T ]\d\d)?)?)?"
    r"|(\d\d? )?[A-Za-z]{3,9}( \d\d?)?,? \d{4}"
)


def in_units(labels: pd.Index, grid: pd.Index, unit: float | str | None) -> NDArray[np.float64]:
    """Count the time from the start of `grid` to each label, by default in its median step."""
    return _elapsed(labels, grid) / _unit_length(grid, unit)


def median_step(grid: pd.Index) -> float | str | None:
    """The default unit, as a number or a duration. A single time has none."""
    if len(grid) < 2:
        return None
    if _is_counted(grid):
        return float(np.median(np.diff(_elapsed(grid, grid))))
    spans = _spans(grid, grid)
    return str((spans[1:] - spans[:-1]).as_unit("ns").median())


def continuation(grid: pd.Index, unit: float | str | None, count: int) -> pd.Index:
    """The next times: in the calendar's step if `grid` has one, or else in that of its last few."""
    steps = np.arange(1, count + 1)
    if is_named(grid):
        return waves_at(grid.codes.max() + steps, grid)
    if grid.inferred_type == "date":
        return pd.Index(continuation(pd.DatetimeIndex(grid), unit, count).date)
    if isinstance(grid, pd.DatetimeIndex) and len(grid) > 1:
        months = max(1, round((grid[-1] - grid[-2]).days / 30.4))
        for freq in ("D", "B", pd.DateOffset(months=months), pd.offsets.MonthEnd(months)):
            if (pd.date_range(grid[0], periods=len(grid), freq=freq) == grid).all():
                return pd.date_range(grid[-1], periods=count + 1, freq=freq)[1:]
    recent = grid[-_RECENT - 1 :]
    values: Any = recent.asi8 if isinstance(grid, pd.PeriodIndex) else recent
    gaps = sorted(later - earlier for earlier, later in pairwise(values))
    gap: Any = (
        gaps[(len(gaps) - 1) // 2] if gaps else unit if _is_counted(grid) else pd.Timedelta(unit)
    )
    gap = max(1, round(gap)) if isinstance(grid, pd.PeriodIndex) else gap
    return pd.Index([grid[-1] + gap * step for step in steps.tolist()])


def as_times(values: Any, grid: pd.Index) -> pd.Index:
    """Read one or more times, perhaps given as text, as labels of the same kind as `grid`."""
    given = list(np.atleast_1d(values)) if hasattr(values, "__array__") else as_list(values)
    if not given:
        raise ValueError("No time was given. Name at least one, or leave `time` out.")
    if is_named(grid):
        return _as_waves(given, grid)
    try:
        labels = _like(given, grid)
        if not np.isfinite(_elapsed(labels, grid)).all():
            raise ValueError("it is missing or infinite")
    except (ValueError, TypeError) as error:
        shown = given[0] if len(given) == 1 else values
        raise ValueError(
            f"Cannot read {shown!r} as time: {error}. Give times like the fitted ones, "
            f"which run from {grid[0]} to {grid[-1]}."
        ) from None
    return labels


def is_calendar(grid: pd.Index) -> bool:
    """Whether the labels are dates, with or without a time of day."""
    return grid.inferred_type in ("datetime64", "period", "date")


def as_period(label: Any) -> pd.Period | None:
    """The year, month, day or the like that a label names, or None if it names no such stretch."""
    if isinstance(label, pd.Period):
        return label
    is_day = isinstance(label, np.datetime64) and np.datetime_data(label.dtype)[0] in "YMD"
    if is_day or type(label) is date:
        label = str(label)
    if isinstance(label, str) and _PERIOD.fullmatch(label.strip()):
        with suppress(ValueError):
            return pd.Period(label.strip())
    return None


def is_finer(grid: pd.Index, period: pd.Period) -> bool:
    """Whether `grid` tells apart times within a period of this length."""
    if isinstance(grid, pd.PeriodIndex):
        return bool(period.asfreq(grid.freq, "start") != period.asfreq(grid.freq, "end"))
    clock = _wall_clock(grid)
    return bool((clock != clock.to_period(period.freq).start_time).any())


def within(period: pd.Period, grid: pd.Index) -> NDArray[np.bool_]:
    """True at the times that the local calendar puts in the period."""
    return np.asarray(_wall_clock(grid).to_period(period.freq) == period)


def period_bound(period: pd.Period, grid: pd.Index, is_last: bool) -> Any:
    """A label like those of `grid` with which a range takes in all of the period."""
    if len(inside := grid[within(period, grid)]):
        return inside.max() if is_last else inside.min()
    start = period.start_time
    if isinstance(grid, pd.DatetimeIndex):
        return start.tz_localize(grid.tz, ambiguous=True, nonexistent="shift_forward")
    return as_times([start], grid)[0]


def _wall_clock(grid: pd.Index) -> pd.DatetimeIndex:
    if isinstance(grid, pd.PeriodIndex):
        return grid.start_time
    return pd.DatetimeIndex(grid).tz_localize(None)


def _as_waves(given: list[Any], grid: pd.Index) -> pd.Index:
    at = places(given, grid)
    if np.isnan(at).any():
        raise ValueError(
            f"There is no wave {listing([given[np.isnan(at).argmax()]])}. The waves are "
            f"{listing(grid.categories, 12)}. To forecast a later one, ask for {NEXT!r}, or for "
            f"{grid.max() + '+2'!r} to go two waves on."
        )
    return waves_at(at, grid)


def _like(given: list[Any], grid: pd.Index) -> pd.Index:
    given = [str(value) if isinstance(value, str) else value for value in given]
    if pd.api.types.is_numeric_dtype(grid):
        numbers = pd.Index([pd.to_numeric(v) if isinstance(v, str) else v for v in given])
        if numbers.dtype.kind not in "iuf":
            raise ValueError("the fitted times are numbers")
        # 0.1 is not float32(0.1), yet it is how a user names that label.
        return numbers.astype(grid.dtype) if grid.dtype.kind == "f" else numbers
    if any(_is_number(value) for value in given) and not isinstance(grid, pd.PeriodIndex):
        raise ValueError("a bare number has no unit")
    if isinstance(grid, pd.TimedeltaIndex):
        return pd.TimedeltaIndex([pd.Timedelta(value) for value in given])
    if isinstance(grid, pd.PeriodIndex):
        return pd.PeriodIndex([pd.Period(value, grid.freq) for value in given], freq=grid.freq)
    zone = getattr(grid, "tz", None)
    stamps = pd.DatetimeIndex([as_timestamp(value, zone) for value in given])
    are_days = grid.inferred_type == "date" and (stamps == stamps.normalize()).all()
    return pd.Index(stamps.date) if are_days else stamps


def _is_number(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lstrip("+-").replace(".", "", 1).isdigit()
    return isinstance(value, int | float | np.number) and not isinstance(value, np.timedelta64)


def as_timestamp(value: Any, zone: Any) -> pd.Timestamp:
    """A moment in `zone`, which is None for times that have no zone."""
    if isinstance(value, str):  # only ISO 8601 says which of 01/02 is the month
        value = period_start(value) or pd.to_datetime(value, format="ISO8601", errors="coerce")
        if pd.isna(value):
            raise ValueError("dates are written as 2024-03-01 or 2024-03-01T14:30")
    stamp = pd.Timestamp(value)
    if stamp.tz is None:
        return stamp.tz_localize(zone)
    if zone is None:
        raise ValueError("the fitted times have no time zone")
    return stamp.tz_convert(zone)


def _elapsed(labels: pd.Index, grid: pd.Index) -> NDArray[np.float64]:
    """Time since `grid[0]`: in the labels' own numbers, in waves or periods, or else in seconds."""
    if is_named(grid):
        return places(labels, grid) - grid.codes[0]
    if isinstance(grid, pd.PeriodIndex):
        return np.where(labels.isna(), np.nan, labels.asi8 - grid.asi8[0])
    if pd.api.types.is_numeric_dtype(grid):
        # Python's integers subtract exactly where float64 would round nanosecond stamps.
        origin = grid[:1].tolist()[0]
        return np.array([label - origin for label in labels.tolist()], dtype=float)
    return np.asarray(_spans(labels, grid) / _SECOND, dtype=float)


def _spans(labels: pd.Index, grid: pd.Index) -> pd.TimedeltaIndex:
    if not isinstance(grid, pd.TimedeltaIndex):
        labels, grid = pd.DatetimeIndex(labels), pd.DatetimeIndex(grid)
    return labels - grid[0]


def _is_counted(grid: pd.Index) -> bool:
    return pd.api.types.is_numeric_dtype(grid) or isinstance(grid, pd.PeriodIndex) or is_named(grid)


def _unit_length(grid: pd.Index, unit: float | str | None) -> float:
    unit = unit or median_step(grid)
    if unit is None:
        return np.inf
    counted = _is_counted(grid)
    if counted and isinstance(unit, str):
        raise ValueError(
            f"time_unit is the duration {unit!r}, but times such as {grid[0]} are counted in "
            "plain numbers. Give time_unit as a number."
        )
    if not counted and not isinstance(unit, str):
        raise ValueError(
            f"time_unit is the bare number {unit}, but times such as {grid[0]} are dates or "
            "durations. Give it a unit, such as '1h' or '7D'."
        )
    return pd.Timedelta(unit) / _SECOND if isinstance(unit, str) else unit
