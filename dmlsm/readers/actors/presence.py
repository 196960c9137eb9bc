"""Say in which slices each actor is present."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import DIMS, support_of
from dmlsm.network.labels import as_times, quote
from dmlsm.network.pairs import pairs_of
from dmlsm.network.waves import as_waves, is_named
from dmlsm.readers.tables.columns import Column, read_columns
from dmlsm.readers.time.binning import Duration, bin_times, localize
from dmlsm.readers.time.dates import read_times
from dmlsm.readers.time.months import month_numbers, month_starts
from dmlsm.readers.time.names import on_axis

_REST_OF_DAY = pd.Timedelta(days=1) - pd.Timedelta(microseconds=1)


def read_presence(
    network: xr.Dataset,
    ids: Column,
    keys: tuple[Hashable | None, Hashable | None],
    *,
    along: str,
    step: Duration | None,
    cycle: Duration | None,
    date_format: str | None,
) -> np.ndarray:
    """[layer, time, id]. `keys` are the columns of starts and ends, and `ids` count one mode."""
    moments, shape, zone = _slice_starts(network, along, cycle is not None)
    starts, ends = _read_periods(ids, keys, moments, zone, date_format)
    if is_named(moments):
        moments = pd.Index(moments.codes)
    elif along == "time" and step is not None:
        starts = _bin_starts(starts, moments.min(), zone, step, cycle)
    within = np.ones((len(ids.rows), len(moments)), dtype=bool)  # [row, slice]
    within[starts.index] &= starts.to_numpy()[:, None] <= moments.to_numpy()
    within[ends.index] &= ends.to_numpy()[:, None] >= moments.to_numpy()
    present = np.ones((len(ids.labels), len(moments)), dtype=bool)
    present[ids.codes[0]] = False
    np.logical_or.at(present, ids.codes[0], within)
    full = *network["edges"].shape[:2], len(ids.labels)
    return np.broadcast_to(present.T.reshape(*shape, -1), full)


def as_nodes(present: np.ndarray, network: xr.Dataset, mode: str) -> np.ndarray:
    """[layer, time, node] from the presence of one mode, with all of the other there."""
    pairs = pairs_of(network)
    nodes = np.ones((*present.shape[:2], pairs.n_node), bool)
    pairs.sides(nodes)[pairs.modes.index(mode)][...] = present
    return nodes


def check_ties(network: xr.Dataset, present: np.ndarray, ids: Column) -> None:
    """Refuse a tie of a node that is absent in [layer, time, node], and name its row."""
    edges, pairs = network["edges"], pairs_of(network)
    stray = ~pairs.both(present) & support_of(network).is_edge(edges.values)
    if stray.any():
        cell = np.unravel_index(np.argmax(stray), stray.shape)
        layer, time, *pair = (quote(edges.indexes[d][i]) for d, i in zip(DIMS, cell, strict=True))
        side = int(present[cell[:3]])
        row = ids.rows[np.argmax(ids.codes[0] == cell[2 + side])]
        node = f"{pairs.modes[-side]} {pair[side]}"
        raise ValueError(
            f"{ids.table.place(row)}: {node} is absent at layer {layer}, time {time}, "
            f"but has a tie with {pair[1 - side]} there. Widen the period or remove the tie. If "
            "the times were binned, pass the network's step and cycle too"
        )


def _slice_starts(
    network: xr.Dataset, along: str, folded: bool
) -> tuple[pd.Index, tuple[int, int], Any]:
    """When slices begin by the local clock, their shape over [layer, time], and the time zone."""
    layers, times = network.indexes["layer"], network.indexes["time"]
    if along not in ("time", "layer"):
        raise ValueError(f"along is {quote(along)}, expected 'time' or 'layer'")
    if along == "time" and not folded:
        return _on_clock(times), (1, len(times)), getattr(times, "tz", None)
    layers = as_times(layers, lambda _: "a layer's label")
    zone = getattr(layers, "tz", None)
    if along == "layer":
        return _on_clock(layers), (len(layers), 1), zone
    within = times[np.tile(np.arange(len(times)), len(layers))]
    return _unfold(layers.repeat(len(times)), within), (len(layers), len(times)), zone


def _read_periods(
    ids: Column,
    keys: tuple[Hashable | None, Hashable | None],
    like: pd.Index,
    zone: Any,
    date_format: str | None,
) -> tuple[pd.Series, pd.Series]:
    """The starts and the ends that are given, by row, as times of the same kind as `like`."""
    column = read_columns(ids.table, [key for key in keys if key is not None], ids.rows)
    column = column.relabel(column.labels.where(~column.labels.isin(["NA"])))
    times = like[:0]
    if is_named(like):
        column = on_axis(column, as_waves(like.categories, like.categories))
        times = pd.RangeIndex(len(like.categories))
    elif len(column.labels):
        column = read_times(column, date_format=date_format)
        times = _times_like(column, like, zone)
    blank = np.full(len(ids.rows), -1)
    first = blank if keys[0] is None else column.codes[0]
    last = blank if keys[1] is None else column.codes[-1]
    if (backwards := (last >= 0) & (last < first)).any():
        raise ValueError(
            f"{ids.table.place(ids.rows[backwards.argmax()])}: the period ends before it starts; "
            "correct it, or swap start and end"
        )
    starts, ends = (pd.Series(times[c[c >= 0]], np.flatnonzero(c >= 0)) for c in (first, last))
    are_days = isinstance(times, pd.DatetimeIndex) and (times == times.normalize()).all()
    return starts, ends + _REST_OF_DAY if are_days else ends


def _times_like(column: Column, like: pd.Index, zone: Any) -> pd.Index:
    times = column.labels
    if getattr(times, "tz", None) is not None:
        if zone is None:
            raise ValueError(
                f"{column.place(0)} has a time zone, but the network's times have none; "
                "remove it, or read the network with time_zone"
            )
        times = _on_clock(times.tz_convert(zone))
    if isinstance(like, pd.PeriodIndex) and isinstance(times, pd.DatetimeIndex):
        return times.to_period(like.freq)
    kinds = {"f" if index.dtype.kind in "iu" else index.dtype.kind for index in (times, like)}
    if len(kinds) > 1:
        raise ValueError(
            f"{column.place(0)} is {times[0]}, but the network's times are like {like[0]}; write "
            "the periods in the same way. If time was folded into layers, pass the cycle too"
        )
    return times


def _bin_starts(
    starts: pd.Series, earliest: Any, zone: Any, step: Duration, cycle: Duration | None
) -> pd.Series:
    """Move each start back to that of its bin: who arrives within a bin is present in it."""
    late = starts[starts > earliest]
    # The earliest time sets where the bins of a zone fall, as it did for the network.
    times = pd.Index(late).insert(0, earliest)
    if zone is not None:
        times = localize(times, zone)
    layer, time = bin_times(times, step, cycle)
    bins = time.labels[time.codes]
    moments = _unfold(layer.labels[layer.codes], bins) if layer else _on_clock(bins)
    return pd.Series(moments[1:], late.index)


def _unfold(layers: pd.Index, within: pd.Index) -> pd.Index:
    """The start of a cycle plus the time within it, where months are numbered from 1."""
    if isinstance(layers, pd.DatetimeIndex) and within.dtype.kind == "i":
        return month_starts(month_numbers(_on_clock(layers)) + within.to_numpy() - 1)
    return _on_clock(layers) + within


def _on_clock(times: pd.Index) -> pd.Index:
    return times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else times
