"""Find the layer and the time, or the run of times, that each row belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.labels import quote
from dmlsm.network.notices import warn
from dmlsm.network.waves import is_named
from dmlsm.readers.recipe import Timing
from dmlsm.readers.tables.columns import Column, read_ids
from dmlsm.readers.tables.table import Table
from dmlsm.readers.time.binning import Axis, bin_times, follows_clock, void_bins
from dmlsm.readers.time.dates import read_times
from dmlsm.readers.time.daylight_saving import cover_repeated_hours, find_clock_changes
from dmlsm.readers.time.names import has_names, listed_times, on_axis, read_names
from dmlsm.readers.time.numerals import check_numbers, report_one_bin
from dmlsm.readers.time.spells import read_spans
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
    if timing.time is None:
        return _at_one_time(table, rows, timing)
    stamps = read_stamps(table, rows, timing)
    column = _read_times(stamps, timing)
    check_numbers(column, timing)
    codes, moments = column.codes, column.labels
    if timing.end is not None:
        codes, moments = read_spans(column, timing)
    changes, crossed = _crossings(stamps, codes, moments, timing)
    if len(changes):
        moments = moments.append([changes, changes - pd.Timedelta(1, "us")])
    cycles, times = None, Axis(np.arange(len(moments)), moments)
    if timing.is_binned and not is_named(moments):
        cycles, times = bin_times(moments, timing.step, timing.cycle)
    bins = cycles.codes * len(times.labels) + times.codes if cycles else times.codes  # [moment]
    report_one_bin(column, timing, bins)
    slices = bins[codes]  # [start or end, row]
    layers = cycles or _layers(table, rows, timing)
    if not cycles:
        slices += layers.codes * len(times.labels)
    owners: np.ndarray | slice = slice(None)
    if len(changes):
        hours = bins[-2 * len(changes) :].reshape(2, -1)
        slices, owners = cover_repeated_hours(slices, crossed, hours)
    last = None if timing.end is None else slices.max(axis=0)
    void = void_bins(layers.labels, times.labels, timing.step, timing.cycle) if cycles else None
    return RowSlices(layers.labels, times.labels, slices[0], last, owners, void)


def report_quiet(slices: RowSlices) -> None:
    """Say how many bins no row falls in, and name the first."""
    covered = _covered(slices)
    real = np.ones_like(covered) if slices.void is None else ~slices.void
    if quiet := np.count_nonzero(real & ~covered):
        layer, time = np.unravel_index(np.argmax(real & ~covered), real.shape)
        first = f"layer {quote(slices.layers[layer])}, " * (len(slices.layers) > 1)
        warn(
            f"{quiet:,} of {real.sum():,} bins {'is' if quiet == 1 else 'are'} quiet: a bin with "
            "no row is an empty network. If nobody was observed then, set drop_quiet=True "
            f"(the first is {first}time {quote(slices.times[time])})"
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


def _layers(table: Table, rows: np.ndarray, timing: Timing) -> Axis:
    if timing.layer is None:
        return Axis(np.zeros(len(rows), dtype=int), pd.Index([0]))
    named = read_ids(table, [timing.layer], rows).filled()
    return Axis(named.codes[0], named.labels)


def _at_one_time(table: Table, rows: np.ndarray, timing: Timing) -> RowSlices:
    for name in ("end", "step", "cycle", "date_format", "time_zone"):
        if getattr(timing, name) is not None:
            raise ValueError(f"{name} needs time, the column of times")
    times = pd.Index([0]) if timing.times is None else listed_times(timing.times)
    if len(times) > 1:
        raise ValueError(f"times lists {len(times)} waves; name the column that holds them as time")
    layers = _layers(table, rows, timing)
    return RowSlices(layers.labels, times, layers.codes, None, slice(None), None)


def _read_times(stamps: Column, timing: Timing) -> Column:
    """The column with its labels in order: numbers, dates or named waves."""
    listed = None if timing.times is None else listed_times(timing.times)
    is_plain = timing.date_format is None and timing.time_zone is None
    if is_named(listed) if listed is not None else is_plain and has_names(stamps):
        # A spell from one wave to another covers them one by one.
        if timing.cycle is not None or timing.step not in (None, 1, "1") or not is_plain:
            raise ValueError(
                f"{stamps.place(0)} is {quote(stamps.labels[0])}, but step, cycle, date_format and "
                "time_zone need numbers or dates. Named waves take none of them, or step=1 with end"
            )
        return read_names(stamps) if listed is None else on_axis(stamps, listed)
    by_clock = follows_clock(timing.step, timing.cycle)
    column = read_times(
        stamps, date_format=timing.date_format, time_zone=timing.time_zone, by_clock=by_clock
    )
    if listed is not None and timing.is_binned:
        raise ValueError("times lists the waves, but step and cycle make bins; give only one")
    return column if listed is None else on_axis(column, listed)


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
