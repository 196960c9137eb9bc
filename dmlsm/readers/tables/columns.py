"""Give a table's columns their types. The work is done once per distinct value, not per row."""

import unicodedata
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Self

import numpy as np
import pandas as pd

from dmlsm.network.labels import quote
from dmlsm.readers.files.cells import factorize
from dmlsm.readers.tables.table import Table

# Only text that an integer would print back unchanged: 007 and +7 stay text.
_INTEGER = r"0|-?[1-9][0-9]{0,17}"
# Spreadsheets and data frames write 7 as 7.0 or 7,0 in a column with a blank. 7.000 may be 7000.
_WHOLE = rf"(?:{_INTEGER})(?:\.00?|\.0{{4,}}|,0)?"
# They also write 100000 as 100,000 or 1e+05, whereas 1e5 with no sign is more likely a code.
_RESPELT = (
    rf"(?:{_INTEGER})(?:\.0+|,0)?|[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+"
    r"|-?[1-9](?:\.[0-9]+)?[eE]\+[0-9]{1,2}"
)
_NUMBER = r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,2})?"


@dataclass(frozen=True)
class Column:
    """One or more columns that share labels: a cell is ``labels[code]``, or blank at code -1."""

    codes: np.ndarray  # [column, row]
    labels: pd.Index
    rows: np.ndarray  # [row], positions in the table
    names: tuple[Hashable, ...]
    table: Table

    def relabel(self, labels: pd.Index) -> Self:
        """Replace the labels one for one, merging equal ones and blanking missing ones."""
        codes, distinct = factorize(labels)
        return replace(self, codes=np.append(codes, -1)[self.codes], labels=distinct)

    def in_order(self) -> Self:
        """The same cells with the labels sorted."""
        if self.labels.is_monotonic_increasing:
            return self
        order = self.labels.argsort()
        rank = np.append(np.argsort(order), -1)
        return replace(self, codes=rank[self.codes], labels=self.labels[order])

    def take(self, keep: np.ndarray) -> Self:
        """The rows where `keep` is true, and only the labels that they use."""
        codes = self.codes[:, keep]
        used = np.zeros(len(self.labels) + 1, dtype=bool)
        used[codes] = True
        rank = np.append(np.cumsum(used[:-1]) - 1, -1)
        return replace(self, codes=rank[codes], labels=self.labels[used[:-1]], rows=self.rows[keep])

    def place(self, code: int) -> str:
        """Where a code first occurs, as in "contacts.csv, line 812: hour"."""
        row, column = divmod(int(np.argmax(self.codes.transpose() == code)), len(self.names))
        return f"{self.table.place(self.rows[row])}: {self.names[column]}"

    def filled(self) -> Self:
        """This column, which must have no blank."""
        if (self.codes < 0).any():
            raise ValueError(f"{self.place(-1)} is blank; fill it in or remove the row")
        return self


def read_columns(
    table: Table, keys: Sequence[Hashable], rows: np.ndarray, *, verbatim: bool = False
) -> Column:
    """Some rows of columns that are typed together. `verbatim` is as in `Table.column`."""
    series = [table.column(key, verbatim=verbatim) for key in keys]
    if any(values.dtype.kind in "iuf" for values in series):  # value labels cannot match numbers
        series = [table.unlabelled(values) for values in series]
    codes = []
    labels: list[pd.Index] = []
    for values in series:
        own_codes, own_labels = values.iloc[rows].factorize()
        codes.append(np.where(own_codes < 0, -1, own_codes + sum(len(part) for part in labels)))
        labels.append(_strip(own_labels))
    if len({part.dtype for part in labels}) > 1:
        labels = [part.astype(object) for part in labels]
    joined = labels[0].append(labels[1:])
    column = Column(np.stack(codes), joined, rows, tuple(s.name for s in series), table)
    return column.relabel(joined)


def read_ids(table: Table, keys: Sequence[Hashable], rows: np.ndarray) -> Column:
    """Columns of labels, in which a comma is no decimal mark: 1,1 and 1,10 are two."""
    return as_ids(read_columns(table, keys, rows, verbatim=True))


def as_ids(column: Column) -> Column:
    """Sorted ids: integers if every one is written as 7 or 7.0, or else as they are."""
    ids = _infer(column, _whole_numbers).in_order()
    if pd.api.types.infer_dtype(ids.labels) == "string":
        whole = ids.labels[ids.labels.str.fullmatch(_RESPELT)]
        numbers = [Decimal(text.removesuffix(",0").replace(",", "")) for text in whole]
        plain = pd.Index(numbers, dtype=object)
        if (twins := plain.duplicated()).any():
            twin = whole[twins][0]
            raise ValueError(
                f"{ids.place(ids.labels.get_loc(twin))} is {quote(twin)}, and "
                f"{quote(whole[plain == plain[twins][0]][0])} occurs too; write them alike if "
                "they are one, or rename one if they are two"
            )
    return ids


def as_values(column: Column) -> Column:
    """Measurements: numbers if every one is a number (or R's NA), or else as they are."""
    return _infer(column, _numbers)


def as_text(value: Any) -> str:
    """A value as a file would hold it. A blank cell turns a frame's 7 into 7.0, so that is 7."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value).strip()


def loosely(label: Any) -> str:
    """A label without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())


def _strip(labels: pd.Index) -> pd.Index:
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.astype(labels.categories.dtype)
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        return labels
    if isinstance(labels.dtype, np.dtype) and labels.dtype.kind != "O":
        return labels
    values = [v.strip() or None if isinstance(v, str) else v for v in labels.tolist()]
    return pd.Index(values, dtype=object)


def _infer(column: Column, parse: Callable[[pd.Index], pd.Index]) -> Column:
    """A frame's values keep their type unless the types are mixed."""
    labels = column.labels
    kind = pd.api.types.infer_dtype(labels)
    if kind in ("mixed", "mixed-integer", "mixed-integer-float", "floating"):
        text = pd.Index([as_text(label) for label in labels], dtype=object)
        parsed = parse(text)
        keep_floats = "float" in kind and parsed.dtype.kind != "i"
        return column.relabel(labels.astype(float) if keep_floats else parsed)
    if kind == "string" and not column.table.typed:
        return column.relabel(parse(labels))
    return column if kind == "string" else replace(column, labels=labels.infer_objects())


def _integers(text: pd.Index) -> pd.Index:
    return text.astype(np.int64) if text.str.fullmatch(_INTEGER).all() else text


def _whole_numbers(text: pd.Index) -> pd.Index:
    if not text.str.fullmatch(_WHOLE).all():
        return text
    return text.str.replace(r"[.,]0+$", "", regex=True).astype(np.int64)


def _numbers(text: pd.Index) -> pd.Index:
    known = text != "NA"
    if known.any() and text[known].str.fullmatch(_NUMBER).all():
        numbers = _integers(text)
        return numbers if numbers.dtype.kind == "i" else text.where(known, "nan").astype(float)
    return _integers(text)
