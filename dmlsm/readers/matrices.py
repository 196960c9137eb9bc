"""Build a network from adjacency matrices, one to a file or a sheet."""

import re
from collections.abc import Collection, Sequence
from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import ZipFile, is_zipfile

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm._checks import flag
from dmlsm.network.labels import listing
from dmlsm.network.notices import warn
from dmlsm.network.pairs import pairs_among
from dmlsm.network.support import support_for
from dmlsm.readers.adjacency import Adjacency, read_adjacency
from dmlsm.readers.files.containers import table_names
from dmlsm.readers.recipe import as_keys
from dmlsm.readers.rows.endpoints import report_lookalikes
from dmlsm.readers.stacking import is_series, stack_slices
from dmlsm.readers.tables.columns import as_text, read_ids
from dmlsm.readers.tables.table import FileOptions, Table, read_grid


def read_matrices(
    paths: str | PathLike[str] | Sequence[Any],
    *,
    layers: Collection[Any] | None = None,
    times: Collection[Any] | None = None,
    missing: Any = None,
    absent: Any = None,
    directed: bool = False,
    counts: bool = False,
    table: str | int | Sequence[str | int] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Read a network from adjacency matrices, such as the waves of a survey.

    Rows and columns are matched by label, in any order. An actor whom a matrix lacks is unobserved
    there, and so is a cell that is blank or ``NA``. The diagonal is ignored. Matrices without
    labels must be of one size, and their actors are numbered from 0.

    Parameters
    ----------
    paths : path or list
        A list of files by time, or a list of such lists by layer, with None for a slice that was
        not observed. A workbook stands for its sheets, and a zip for its files by name.
    layers, times : sequence, optional
        Labels, by default 0, 1, 2 and so on. With several `layers`, a flat list holds all the
        times of the first layer, then those of the second.
    missing : value or list, optional
        Codes that mean unobserved, such as ``[9, 10]``. Any other value but 0 and 1 is an error.
    absent : value or list, optional
        Codes that mean an absent actor: one whose row and column hold only these. Elsewhere they
        mean unobserved, with a warning.
    directed : bool
        Rows send and columns receive. Otherwise a pair's two cells must agree, unless one is
        unobserved, so that a triangle is enough.
    counts : bool
        Cells hold whole numbers from 0 up.
    table : str, int or list, optional
        The sheets, or the members of a zip, to read from each file. By default, all.
    header : bool, optional
        Whether the matrices have labels. It is detected unless given.
    separator, encoding, decimal : optional
        As in `read_edgelist`.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, with sorted actors, and
        ``present(layer, time, actor)`` if any actor is absent.
    """
    support, directed = support_for(counts), flag("directed", directed)
    header = None if header is None else flag("header", header)
    codes = _as_codes("missing", missing), _as_codes("absent", absent)

    def read(path: Any) -> list[Adjacency | None]:
        if path is None:
            return [None]
        keys: list[Any] = _tables(path) if table is None else as_keys(table)
        options = [FileOptions(key, header, separator, encoding, decimal) for key in keys]
        return [read_adjacency(read_grid(path, each), header, *codes, support) for each in options]

    given: list[Any] = [paths] if isinstance(paths, str | PathLike) else list(paths)
    rows = given if given and all(map(is_series, given)) else [given]
    series = [[matrix for path in row for matrix in read(path)] for row in rows]
    series = _arrange(series, layers, times)
    ids = _match_labels([matrix for row in series for matrix in row if matrix])
    slices = [[m.values.rename(index=ids, columns=ids) if m else None for m in r] for r in series]
    actors = pd.Index(sorted(set(ids.values())))
    away: list[list[Any]] = [[m.absent.map(ids) if m else [] for m in row] for row in series]
    pairs = pairs_among(len(actors), directed)
    return stack_slices(slices, actors, layers, times, pairs, support, away)


def _as_codes(name: str, given: Any) -> list[str]:
    if isinstance(given, bool | np.bool_):  # False would pass for the code 0
        raise ValueError(f"{name} is {given}, expected codes such as [9, 10]")
    return [] if given is None else [as_text(code) for code in np.ravel(np.array(given, "O"))]


def _tables(path: str | PathLike[str]) -> list[Any]:
    file = Path(path).expanduser()
    if len(names := table_names(file)) <= 1:
        return [None]
    if is_zipfile(file):
        with ZipFile(file) as archive:
            members = archive.namelist()
        if names[0] in members:  # which a zip keeps in no meaningful order, unlike sheets
            names.sort(key=lambda name: re.sub(r"\d+", lambda m: m[0].zfill(20), name.casefold()))
            warn(f"{file.name} is read in the order {listing(names)}")
    return list(names)


def _arrange(series: list[list[Any]], layers: Any, times: Any) -> list[list[Any]]:
    """[layer][time], cutting a flat list into layers."""
    found = sum(map(len, series))
    n_layer = len(layers) if pd.api.types.is_list_like(layers) else len(series)
    n_time = len(times) if pd.api.types.is_list_like(times) else found // max(n_layer, 1)
    if not any(map(any, series)):
        raise ValueError("paths names no file; give at least one")
    if len(series) > 1:
        return series
    if n_layer * n_time != found:
        raise ValueError(
            f"found {found} matrices, but layers and times call for {n_layer} by {n_time}; "
            "give one matrix for each layer and time, or choose sheets with table"
        )
    return [series[0][first : first + n_time] for first in range(0, found, n_time)]


def _match_labels(matrices: list[Adjacency]) -> dict[str, Any]:
    """The id for each label. Matrices without labels can only be matched by position."""
    first = matrices[0]
    for other in matrices:
        if other.labelled != first.labelled:
            has, lacks = (first, other) if first.labelled else (other, first)
            raise ValueError(f"{has.name} has labels, but {lacks.name} has none; label them all")
        if not first.labelled and len(other.values) != len(first.values):
            raise ValueError(
                f"{first.name} has {len(first.values)} actors and {other.name} has "
                f"{len(other.values)}; label their rows and columns, so that they can be matched"
            )
    origin = {label: m.name for m in matrices for axis in m.values.axes for label in axis}
    names = list(origin.values())
    labels = Table(pd.DataFrame({"a label": list(origin)}), "the labels", names.__getitem__, False)
    ids = read_ids(labels, [0], np.arange(len(origin)))
    report_lookalikes(ids)
    return dict(zip(origin, ids.labels[ids.codes[0]].tolist(), strict=True))
