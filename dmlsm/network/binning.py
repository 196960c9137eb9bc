"""Cut event times into bins, and fold them into cycles."""

from contextlib import suppress
from datetime import timedelta
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dmlsm.network.labels import quote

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
    width = None if step is None else _as_length(step, "step")
    period = None if cycle is None else _as_length(cycle, "cycle")
    if width and period and period % width:
        raise ValueError(f"cycle {quote(cycle)} must be a whole number of steps of {quote(step)}")
    if isinstance(times, pd.DatetimeIndex):
        return _bin_dates(times, width, period)
    if isinstance(times, pd.TimedeltaIndex):
        return _bin_timedeltas(times, width, period)
    return _bin_numbers(times.to_numpy(), width, period)


def _as_length(value: Any, name: str) -> Fraction:
    """A length as the decimal that was written; a duration is in seconds."""
    length = Fraction(0)
    with suppress(TypeError, ValueError, ZeroDivisionError):
        if isinstance(value, Real | str) and not isinstance(value, np.timedelta64):
            with suppress(ValueError):
                length = Fraction(str(value)).limit_denominator(10**12)
        if not length and not isinstance(value, int | float):
            length = Fraction(pd.Timedelta(value).as_unit("ns").value, 10**9)
    if length <= 0:
        raise ValueError(
            f"{name} is {quote(value)}, expected a positive number or a fixed duration "
            "such as '20min', '1h' or '7D'"
        )
    return length


def _bin_dates(
    times: pd.DatetimeIndex, width: Fraction | None, period: Fraction | None
) -> tuple[Axis | None, Axis]:
    """Cycles and whole days follow the clock on the wall; shorter bins follow elapsed time."""
    wall = times.tz_localize(None)
    if times.tz is not None and not period and width and width % 86400:
        origin = (_MONDAY - times.min().utcoffset()).tz_localize("UTC").tz_convert(times.tz)
        _, time = _bin_timedeltas(times - origin, width, None)
        return None, Axis(time.codes, origin + time.labels)

    def as_dates(axis: Axis) -> Axis:
        first = np.ones(len(axis.labels), dtype=bool)  # of an hour that the clock shows twice
        starts = _MONDAY + axis.labels
        return Axis(axis.codes, starts.tz_localize(times.tz, first, "shift_forward"))

    layer, time = _bin_timedeltas(wall - _MONDAY, width, period)
    return (as_dates(layer), time) if layer else (None, as_dates(time))


def _bin_timedeltas(
    times: pd.TimedeltaIndex, width: Fraction | None, period: Fraction | None
) -> tuple[Axis | None, Axis]:
    ticks = times.as_unit("ns").to_numpy().astype(np.int64)
    layer, time = _bin_numbers(ticks, width and width * 10**9, period and period * 10**9)

    def as_timedeltas(axis: Axis) -> Axis:
        return Axis(axis.codes, pd.to_timedelta(axis.labels, unit="ns"))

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
    cycles, within = np.divmod(bins, int(period / width))
    return _grid(cycles, period), Axis(within, _starts(0, int(period / width), width))


def _floor(times: np.ndarray, length: Fraction) -> np.ndarray:
    if times.dtype.kind in "iu" and length.denominator == 1:
        return times.astype(np.int64) // length.numerator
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
        raise ValueError(
            f"the times span {stop - first:,} bins, above the limit of {MAX_BINS:,}; "
            "use a longer step or cycle, or look for a mistyped time"
        )
    return pd.Index(_multiples(np.arange(first, stop), length))
