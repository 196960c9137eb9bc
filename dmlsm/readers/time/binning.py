"""Cut event times into bins, and fold them into cycles."""

import re
from contextlib import suppress
from datetime import timedelta
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dmlsm.network.labels import quote
from dmlsm.readers.time.months import count_months, month_numbers, month_starts

Duration = float | str | timedelta | np.timedelta64

MAX_BINS = 10**7
_MONDAY = pd.Timestamp("1970-01-05")  # so that weeks start on Monday


class Axis(NamedTuple):
    """Sorted labels, and the position among them of each item."""

    codes: np.ndarray
    labels: pd.Index


def bin_times(
    times: pd.Index, step: Duration | None, cycle: Duration | None
) -> tuple[Axis | None, Axis]:
    """The layer (None without a cycle) and the bin of each time. Labels are starts."""
    if isinstance(times, pd.PeriodIndex):
        raise ValueError("periods are bins already; drop step and cycle, or use .dt.to_timestamp()")
    if count_months(step) or count_months(cycle):
        return _bin_calendar(times, step, cycle)
    width = None if step is None else as_length(step, "step")
    period = None if cycle is None else as_length(cycle, "cycle")
    if width and period and period % width:
        raise ValueError(f"cycle {quote(cycle)} must be a whole number of steps of {quote(step)}")
    if isinstance(times, pd.DatetimeIndex):
        return _bin_dates(times, width, period)
    if isinstance(times, pd.TimedeltaIndex):
        return _bin_timedeltas(times, width, period)
    return _bin_numbers(times.to_numpy(), width, period)


def follows_clock(step: Duration | None, cycle: Duration | None) -> bool:
    """Whether bins are set by the local clock, as days are, rather than by elapsed time."""
    if cycle is not None or count_months(step):
        return True
    return step is not None and not as_length(step, "step") % 86400


def has_unit(length: Duration | None) -> bool:
    """Whether a length is a duration such as "1h", rather than a number."""
    if isinstance(length, str):
        return bool(re.search(r"[^\d\s./eE+-]", length))
    return isinstance(length, timedelta | np.timedelta64)


def just_before(times: pd.Index, step: Duration) -> pd.Index:
    """The times, with any that starts a bin moved into the bin before."""
    if isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        unit = "ns" if times.unit == "ns" else "us"
        return times.as_unit(unit) - pd.Timedelta(1, unit)
    if isinstance(times, pd.PeriodIndex) or count_months(step):
        return times  # which bin_times refuses
    width, numbers = as_length(step, "step"), times.to_numpy()
    if numbers.dtype.kind in "iu" and width.denominator == 1:
        return pd.Index(numbers.astype(np.int64) - 1)
    numbers = numbers if numbers.dtype.kind == "f" else numbers.astype(float)
    starts_bin = _floor(numbers, width) == -_floor(-numbers, width)
    return pd.Index(np.where(starts_bin, numbers - float(width) / 2, numbers))


def void_bins(
    layers: pd.Index, times: pd.Index, step: Duration | None, cycle: Duration | None
) -> np.ndarray | None:
    """[layer, time]: the bins that never were, such as 30 February or an hour that was skipped."""
    if not isinstance(layers, pd.DatetimeIndex) or not isinstance(times, pd.TimedeltaIndex):
        return None
    if len(layers) * len(times) > MAX_BINS:
        raise _too_many(len(layers) * len(times))
    # A layer's label is late if the clock skipped its start.
    wall = layers.tz_localize(None)
    if months := count_months(cycle):
        wall = wall.normalize()
    else:
        period = np.timedelta64(max(int(as_length(cycle, "cycle") * 10**6), 1), "us")
        wall = _MONDAY + (wall - _MONDAY) // period * period
    starts = wall.to_numpy()[:, None] + times.to_numpy()
    void = np.zeros(starts.shape, dtype=bool)
    if months:
        void |= starts >= month_starts(month_numbers(wall) + months).to_numpy()[:, None]
    if layers.tz is not None:
        width = 1 if step is None else int(as_length(step, "step") * 10**9)
        ends = starts + np.timedelta64((width - 1) // 1000, "us")
        void |= _skipped(starts, layers.tz) & _skipped(ends, layers.tz)
    return void


def _skipped(wall: np.ndarray, zone: Any) -> np.ndarray:
    local = pd.DatetimeIndex(wall.ravel()).tz_localize(zone, np.ones(wall.size, bool), "NaT")
    return local.isna().reshape(wall.shape)


def localize(wall: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    first = np.ones(len(wall), dtype=bool)  # of an hour that the clock shows twice
    return wall.tz_localize(zone, first, "shift_forward")


def _bin_calendar(
    times: pd.Index, step: Duration | None, cycle: Duration | None
) -> tuple[Axis | None, Axis]:
    """Bins for a step or a cycle in months. Months within a cycle are numbered from 1."""
    if not isinstance(times, pd.DatetimeIndex):
        raise ValueError(
            f"months and years need dates, but the times are like {times[0]}; set date_format, "
            "such as 'unix', 'excel' or '%Y', or give step and cycle as plain numbers"
        )
    wall, width, period = times.tz_localize(None), count_months(step), count_months(cycle)
    if width and cycle is not None and (not period or period % width):
        raise ValueError(f"cycle {quote(cycle)} must be a whole number of steps of {quote(step)}")
    months, length = month_numbers(wall), period or width
    assert length
    grid = _grid(months // length, Fraction(length))
    starts = month_starts(grid.labels)
    outer = Axis(grid.codes, localize(starts, times.tz))
    if not period:
        return None, outer
    if width:
        return outer, Axis(months % period // width, pd.Index(np.arange(1, period + 1, width)))
    elapsed = wall - starts[grid.codes]
    if step is None:
        return outer, Axis(*elapsed.factorize(sort=True))
    ticks = as_length(step, "step") * 10**9
    longest = (month_starts(grid.labels + period) - starts).max().as_unit("ns").value
    labels = pd.to_timedelta(_starts(0, -(-longest // ticks), ticks), unit="ns")
    return outer, Axis(_floor(elapsed.as_unit("ns").asi8, ticks), labels)


def as_length(value: Any, name: str) -> Fraction:
    """A length as the decimal that was written; a duration is in seconds."""
    length = Fraction(0)
    with suppress(TypeError, ValueError, ZeroDivisionError):
        if isinstance(value, Real | str) and not isinstance(value, np.timedelta64):
            with suppress(ValueError):
                length = Fraction(str(value)).limit_denominator(10**12)
        if not length and not isinstance(value, int | float):
            if isinstance(value, str):
                value = re.sub(r"(?i)\s*weeks?$", "W", value)
            length = Fraction(pd.Timedelta(value).as_unit("ns").value, 10**9)
    if length <= 0:
        raise ValueError(
            f"{name} is {quote(value)}, expected a positive number or a duration "
            "such as '20min', '1h', '7D', '1 month' or '1 year'"
        )
    return length


def _bin_dates(
    times: pd.DatetimeIndex, width: Fraction | None, period: Fraction | None
) -> tuple[Axis | None, Axis]:
    """Cycles and whole days follow the clock on the wall; shorter bins follow elapsed time."""
    wall = times if times.tz is None else times.tz_localize(None)
    if times.tz is not None and not period and width and width % 86400:
        origin = (_MONDAY - times.min().utcoffset()).tz_localize("UTC").tz_convert(times.tz)
        _, time = _bin_timedeltas(times - origin, width, None)
        return None, Axis(time.codes, origin + time.labels)

    def as_dates(axis: Axis) -> Axis:
        return Axis(axis.codes, localize(_MONDAY + axis.labels, times.tz))

    layer, time = _bin_timedeltas(wall - _MONDAY, width, period)
    return (as_dates(layer), time) if layer else (None, as_dates(time))


def _bin_timedeltas(
    times: pd.TimedeltaIndex, width: Fraction | None, period: Fraction | None
) -> tuple[Axis | None, Axis]:
    # Nanoseconds span under six centuries, so they are used only where microseconds will not do.
    fine = times.unit == "ns" or any(length and length * 10**6 % 1 for length in (width, period))
    unit, per_second = ("ns", 10**9) if fine else ("us", 10**6)
    ticks = (times if times.unit == unit else times.as_unit(unit)).asi8
    layer, time = _bin_numbers(ticks, width and width * per_second, period and period * per_second)

    def as_timedeltas(axis: Axis) -> Axis:
        return Axis(axis.codes, pd.TimedeltaIndex(axis.labels.to_numpy().astype(f"m8[{unit}]")))

    return as_timedeltas(layer) if layer else None, as_timedeltas(time)


def _bin_numbers(
    times: np.ndarray, width: Fraction | None, period: Fraction | None
) -> tuple[Axis | None, Axis]:
    if width is None:
        assert period is not None
        cycles = _floor(times, period)
        within = times - _multiples(cycles, period)
        if within.dtype.kind == "f":
            # Subtraction leaves noise in the last digits of the largest time.
            within = np.abs(within.round(13 - int(np.log10(max(np.abs(times).max(), 1)))))
        return _grid(cycles, period), Axis(*pd.Index(within).factorize(sort=True))
    bins = _floor(times, width)
    if period is None:
        return None, _grid(bins, width)
    cycles, within = np.divmod(bins, int(period / width), out=(bins, np.empty_like(bins)))
    return _grid(cycles, period), Axis(within, _starts(0, int(period / width), width))


def _floor(times: np.ndarray, length: Fraction) -> np.ndarray:
    if times.dtype.kind in "iu" and length.denominator == 1:
        return times.astype(np.int64, copy=False) // length.numerator
    ratio = times.astype(float) / float(length)
    if np.abs(ratio).max() > 2**48:
        raise ValueError(f"{float(length):g} is too short for times this large; use a longer step")
    # 0.3 / 0.1 falls just short of 3.
    precision = np.finfo(times.dtype if times.dtype.kind == "f" else float).eps
    return np.floor(ratio + 2 * precision * np.abs(ratio)).astype(np.int64)


def _multiples(numbers: np.ndarray, length: Fraction) -> np.ndarray:
    if length.denominator == 1:
        return numbers * length.numerator
    return numbers * float(length.numerator) / length.denominator


def _grid(bins: np.ndarray, length: Fraction) -> Axis:
    return Axis(bins - bins.min(), _starts(int(bins.min()), int(bins.max()) + 1, length))


def _starts(first: int, stop: int, length: Fraction) -> pd.Index:
    if stop - first > MAX_BINS:
        raise _too_many(stop - first)
    return pd.Index(_multiples(np.arange(first, stop), length))


def _too_many(bins: int) -> ValueError:
    return ValueError(
        f"the times span {bins:,} bins, above the limit of {MAX_BINS:,}; "
        "use a longer step or cycle, or look for a mistyped time"
    )
