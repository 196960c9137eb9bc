"""Turn time labels of any kind into plain numbers."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dmlsm.network.labels import as_list

# Dividing by this keeps nanoseconds, which `total_seconds` drops.
_SECOND = np.timedelta64(1, "s")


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


def as_times(values: Any, grid: pd.Index) -> pd.Index:
    """Read one or more times, perhaps given as text, as labels of the same kind as `grid`."""
    given = list(np.atleast_1d(values)) if hasattr(values, "__array__") else as_list(values)
    if not given:
        raise ValueError("No time was given. Name at least one, or leave `time` out.")
    try:
        labels = _like(given, grid)
        if not np.isfinite(_elapsed(labels, grid)).all():
            raise ValueError("it is missing or infinite")
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"Cannot read {values!r} as time: {error}. Give times like the fitted ones, "
            f"which run from {grid[0]} to {grid[-1]}."
        ) from None
    return labels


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
        value = pd.to_datetime(value, format="ISO8601", errors="coerce")
        if pd.isna(value):
            raise ValueError("dates are written as 2024-03-01 or 2024-03-01T14:30")
    stamp = pd.Timestamp(value)
    if stamp.tz is None:
        return stamp.tz_localize(zone)
    if zone is None:
        raise ValueError("the fitted times have no time zone")
    return stamp.tz_convert(zone)


def _elapsed(labels: pd.Index, grid: pd.Index) -> NDArray[np.float64]:
    """Time since `grid[0]`: in the labels' own numbers, in periods, or else in seconds."""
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
    return pd.api.types.is_numeric_dtype(grid) or isinstance(grid, pd.PeriodIndex)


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
