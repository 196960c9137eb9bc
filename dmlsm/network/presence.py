"""Say in which slices each actor is present, and leave the rest unobserved."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.binning import Duration, bin_times
from dmlsm.network.columns import Column, read_columns
from dmlsm.network.labels import as_times, quote
from dmlsm.network.validate import DIMS

_LAST_INSTANT = pd.Timedelta(days=1) - pd.Timedelta(microseconds=1)


def slice_starts(network: xr.Dataset, along: str, folded: bool) -> tuple[pd.Index, tuple[int, int]]:
    """When each slice begins, and the shape in which that broadcasts over [layer, time]."""
    layers, times = network.indexes["layer"], network.indexes["time"]
    if along not in ("time", "layer"):
        raise ValueError(f"along is {quote(along)}, expected 'time' or 'layer'")
    if along == "layer":
        return as_times(layers, lambda _: "a layer label"), (len(layers), 1)
    if not folded:
        return times, (1, len(times))
    within = times[np.tile(np.arange(len(times)), len(layers))]
    # Cycles follow the clock on the wall.
    layers = layers.tz_localize(None) if isinstance(layers, pd.DatetimeIndex) else layers
    return layers.repeat(len(times)) + within, (len(layers), len(times))


def read_bounds(ids: Column, key: Hashable | None, like: pd.Index, zone: object) -> pd.Series:
    """The rows that give a start (or an end), and its value as a time of the same kind as `like`."""
    column = None if key is None else read_columns(ids.table, [key], ids.rows)
    if column is not None:
        column = column.relabel(column.labels.where(~column.labels.isin(["NA"])))
    if column is None or column.labels.empty:
        return pd.Series(like[:0])
    times = as_times(column.labels.infer_objects(), column.place)
    if isinstance(like, pd.PeriodIndex) and isinstance(times, pd.DatetimeIndex):
        times = times.to_period(like.freq)
    if _kind(times) != _kind(like):
        raise ValueError(
            f"{column.place(0)} is {quote(column.labels[0])}, but the network's times are like "
            f"{like[0]}; write the periods in the same way. If the network was folded into layers, "
            "pass its cycle too"
        )
    if isinstance(times, pd.DatetimeIndex) and times.tz is not None:
        if zone is None:
            raise ValueError(
                f"{column.place(0)} has a time zone, but the network's times have none; "
                "remove it, or read the network with time_zone"
            )
        times = times.tz_convert(zone).tz_localize(None)
    given = np.flatnonzero(column.codes[0] >= 0)
    return pd.Series(times[column.codes[0, given]], index=given)


def read_presence(
    network: xr.Dataset,
    ids: Column,
    start: Hashable | None,
    end: Hashable | None,
    along: str,
    step: Duration | None,
    cycle: Duration | None,
) -> np.ndarray:
    """[layer, time, actor]. The codes of `ids` are positions among the network's actors."""
    moments, shape = slice_starts(network, along, cycle is not None)
    zone = getattr(network.indexes["layer" if cycle is not None else along], "tz", None)
    if isinstance(moments, pd.DatetimeIndex):
        moments = moments.tz_localize(None)
    starts, ends = (read_bounds(ids, key, moments, zone) for key in (start, end))
    if ends.dtype.kind == "M" and (ends == ends.dt.normalize()).all():
        ends = ends + _LAST_INSTANT
    both = starts.index.intersection(ends.index)
    if len(backwards := both[starts[both] > ends[both]]):
        raise ValueError(
            f"{ids.table.place(ids.rows[backwards[0]])}: the period ends before it starts; "
            "correct it, or swap start and end"
        )
    if step is not None and along == "time":
        starts = _bin_starts(starts, moments, step, cycle)
    within = np.ones((len(ids.rows), len(moments)), dtype=bool)  # [row, slice]
    within[starts.index] &= starts.to_numpy()[:, None] <= moments.to_numpy()
    within[ends.index] &= ends.to_numpy()[:, None] >= moments.to_numpy()
    present = np.ones((len(ids.labels), len(moments)), dtype=bool)
    present[ids.codes[0]] = False
    np.logical_or.at(present, ids.codes[0], within)
    return np.broadcast_to(present.T.reshape(*shape, -1), network["edges"].shape[:3])


def hide_absent(network: xr.Dataset, present: np.ndarray, ids: Column) -> xr.Dataset:
    """Leave the cells of absent actors unobserved. None of them may hold a tie."""
    edges = network["edges"]
    absent = ~(present[..., None] & present[..., None, :])
    stray = absent & (edges.values > 0)
    if stray.any():
        cell = np.unravel_index(np.argmax(stray), stray.shape)
        layer, time, *pair = (quote(edges.indexes[d][i]) for d, i in zip(DIMS, cell, strict=True))
        side = int(present[cell[:3]])
        row = ids.rows[np.argmax(ids.codes[0] == cell[2 + side])]
        raise ValueError(
            f"{ids.table.place(row)}: actor {pair[side]} is absent at layer {layer}, time {time}, "
            f"but has a tie with {pair[1 - side]} there. Widen the period or remove the tie. If "
            "the times were binned, pass the network's step and cycle too"
        )
    return network.assign(edges=edges.copy(data=np.where(absent, np.nan, edges.values)))


def _kind(times: pd.Index) -> str:
    return "f" if times.dtype.kind in "iu" else times.dtype.kind


def _bin_starts(
    starts: pd.Series, moments: pd.Index, step: Duration, cycle: Duration | None
) -> pd.Series:
    """Move each start back to that of its bin: who arrives within a bin is present in it."""
    late = starts[starts > moments.min()]
    if late.empty:
        return late
    layer, time = bin_times(pd.Index(late), step, cycle)
    binned = time.labels[time.codes]
    return pd.Series(layer.labels[layer.codes] + binned if layer else binned, index=late.index)
