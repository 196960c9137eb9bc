"""Find the first and the last moment of each spell, which may be open or include its end."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dmlsm.network.labels import quote
from dmlsm.network.notices import warn
from dmlsm.network.waves import is_named
from dmlsm.readers.recipe import Timing
from dmlsm.readers.tables.columns import Column
from dmlsm.readers.time.binning import Duration, bin_times, just_before, localize

_NO_START = "-Inf -Infinity"
_NO_END = "NA N/A NaN NaT Null None . - Inf +Inf Infinity Open Ongoing Present Current"
_PLACEHOLDERS = (999, 9999, 99999, 999999, 99999999, 99991231)


def is_open_end(labels: pd.Index) -> np.ndarray:
    """[code]: whether an end says that the spell goes on. The last entry is for a blank."""
    return np.append(_are_among(labels, np.inf, _NO_END), True)


def with_open_ends(stamps: Column) -> Column:
    """Starts and ends, blank where a spell is open."""
    replace(stamps, codes=stamps.codes[:1], names=stamps.names[:1]).filled()
    (start, end), labels = stamps.codes, stamps.labels
    is_open = _are_among(labels, -np.inf, _NO_START)[start], is_open_end(labels)[end]
    codes = np.where(is_open, -1, stamps.codes)
    if (codes < 0).all():
        raise ValueError(f"{stamps.table.name} has no time: every spell is open at both ends")
    return replace(stamps, codes=codes).take(np.ones(len(stamps.rows), dtype=bool))


def read_spans(column: Column, timing: Timing) -> tuple[np.ndarray, pd.Index]:
    """Codes [start or end, row] and labels of the first and the last moment of each spell.

    An open spell reaches as far as any other does.
    """
    (start, end), times = column.codes, column.labels
    if (backwards := (end < start) & (end >= 0)).any():
        row = int(np.argmax(backwards))
        raise ValueError(
            f"{column.table.place(column.rows[row])}: {column.names[1]} is {times[end[row]]}, "
            f"before {column.names[0]}, {times[start[row]]}; end names the column of end times, "
            "not of durations. If this is a code for a spell that is still open, name it, as in "
            f"missing={{{quote(column.names[1])}: {times[end[row]]}}}"
        )
    assert timing.step is not None
    _report_placeholder(column)
    if not timing.inclusive_end:
        _report_inclusive(column, timing.step)
    is_cut = (end > start) & (not timing.inclusive_end)
    if is_named(times):
        last = np.where(end < 0, len(times) - 1, np.maximum(end - is_cut, 0))
        return np.stack([np.maximum(start, 0), last]), times
    if timing.inclusive_end and _are_days(times):  # the whole of the last day
        after = localize(times.tz_localize(None) + pd.Timedelta(days=1), times.tz)
        moments, is_cut = times.append(just_before(after, timing.step)), end >= 0
    else:
        moments = times.append(just_before(times, timing.step))
    codes = np.stack([start, end + is_cut * len(times)])
    used = np.bincount(codes[codes >= 0], minlength=len(moments)) > 0
    codes, moments = np.append(used.cumsum() - 1, -1)[codes], moments[used]
    return np.where(codes < 0, [[moments.argmin()], [moments.argmax()]], codes), moments


def _are_among(labels: pd.Index, number: float, words: str) -> np.ndarray:
    if labels.dtype.kind not in "fO":
        return np.zeros(len(labels), dtype=bool)
    texts = [case(word) for word in words.split() for case in (str, str.lower, str.upper)]
    return labels.isin([number, *texts])


def _are_days(times: pd.Index) -> bool:
    if not isinstance(times, pd.DatetimeIndex):
        return False
    wall = times.tz_localize(None)
    return bool((wall == wall.normalize()).all())


def _report_inclusive(column: Column, step: Duration) -> None:
    """Where times name whole bins, a spell that ends as it starts suggests included ends."""
    (start, end), times = column.codes, column.labels
    is_point = (end == start) & (end >= 0)
    if not is_point.any() or not (end > start).any():
        return
    are_years = times.dtype.kind == "i" and times[0] >= 1000 and times[-1] <= 2200
    if not (is_named(times) or are_years):
        _, bins = bin_times(times.append(just_before(times, step)), step, None)
        if (bins.codes[: len(times)] == bins.codes[len(times) :]).any():
            return
    row, longer = int(is_point.argmax()), int((end > start).argmax())
    warn(
        f"{column.table.place(column.rows[row])}: the spell starts and ends at {times[end[row]]}, "
        f"so ends may be meant as included, but one that ends at {times[end[longer]]} is read as "
        "stopping just before it. To include each end, set inclusive_end=True"
    )


def _report_placeholder(column: Column) -> None:
    times, last = column.labels, len(column.labels) - 1
    if last < 1 or (column.codes[0] == last).any():
        return
    is_number = times.dtype.kind in "iuf"
    if (is_number and times[last] in _PLACEHOLDERS and times[last] > 2 * times[last - 1]) or (
        isinstance(times, pd.DatetimeIndex) and times[last].year == 9999
    ):
        warn(
            f"{column.place(last)} is {times[last]}, long after all other times; if it marks a "
            f"spell that is still open, name it in missing={{{quote(column.names[1])}: ...}}"
        )
