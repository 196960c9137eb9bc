"""Build a network from a table with one row per contact."""

import math
import warnings
from collections.abc import Hashable, Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.binning import Axis, Duration, bin_times
from dmlsm.network.columns import Column, as_ids, read_columns
from dmlsm.network.filters import select_rows
from dmlsm.network.labels import as_times, quote
from dmlsm.network.table import Table, frame_table, read_table
from dmlsm.network.traits import read_traits
from dmlsm.network.validate import DIMS, MAX_COUNT, validate_network

MAX_CELLS = 2**30  # 4 GiB of float32


def read_edgelist(
    path: str | PathLike[str],
    *,
    source: Hashable,
    target: Hashable,
    time: Hashable,
    layer: Hashable | None = None,
    where: Mapping[Any, Any] | None = None,
    traits: Mapping[str, Any] | None = None,
    step: Duration | None = None,
    cycle: Duration | None = None,
    directed: bool = False,
    counts: bool | Hashable = False,
) -> xr.Dataset:
    """Read a network from a file with one row per contact.

    A pair with no row has no edge. Self-loops and rows with a blank id are dropped, with a warning.
    Ids and layers become integers if all are plain integers, and otherwise stay text: ``007`` is
    not 7, and ``NA`` is a name.

    Parameters
    ----------
    path : str or path-like
        UTF-8 text with a header, separated by commas, tabs, semicolons, bars or spaces.
    source, target, time : str or int
        Columns, by name or by position from 0. Times are numbers or ISO dates.
    layer : str or int, optional
        The column of layers. Without it or `cycle` there is one layer, labelled 0.
    where : dict, optional
        Keep the rows that hold the given value, or one of a list of values, in each given column.
    traits : dict, optional
        For each trait, the source's and the target's column: ``{"sex": ("sex1", "sex2")}``. A
        single column describes the source. An unknown value is NaN, or ``""`` in a text trait.
    step : number or duration, optional
        Cut time into bins this long, labelled by their start, so that quiet bins exist. Where
        numbers meet dates or a duration such as ``"1h"``, the numbers are seconds.
    cycle : number or duration, optional
        Fold time into layers this long, labelled by their start. Times then count from the start
        of the layer: ``step="1h", cycle="1D"`` gives 24 hours within days. Weeks start on Monday.
    directed : bool
        The source sends and the target receives. Otherwise either order makes the edge.
    counts : bool, str or int
        True counts the rows of each cell, and a column sums that column. An undirected pair adds
        up the rows in both orders.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, with sorted labels and the traits on `actor`.

    See Also
    --------
    from_edgelist : The same from a data frame.
    """
    table = read_table(path)
    return _build(table, source, target, time, layer, where, traits, step, cycle, directed, counts)


def from_edgelist(
    frame: pd.DataFrame,
    *,
    source: Hashable,
    target: Hashable,
    time: Hashable,
    layer: Hashable | None = None,
    where: Mapping[Any, Any] | None = None,
    traits: Mapping[str, Any] | None = None,
    step: Duration | None = None,
    cycle: Duration | None = None,
    directed: bool = False,
    counts: bool | Hashable = False,
) -> xr.Dataset:
    """Build a network from a data frame with one row per contact.

    Parameters
    ----------
    frame : pandas.DataFrame
        Labels keep their types. Times may also be datetimes, timedeltas or periods.
    source, target, time, layer, where, traits, step, cycle, directed, counts
        As in `read_edgelist`.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, with sorted labels and the traits on `actor`.

    Examples
    --------
    >>> contacts = pd.DataFrame({"a": ["Ann", "Bo"], "b": ["Bo", "Cy"], "minute": [5, 130]})
    >>> network = from_edgelist(contacts, source="a", target="b", time="minute", step=60)
    >>> network.time.values.tolist()
    [0, 60, 120]
    >>> network.edges.sel(layer=0, actor="Cy", partner="Bo").values.tolist()
    [0.0, 0.0, 1.0]
    """
    table = frame_table(frame)
    return _build(table, source, target, time, layer, where, traits, step, cycle, directed, counts)


def _build(
    table: Table,
    source: Hashable,
    target: Hashable,
    time: Hashable,
    layer: Hashable | None,
    where: Mapping[Any, Any] | None,
    traits: Mapping[str, Any] | None,
    step: Duration | None,
    cycle: Duration | None,
    directed: bool,
    counts: bool | Hashable,
) -> xr.Dataset:
    if layer is not None and cycle is not None:
        raise ValueError("layer and cycle both make the layers; give only one of them")
    ends = _read_ends(table, source, target, select_rows(table, where or {}))
    layers, times = _read_slices(table, ends.rows, layer, time, step, cycle)
    weights = _read_weights(ends, counts)
    labels = (layers.labels, times.labels, ends.labels, ends.labels)
    shape = _check_size(tuple(map(len, labels)))
    coords = dict(zip(DIMS, labels, strict=True)) | read_traits(ends, traits or {})
    edges = _fill(shape, (layers.codes, times.codes, *ends.codes), weights, directed)
    attrs = {"directed": directed, "counts": weights is not None}
    return validate_network(xr.Dataset({"edges": (DIMS, edges)}, coords, attrs))


def _read_ends(table: Table, source: Hashable, target: Hashable, rows: np.ndarray) -> Column:
    """The source and target of the rows that join two different actors."""
    ends = as_ids(read_columns(table, [source, target], rows))
    blank = (ends.codes < 0).any(axis=0)
    loop = (ends.codes[0] == ends.codes[1]) & ~blank
    dropped = " and ".join(
        f"{bad.sum():,} {'row' if bad.sum() == 1 else 'rows'} with {what} "
        f"(first: {table.place(rows[bad.argmax()])})"
        for what, bad in (("a blank id", blank), ("a self-loop", loop))
        if bad.any()
    )
    if (blank | loop).all():
        raise ValueError(f"no row joins two actors: found {dropped}; check source and target")
    if dropped:
        warnings.warn(f"dropped {dropped}", stacklevel=4)
        return as_ids(ends.take(~(blank | loop)))
    return ends


def _read_slices(
    table: Table,
    rows: np.ndarray,
    layer: Hashable | None,
    time: Hashable,
    step: Duration | None,
    cycle: Duration | None,
) -> tuple[Axis, Axis]:
    """The layer and the time of each row."""
    column = read_columns(table, [time], rows).filled()
    column = column.relabel(as_times(column.labels.infer_objects(), column.place)).in_order()
    times = Axis(column.codes[0], column.labels)
    if step is not None or cycle is not None:
        cycles, bins = bin_times(column.labels, step, cycle)
        times = Axis(bins.codes[column.codes[0]], bins.labels)
        if cycles:
            return Axis(cycles.codes[column.codes[0]], cycles.labels), times
    if layer is None:
        return Axis(np.zeros(len(rows), dtype=int), pd.Index([0])), times
    column = as_ids(read_columns(table, [layer], rows).filled())
    return Axis(column.codes[0], column.labels), times


def _read_weights(ends: Column, counts: bool | Hashable) -> np.ndarray | None:
    """What each row adds to its cell, or None for a binary network."""
    if counts is None or isinstance(counts, bool | np.bool_):
        return np.ones(len(ends.rows)) if counts else None
    column = read_columns(ends.table, [counts], ends.rows).filled()
    if column.names[0] in ends.names:
        raise ValueError(
            f"counts={quote(counts)} is the id column {quote(column.names[0])}; "
            "pass True to count rows, False for none, or the column to sum"
        )
    values = pd.to_numeric(column.labels.astype(object), errors="coerce").to_numpy(float)
    valid = (values >= 0) & (values <= MAX_COUNT) & (values == np.floor(values))
    if not valid.all():
        code = int(np.argmin(valid))
        raise ValueError(
            f"{column.place(code)} is {quote(column.labels[code])}, "
            f"expected a whole number from 0 to {MAX_COUNT:,}"
        )
    return values[column.codes[0]]


def _check_size(shape: tuple[int, ...]) -> tuple[int, ...]:
    if math.prod(shape) > MAX_CELLS:
        raise ValueError(
            f"{shape[0]:,} layers, {shape[1]:,} times and {shape[2]:,} actors make "
            f"{math.prod(shape):,} cells, above the limit of {MAX_CELLS:,}; bin raw timestamps "
            "with a (longer) step, or keep fewer rows with where"
        )
    return shape


def _fill(
    shape: tuple[int, ...],
    cells: tuple[np.ndarray, ...],
    weights: np.ndarray | None,
    directed: bool,
) -> np.ndarray:
    """[layer, time, actor, partner]. Counts add up in float64, where no total is rounded."""
    flat = np.ravel_multi_index(cells, shape)
    if weights is None:
        edges = np.zeros(shape, dtype=bool)
        edges.put(flat, True)
    else:
        edges = np.bincount(flat, weights, math.prod(shape)).reshape(shape)
    return edges if directed else edges + edges.swapaxes(2, 3)
