"""Build a network from adjacency matrices, one to a file or a sheet."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import ZipFile, is_zipfile

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm._checks import flag
from dmlsm.network.cells.codes import check_tie_codes
from dmlsm.network.exposure import check_counts
from dmlsm.network.labels import as_labels, as_list, listing
from dmlsm.network.notices import warn
from dmlsm.network.pairs import PAIR_DIMS, pairs_among
from dmlsm.network.support import support_for
from dmlsm.readers.actors.joining import add_actors
from dmlsm.readers.actors.roster import read_roster
from dmlsm.readers.actors.row_order import names_of_rows
from dmlsm.readers.files.containers import table_names
from dmlsm.readers.grids.adjacency import Adjacency, read_adjacency
from dmlsm.readers.grids.cells import Notation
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
    actors: Any = None,
    missing: Any = None,
    absent: Any = None,
    ties: Any = None,
    directed: bool = False,
    counts: bool = False,
    kind: str | None = None,
    levels: Iterable[Any] | None = None,
    two_mode: bool = False,
    partners: Any = None,
    exposure: Any = None,
    table: str | int | Sequence[str | int] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Read a network from adjacency matrices, such as the waves of a survey.

    Rows and columns are matched by label, in any order. An actor whom a matrix lacks is unobserved
    there, and so is a cell that is blank or ``NA``. The diagonal is ignored. Matrices without
    labels must be of one size, and their actors are numbered from 0 unless `actors` names them.

    Parameters
    ----------
    paths : path or list
        A list of files by time, or a list of such lists by layer, with None for a slice that was
        not observed. A workbook stands for its sheets, and a zip for its files by name.
    layers, times : sequence, optional
        Labels, by default 0, 1, 2 and so on. With several `layers`, a flat list holds all the
        times of the first layer, then those of the second.
    actors : sequence, path or pandas.DataFrame, optional
        The ids of the rows of matrices without labels, such as ``range(1, 51)``, or a table with a
        row for each, which also brings its traits. Beside labels, it is passed to `add_actors`.
    missing : value or list, optional
        Codes that mean unobserved, such as ``[9, 10]``.
    absent : value or list, optional
        Codes that mean an absent actor: one whose row and column hold only these. Elsewhere they
        mean unobserved, with a warning.
    ties : value or list, optional
        Codes that mean a tie, such as the ratings ``[1, 2]``, or RSiena's ``[1, 11]``. Any other
        observed cell is no tie.
    directed : bool
        Rows send and columns receive. Otherwise a pair's two cells must agree, unless one is
        unobserved, so that a triangle is enough.
    counts, kind, levels : optional
        What the cells hold, as in `from_array`. By default it is 0 or 1.
    two_mode : bool
        Rows and columns are different sets, even where their labels coincide. Both have labels, or
        neither has. No diagonal is ignored.
    partners : sequence, path or pandas.DataFrame, optional
        As `actors`, for the columns of a two-mode network.
    exposure : path, list of paths, number, pandas.DataFrame or xarray.DataArray, optional
        How long or how often each count was watched: matrices laid out as `paths`, one matrix for
        all slices, or what `from_array` takes. `table` and the codes do not apply to its files.
    table : str, int or list, optional
        The sheets, or the members of a zip, to read from each file. By default, all.
    header : bool, optional
        Whether the matrices have labels. It is detected unless given.
    separator, encoding, decimal : optional
        As in `read_edgelist`.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, with actors sorted or as in `actors`, and
        ``present(layer, time, actor)`` if any actor is absent.
    """
    support = support_for(counts, kind, levels)
    directed, two_mode = flag("directed", directed), flag("two_mode", two_mode)
    header = None if header is None else flag("header", header)
    codes = _as_codes("missing", missing), _as_codes("absent", absent)
    if ties is not None:
        check_tie_codes(ties, support, missing=missing, absent=absent)
    if partners is not None and not two_mode:
        raise ValueError("partners labels a second set of nodes; pass two_mode=True, or drop it")
    notation = Notation(support, *codes, decimal, _as_codes("ties", ties))

    def read(path: Any) -> list[Adjacency | None]:
        if path is None:
            return [None]
        keys: list[Any] = _tables(path) if table is None else as_keys(table)
        options = [FileOptions(key, header, separator, encoding, decimal) for key in keys]
        grids = (read_grid(path, each) for each in options)
        return [read_adjacency(grid, header, notation, directed, two_mode) for grid in grids]

    given: list[Any] = [paths] if isinstance(paths, str | PathLike) else list(paths)
    rows = given if given and all(map(is_series, given)) else [given]
    series = [[matrix for path in row for matrix in read(path)] for row in rows]
    series = _arrange(series, layers, times)
    matrices = [matrix for row in series for matrix in row if matrix]
    ids = [_match_labels(matrices, axes) for axes in ([[0], [1]] if two_mode else [[0, 1]])]
    modes = [pd.Index(sorted(set(own.values()))) for own in ids]
    rosters = {
        m: own for m, own in zip(PAIR_DIMS, (actors, partners), strict=True) if own is not None
    }
    is_bare = not matrices[0].labelled
    for side, mode in enumerate(PAIR_DIMS):
        if is_bare and mode in rosters:
            modes[side] = _names_of_rows(rosters[mode], modes[side], mode)
            ids[side] = {str(row): label for row, label in enumerate(modes[side])}
    if exposure is not None:
        check_counts(support)
    if _names_files(exposure):
        marks = {"separator": separator, "encoding": encoding, "decimal": decimal}
        shape: dict[str, Any] = {"directed": directed, "two_mode": two_mode, "header": header}
        shape |= {f"{mode}s": modes[PAIR_DIMS.index(mode)] for mode in rosters if is_bare}
        exposure = _read_exposure(exposure, series, shape | marks)
    names = {"index": ids[0], "columns": ids[-1]}
    slices = [[m.values.rename(**names) if m else None for m in row] for row in series]
    away: list[Any] = [
        [[m.absent[side].map(own) if m else [] for m in row] for row in series]
        for side, own in enumerate(ids)
    ]
    pairs = pairs_among(len(modes[0]), directed, *map(len, modes[1:]))
    second = {"partners": modes[1], "absent_partners": away[1]} if two_mode else {}
    network = stack_slices(
        slices, modes[0], layers, times, pairs, support, away[0], **second, exposure=exposure
    )
    for mode, roster in rosters.items():
        if _is_table(roster):
            network = add_actors(network, roster, mode=mode)
        elif not is_bare:
            network = add_actors(network, pd.DataFrame({"id": as_labels(roster, mode)}), mode=mode)
    return network


def _is_table(roster: Any) -> bool:
    return isinstance(roster, str | PathLike | pd.DataFrame)


def _names_of_rows(roster: Any, numbers: pd.Index, mode: str) -> pd.Index:
    """The ids of one mode of matrices without labels, in the order of the matrices."""
    if _is_table(roster):
        names = names_of_rows(read_roster(roster, FileOptions(), [], [], numbers), len(numbers))
        return numbers if names is None else names
    if len(names := as_labels(roster, mode)) != len(numbers):
        raise ValueError(
            f"{mode}s has {len(names):,} ids, but the matrices have {len(numbers):,} {mode}s; give "
            "one for each, in their order"
        )
    return names


def _names_files(given: Any) -> bool:
    return any(map(_names_files, given)) if is_series(given) else isinstance(given, str | PathLike)


def _read_exposure(paths: Any, series: list[list[Any]], options: dict[str, Any]) -> xr.DataArray:
    """Labelled by actor and partner. Several slices are in the order of `series`."""
    read = read_matrices(paths, kind="continuous", missing="", **options)["edges"]
    shape, found = (len(series), len(series[0])), math.prod(read.shape[:2])
    labels = {dim: read.indexes[dim] for dim in PAIR_DIMS}
    if found == 1:
        return xr.DataArray(read.values[0, 0], labels, PAIR_DIMS)
    if found != math.prod(shape) or len(read) not in (1, shape[0]):
        raise ValueError(
            f"exposure has {len(read)} by {read.shape[1]} matrices, but the network has {shape[0]} "
            f"layers by {shape[1]} times; give one for each slice, or one for all"
        )
    return xr.DataArray(read.values.reshape(*shape, *read.shape[2:]), labels, read.dims)


def _as_codes(name: str, given: Any) -> list[str]:
    if isinstance(given, bool | np.bool_):  # False would pass for the code 0
        raise ValueError(f"{name} is {given}, expected codes such as [9, 10]")
    return (
        [] if given is None else [as_text(code) for code in np.ravel(np.array(as_list(given), "O"))]
    )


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


def _match_labels(matrices: list[Adjacency], axes: list[int]) -> dict[str, Any]:
    """The id for each label on the axes of one mode. Without labels, matrices go by position."""
    first = matrices[0]
    for other in matrices:
        if other.labelled != first.labelled:
            has, lacks = (first, other) if first.labelled else (other, first)
            raise ValueError(f"{has.name} has labels, but {lacks.name} has none; label them all")
        sizes = first.values.shape[axes[0]], other.values.shape[axes[0]]
        if not first.labelled and sizes[0] != sizes[1]:
            raise ValueError(
                f"{first.name} has {sizes[0]} {PAIR_DIMS[axes[0]]}s and {other.name} has "
                f"{sizes[1]}; label their rows and columns, so that they can be matched"
            )
    origin = {label: m.name for m in matrices for axis in axes for label in m.values.axes[axis]}
    names = list(origin.values())
    labels = Table(pd.DataFrame({"a label": list(origin)}), "the labels", names.__getitem__, False)
    ids = read_ids(labels, [0], np.arange(len(origin)))
    report_lookalikes(ids)
    return dict(zip(origin, ids.labels[ids.codes[0]].tolist(), strict=True))
