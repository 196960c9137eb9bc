"""Find the layer and the time, or the run of times, that each row belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.labels import quote
from dmlsm.network.notices import warn
from dmlsm.readers.recipe import Timing
from dmlsm.readers.tables.columns import Column, read_ids
from dmlsm.readers.tables.table import Table
from dmlsm.readers.time.binning import (
    Axis,
    bin_times,
    follows_clock,
    has_unit,
    just_before,
    void_bins,
)
from dmlsm.readers.time.dates import read_times
from dmlsm.readers.time.daylight_saving import cover_repeated_hours, find_clock_changes
from dmlsm.readers.time.stamps import read_stamps


@dataclass(frozen=True)
class RowSlices:
    """A slice is one layer at one time, numbered ``layer * len(times) + time``."""

    layers: pd.Index
    times: pd.Index
    first: np.ndarray  # [run]
    last: np.ndarray | None  # [run], for contacts with an end
    rows: np.ndarray | slice  # [run], the row of each; a repeated hour can give a row two runs
    void: np.ndarray | None  # [layer, time], true for a bin such as 30 February


def read_slices(table: Table, rows: np.ndarray, timing: Timing) -> RowSlices:
    """The slices of the given rows."""
    step, cycle = timing.step, timing.cycle
    stamps = read_stamps(table, rows, timing)
    column = read_times(
        stamps,
        date_format=timing.date_format,
        time_zone=timing.time_zone,
        by_clock=follows_clock(step, cycle),
    )
    _check_numbers(column, timing)
    codes, moments = (column.codes, column.labels) if timing.end is None else _spans(column, timing)
    changes, crossed = _crossings(stamps, codes, moments, timing)
    if len(changes):
        moments = moments.append([changes, changes - pd.Timedelta(1, "us")])
    cycles, times = None, Axis(np.arange(len(moments)), moments)
    if step is not None or cycle is not None:
        cycles, times = bin_times(moments, step, cycle)
    if cycles:
        layers = Axis(cycles.codes[codes], cycles.labels)
    elif timing.layer is None:
        layers = Axis(np.zeros(1, dtype=int), pd.Index([0]))
    else:
        named = read_ids(table, [timing.layer], rows).filled()
        layers = Axis(named.codes, named.labels)
    slices = layers.codes * len(times.labels) + times.codes[codes]  # [start or end, row]
    owners: np.ndarray | slice = slice(None)
    if len(changes):
        assert cycles
        bins = cycles.codes * len(times.labels) + times.codes
        hours = bins[-2 * len(changes) :].reshape(2, -1)
        slices, owners = cover_repeated_hours(slices, crossed, hours)
    last = None if timing.end is None else slices.max(axis=0)
    void = void_bins(layers.labels, times.labels, step, cycle) if cycles else None
    return RowSlices(layers.labels, times.labels, slices[0], last, owners, void)


def report_quiet(slices: RowSlices) -> None:
    """Say how many bins no row falls in."""
    covered = _covered(slices)
    real = np.ones_like(covered) if slices.void is None else ~slices.void
    if quiet := np.count_nonzero(real & ~covered):
        warn(
            f"{quiet:,} of {real.sum():,} bins {'is' if quiet == 1 else 'are'} quiet: a bin with "
            "no row is an empty network. If nobody was observed then, set drop_quiet=True"
        )


def unobserved_slices(slices: RowSlices, drop_quiet: bool) -> np.ndarray:
    """[layer, time]: the bins that never were, and those with no row if they are dropped."""
    quiet = (
        ~_covered(slices) if drop_quiet else np.zeros((len(slices.layers), len(slices.times)), bool)
    )
    return quiet if slices.void is None else quiet | slices.void


def without_quiet(network: xr.Dataset, slices: RowSlices) -> xr.Dataset:
    """Leave out the layers and times that have no row."""
    covered = _covered(slices)
    return network.isel(layer=covered.any(axis=1), time=covered.any(axis=0))


def _covered(slices: RowSlices) -> np.ndarray:
    """[layer, time]: whether any row falls in the bin."""
    size = len(slices.layers) * len(slices.times)
    last = slices.first if slices.last is None else slices.last
    change = np.bincount(slices.first, minlength=size + 1) - np.bincount(last + 1, None, size + 1)
    return (change.cumsum()[:-1] > 0).reshape(len(slices.layers), len(slices.times))


def _spans(column: Column, timing: Timing) -> tuple[np.ndarray, pd.Index]:
    """Codes [start or end, row] and labels of the first and the last moment of each contact."""
    start, end = column.codes
    if (end < start).any():
        row = int(np.argmax(end < start))
        raise ValueError(
            f"{column.table.place(column.rows[row])}: {column.names[1]} is "
            f"{column.labels[end[row]]}, before {column.names[0]}, {column.labels[start[row]]}; "
            "end names the column of end times, not of durations"
        )
    assert timing.step is not None
    moments = column.labels.append(just_before(column.labels, timing.step))
    codes = np.stack([start, np.where(end > start, end + len(column.labels), start)])
    used = np.bincount(codes.ravel(), minlength=len(moments)) > 0
    return (used.cumsum() - 1)[codes], moments[used]


def _crossings(
    stamps: Column, codes: np.ndarray, moments: pd.Index, timing: Timing
) -> tuple[pd.Index, np.ndarray]:
    """The instants at which a cycle's clock goes back during a contact, and during which ones."""
    folded_spans = timing.end is not None and timing.cycle is not None
    changes = find_clock_changes(moments) if folded_spans else moments[:0]
    # Times with no offset do not say which pass of the hour they mean, and are taken as they read.
    if len(changes) and read_times(stamps, date_format=timing.date_format).labels.tz is None:
        changes = changes[:0]
    crossed = [(moments[codes[0]] < at) & (moments[codes[-1]] >= at) for at in changes]
    kept = np.array([across.any() for across in crossed], dtype=bool)
    return changes[kept], np.array(crossed)[kept]


def _check_numbers(column: Column, timing: Timing) -> None:
    """Dates that are written as numbers must not pass for seconds."""
    times = column.labels
    if times.dtype.kind not in "iuf" or len(times) < 2:
        return
    low, high = times[0], times[-1]
    found = f"{column.place(0)} is {low}, which looks like"
    compact = 1900_01_01 <= low <= high <= 2100_12_31 and _are_compact_dates(times)
    serial = 20_000 <= low <= high < min(low + 3600, 60_000)  # days from 1954 to 2064
    if not has_unit(timing.step) and not has_unit(timing.cycle):
        # Whole numbers that are binned may well be seconds since midnight.
        binned = timing.step is not None or timing.cycle is not None
        if compact or (serial and (not binned or (times % 1 != 0).any())):
            kind, date_format = (
                ("a date", "%Y%m%d") if compact else ("a spreadsheet's date", "excel")
            )
            warn(
                f"{found} {kind} but is read as a number; "
                f"for a date set date_format={quote(date_format)}"
            )
        return
    if compact:
        kind, date_format = "a date", "%Y%m%d"
    elif 1e11 <= low <= high < 1e13:
        kind, date_format = "a Unix time in milliseconds", "unix-ms"
    # Whole numbers in bins shorter than a day are seconds since midnight.
    elif serial and (times.dtype.kind == "f" or follows_clock(timing.step, None)):
        kind, date_format = "a spreadsheet's date", "excel"
    else:
        return
    raise ValueError(
        f"{found} {kind}; set date_format={quote(date_format)} or, if the times are seconds, "
        "give step and cycle as plain numbers"
    )


def _are_compact_dates(times: pd.Index) -> bool:
    text = times.astype(np.int64).astype(str)
    return not pd.to_datetime(text, format="%Y%m%d", errors="coerce").hasnans
