"""Turn a file or a data frame into a table that knows where each row came from."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field, replace
from numbers import Integral
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn
from dmlsm.readers.files.cells import TextCells, cells_from_rows, clean, filled, fold
from dmlsm.readers.files.containers import Content, unpack
from dmlsm.readers.files.delimited import open_text, read_cells, skip_comments
from dmlsm.readers.files.encoding import as_utf8, rough_start
from dmlsm.readers.files.formats import konect_structure, refuse_non_table
from dmlsm.readers.files.layout import HEAD_ROWS, Layout, Rows, counts_rows, find_layout
from dmlsm.readers.files.numbers import plain_number, plain_numbers
from dmlsm.readers.files.parquet import read_parquet
from dmlsm.readers.files.statistical import Codes, read_labelled
from dmlsm.readers.files.workbook import read_sheet

_TYPED = ("parquet", "stata", "spss")
_TOTALS = ("total", "totals", "grand total", "sum")


@dataclass(frozen=True)
class FileOptions:
    """How a file is written. `read_edgelist` describes them, and None means "work it out"."""

    table: str | int | None = None
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if _is_bool(self.table):
            raise ValueError(f"table={self.table}, expected a name, or a position from 0")
        # To pandas, header=0 says that there is one.
        if self.header is not None and not _is_bool(self.header):
            raise ValueError(
                f"header={self.header!r}, expected True or False; titles above it are skipped"
            )
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal={self.decimal!r}, expected '.' or ','")


@dataclass(frozen=True)
class Table:
    """Rows of data. `place` names a row, given by position, as the user would look for it."""

    frame: pd.DataFrame
    name: str
    place: Callable[[int], str]
    typed: bool  # False when every value is text whose type is still to be inferred
    decimal: str | None = None  # the decimal mark of that text, or None to work it out
    codes: Codes = field(default_factory=dict)  # behind the value labels of Stata and SPSS
    structure: str | None = None  # "sym", "asym" or "bip", where a KONECT file declares it

    def position(self, key: Hashable) -> int:
        """Find a column by its name, then by its name in any letter case, then by position."""
        names = self.frame.columns
        matches = [i for i, name in enumerate(names) if name == key]
        matches = [i for i in matches if _is_bool(names[i]) == _is_bool(key)]  # True is not 1
        if not matches and isinstance(key, str):
            matches = [i for i, name in enumerate(names) if fold(name) == fold(key)]
        if len(matches) > 1:
            raise ValueError(
                f"{self.name} has several columns named {quote(key)}; "
                f"choose one by position: {listing(matches)}"
            )
        if matches:
            return matches[0]
        if isinstance(key, Integral | str) and str(key).isdecimal() and int(key) < len(names):
            return int(key)
        if isinstance(names, pd.RangeIndex) and not self.typed:
            raise ValueError(
                f"{self.name} has no column {quote(key)}, and was read without a header; "
                f"give a position from 0 to {len(names) - 1}, or set header= or separator="
            )
        raise ValueError(
            f"{self.name} has no column {quote(key)}; its columns are {listing(names, 100)}, "
            f"at positions 0 to {len(names) - 1}"
        )

    def column(self, key: Hashable, *, verbatim: bool = False) -> pd.Series:
        """A column. Numbers in text are spelt as in 1234.5, unless `verbatim`, which suits ids."""
        position = self.position(key)
        values = self.frame.iloc[:, position]
        if self.typed or verbatim or not isinstance(values.dtype, pd.CategoricalDtype):
            return values
        return plain_numbers(self.frame, position, self.decimal, self.place)

    def unlabelled(self, values: pd.Series) -> pd.Series:
        """A column with its value labels, if it has any, turned back into their numbers."""
        codes = self.codes.get(values.name)
        return values.map(lambda cell: codes.get(cell, cell)).astype(float) if codes else values

    def code_of(self, name: Hashable, label: object) -> object:
        """The number behind a value label of a column. Any other value stands for itself."""
        return self.codes.get(name, {}).get(label, label) if isinstance(label, str) else label


def frame_table(frame: pd.DataFrame) -> Table:
    """A data frame as it is, with rows named by their index labels."""
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            f"expected a pandas.DataFrame, not {type(frame).__name__}; "
            "use read_edgelist for a file, or convert with pandas.DataFrame"
        )
    return Table(
        frame, "the data frame", lambda row: f"data frame, row {quote(frame.index[row])}", True
    )


def read_table(
    path: str | PathLike[str],
    options: FileOptions,
    *,
    wanted: Iterable[Hashable] = (),
    starts_with_data: Callable[[Rows], bool] = lambda _: False,
) -> Table:
    """Delimited text, Excel, Parquet, Stata or SPSS, also compressed or inside a zip or a tar.

    The last three keep their types, and every other value is text. Without a header the columns are
    named 0, 1, ... `wanted` lists the columns to be asked for, which helps to find the header.
    `starts_with_data` may rule a header out, after a look at the first rows.
    """
    content, header = _unpack(path, options), options.header
    if content.kind in _TYPED:
        return _read_typed(content)
    keys = [key for key in wanted if key is not None and not isinstance(key, bool)]
    names = {fold(key) for key in keys if isinstance(key, str) and key and not key.isdecimal()}

    def lay_out(head: Rows) -> Layout:
        if header is None and starts_with_data(head):
            return find_layout(head, False, names, content.name)
        return find_layout(head, None if header is None else bool(header), names, content.name)

    result = _read(content, options, names, lay_out, ragged=False)
    if 0 in keys or "0" in keys:
        _refuse_row_numbers(result)
    return _without_total(result)


def read_grid(path: str | PathLike[str], options: FileOptions) -> Table:
    """Every row that is not blank, as text in columns 0, 1, ... Short rows end in blank cells.

    Titles and headers are rows like any other, and so are the names of typed columns.
    """
    content = _unpack(path, options)
    if content.kind in _TYPED:
        table = _read_typed(content)
        frame = table.frame
        for key, codes in table.codes.items():
            if key != frame.columns[0] or 0 in codes.values():  # the first may name the rows
                frame[key] = table.unlabelled(frame[key])
        frame = frame.convert_dtypes().astype("string").fillna("")
        rows = [[str(name) for name in frame.columns], *frame.to_numpy().tolist()]
        return _as_table(cells_from_rows(rows, frame.shape[1], 0), content.name, "row", None)

    def lay_out(head: Rows) -> Layout:
        if not any(map(any, head)):
            raise ValueError(f"{content.name} is empty; expected a table")
        return Layout(range(max(map(len, head))), 0)

    return _read(content, options, (), lay_out, ragged=True)


def _is_bool(value: object) -> bool:
    return isinstance(value, bool | np.bool_)


def _unpack(path: str | PathLike[str], options: FileOptions) -> Content:
    if not isinstance(path, str | PathLike):
        raise TypeError(f"expected the path of a file, not {type(path).__name__}")
    return unpack(Path(path).expanduser(), options.table)


def _read_typed(content: Content) -> Table:
    name, is_parquet = content.name, content.kind == "parquet"
    frame, codes = (read_parquet(content), {}) if is_parquet else read_labelled(content)
    return Table(frame, name, lambda row: f"{name}, row {row + 1}", True, codes=codes)


def _read(
    content: Content,
    options: FileOptions,
    wanted: Collection[str],
    lay_out: Callable[[Rows], Layout],
    *,
    ragged: bool,
) -> Table:
    """The part of a sheet or a text that `lay_out` picks after a look at its first rows."""
    name, decimal = content.name, options.decimal
    if content.kind == "workbook":
        rows, first = read_sheet(content.data, content.sheet, name, decimal or ".")
        layout = lay_out([[clean(cell) for cell in row] for row in rows[:HEAD_ROWS]])
        cells = cells_from_rows(rows[layout.start :], len(rows[0]), first + layout.start)
        return _named(_as_table(cells, name, "row", decimal), layout)
    refuse_non_table(start := rough_start(content.data), name)
    text = open_text(as_utf8(content.data, options.encoding, name), options.separator, wanted, name)
    layout = lay_out(text.head)
    if not ragged:
        text = skip_comments(text, layout.start, len(layout.names))
    table = _as_table(read_cells(text, layout.start, len(layout.names)), name, "line", decimal)
    if text.separator == " " and not ragged:
        _refuse_short_rows(table)
    return _named(replace(table, structure=konect_structure(start)), layout)


def _as_table(cells: TextCells, name: str, unit: str, decimal: str | None) -> Table:
    lines = cells.lines
    return Table(cells.frame, name, lambda row: f"{name}, {unit} {lines[row]}", False, decimal)


def _named(table: Table, layout: Layout) -> Table:
    """Name the columns, and drop those that a separator at the end of each row makes."""
    frame, width = table.frame, len(layout.names)
    while width > 1 and not layout.names[width - 1] and not filled(frame[width - 1]).any():
        width -= 1
    return replace(table, frame=frame.iloc[:, :width].set_axis(layout.names[:width], axis=1))


def _without_total(table: Table) -> Table:
    """Drop a last row that is labelled as a total and adds up a column, as an actor's would not."""
    last = len(table.frame) - 1
    if last < 2 or fold(table.frame.iloc[last, 0]).rstrip(":") not in _TOTALS:
        return table
    for _, column in table.frame.items():
        text = column.map(lambda cell: plain_number(cell, table.decimal)).astype(object)
        values = pd.to_numeric(text, errors="coerce").astype(float)
        if values.iloc[last] and math.isclose(values.iloc[:last].sum(), values.iloc[last]):
            warn(f"dropped a row of totals ({table.place(last)})")
            frame = table.frame.iloc[:last].apply(lambda kept: kept.cat.remove_unused_categories())
            return replace(table, frame=frame)
    return table


def _refuse_short_rows(table: Table) -> None:
    """Between spaces a blank cell leaves no trace, and the cells after it move left."""
    complete = filled(table.frame.iloc[:, -1])
    if not complete.all():
        raise ValueError(
            f"{table.place(int(complete.argmin()))}: fewer than {table.frame.shape[1]} fields, and "
            "spaces do not show which is blank; fill it in, or name the right separator="
        )


def _refuse_row_numbers(table: Table) -> None:
    """Whoever asks for position 0 may not know that pandas or R put an index there."""
    if table.frame.columns[0] == "" and counts_rows(table.frame.iloc[:HEAD_ROWS, 0].tolist()):
        raise ValueError(
            f"{table.name}: column 0 has no name and numbers the rows; choose columns by name "
            f"({listing(table.frame.columns[1:])}), or by the name '' if the numbers are ids"
        )
