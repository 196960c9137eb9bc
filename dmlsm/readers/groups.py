"""Build a network from a group-by-individual table."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from datetime import tzinfo
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import DIMS
from dmlsm.network.arrays import build_network
from dmlsm.network.labels import as_list, quote, requiring
from dmlsm.network.pairs import Undirected
from dmlsm.network.support import BINARY, COUNT
from dmlsm.readers.recipe import Key, Timing, as_keys
from dmlsm.readers.rows.endpoints import report_lookalikes
from dmlsm.readers.rows.tally import check_size
from dmlsm.readers.rows.timeline import read_slices, without_quiet
from dmlsm.readers.rows.values import parse_ties
from dmlsm.readers.tables.columns import read_columns, read_ids
from dmlsm.readers.tables.filters import select_rows
from dmlsm.readers.tables.table import FileOptions, Table, frame_table, read_table
from dmlsm.readers.time.binning import Duration


def from_groups(
    groups: str | PathLike[str] | pd.DataFrame,
    *,
    time: Key | None = None,
    layer: Hashable | None = None,
    period: Key | None = None,
    ignore: Iterable[Hashable] | Hashable = (),
    where: Mapping[Any, Any] | None = None,
    step: Duration | None = None,
    cycle: Duration | None = None,
    drop_quiet: bool = False,
    date_format: str | None = None,
    time_zone: str | tzinfo | None = None,
    table: str | int | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Build a network of associations from a group-by-individual table, such as asnipe's gbi.

    In each slice, a pair's count is the number of sampling periods in which the two were in one
    group. Its exposure is the number in which either was seen, so that count over exposure is the
    simple ratio index. A pair of which neither was seen is unobserved.

    Parameters
    ----------
    groups : str, path-like or pandas.DataFrame
        A row for each group that was seen. Each column that no other argument names is an
        individual, with 1 for a member and 0 for any other. A blank or ``NA`` means that this is
        not known, and leaves the period out for that individual's pairs, unless they were seen in
        it. In a table without any 0, a blank is 0.
    time, layer : str or int, optional
        Columns, as in `read_edgelist`. Without them there is one, labelled 0.
    period : str, int or list, optional
        The columns that tell the sampling periods of a slice apart, such as a scan's number. By
        default each group is a period of its own.
    ignore : list, optional
        Further columns that are no individuals, such as a place.
    where, step, cycle, drop_quiet, date_format, time_zone : optional
        As in `read_edgelist`.
    table, header, separator, encoding, decimal : optional
        As in `read_edgelist`.

    Returns
    -------
    xarray.Dataset
        Undirected counts in ``edges(layer, time, actor, partner)``, and their ``exposure``.

    Examples
    --------
    >>> groups = pd.DataFrame({"day": 1, "Ann": [1, 1, 0], "Bo": [1, 0, 1], "Cy": [0, 0, 1]})
    >>> pair = from_groups(groups, time="day").sel(actor="Ann", partner="Bo")
    >>> pair.edges.item(), pair.exposure.item()
    (1.0, 3.0)
    """
    times, periods = ([] if key is None else as_keys(key) for key in (time, period))
    others = [*times, *periods, *as_list(ignore), *(where or {}), layer]
    others = [key for key in others if key is not None]
    if isinstance(groups, str | PathLike):
        options = FileOptions(table, header, separator, encoding, decimal)
        source = read_table(groups, options, wanted=others)
    else:
        source = frame_table(groups)
    if source.frame.empty:
        raise ValueError(f"{source.name} has no rows; expected one for each group")
    columns, actors = _individuals(source, others)
    if time is None:
        time = "the time of all groups"
        source = replace(source, frame=source.frame.assign(**{time: 0}))
    timing = Timing.pick(locals() | {"end": None, "times": None})
    rows = select_rows(source, where or {})
    slices = read_slices(source, rows, timing)
    shape = len(slices.layers), len(slices.times), len(actors), len(actors)
    check_size(*shape[:3])
    members = _members(source, columns, rows)
    keys = [read_ids(source, [key], rows).filled().codes[0] for key in periods] or [rows]
    _, scans = np.unique(keys, axis=1, return_inverse=True)
    together, watched = np.zeros(shape, np.float32), np.zeros(shape)
    for at, own in pd.Series(rows).groupby(slices.first).indices.items():
        cell = divmod(at, shape[1])
        together[cell], watched[cell] = _associations(members[own], scans.ravel()[own])
    labels, exposure = (slices.layers, slices.times, actors), xr.DataArray(watched, dims=DIMS)
    network = build_network(together, labels, Undirected(len(actors)), COUNT, exposure=exposure)
    return without_quiet(network, slices) if drop_quiet else network


def _individuals(table: Table, others: list[Hashable]) -> tuple[np.ndarray, pd.Index]:
    """The positions of their columns, and their ids, in the order of the ids."""
    names, taken = table.frame.columns, {table.position(key) for key in others}
    # A column without a name holds the row names of R or pandas.
    columns = np.array([i for i, name in enumerate(names) if i not in taken and name != ""], int)
    if len(columns) < 2:
        raise ValueError(f"{table.name} needs a column for each of at least two individuals")
    heads = pd.DataFrame({"its name": names[columns].to_numpy(object)})
    own = Table(heads, table.name, lambda i: f"{table.name}, column {columns[i]}", table.typed)
    ids = read_ids(own, [0], np.arange(len(columns))).filled()
    if len(ids.labels) < len(columns):
        twice = ids.labels[np.bincount(ids.codes[0]).argmax()]
        raise ValueError(
            f"{table.name} has several columns for {quote(twice)}; merge or rename them"
        )
    report_lookalikes(ids)
    return columns[np.argsort(ids.codes[0])], ids.labels


def _members(table: Table, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """[group, individual]: 1, 0, or NaN if not known."""
    members = np.empty((len(rows), len(columns)), np.float32)
    blank = np.empty(members.shape, bool)
    for i, position in enumerate(columns):
        column = read_columns(replace(table, frame=table.frame.iloc[:, [position]]), [0], rows)
        values, unknown = parse_ties(column.labels, BINARY)
        requiring(column.labels, column.place)(
            BINARY.contains(values) | unknown,
            "expected 0, 1 or a blank; if the column is no individual, list it in ignore=",
        )
        members[:, i], blank[:, i] = np.append(values, np.nan)[column.codes[0]], column.codes[0] < 0
    return members if (members == 0).any() else np.where(blank, 0, members)


def _associations(members: np.ndarray, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[actor, partner]: in how many periods two were together, and in how many either was seen."""
    periods, distinct = pd.factorize(periods)
    inside = (members == 1).astype(float)  # [group, individual]
    sightings, doubts = np.zeros((2, len(distinct), members.shape[1]))  # [period, individual]
    np.add.at(sightings, periods, inside)
    np.add.at(doubts, periods, np.isnan(members))
    seen = np.minimum(sightings, 1)
    known = np.maximum(seen, doubts == 0)
    together = inside.T @ inside
    for period in np.flatnonzero((sightings > 1).any(axis=1)):  # two may share several groups
        own = inside[periods == period]
        together -= np.maximum(own.T @ own - 1, 0)
    either = seen.T @ known + known.T @ seen - seen.T @ seen
    for matrix in (together, either):
        np.fill_diagonal(matrix, 0)
    return together, either
