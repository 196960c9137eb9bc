"""Turn a file or a data frame into a table that knows where each row came from."""

import csv
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import islice
from numbers import Integral
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from dmlsm.network.labels import listing, quote

_ENCODING = "utf-8-sig"


@dataclass(frozen=True)
class Table:
    """Rows of data. `place` names a row, given by position, as the user would look for it."""

    frame: pd.DataFrame
    name: str
    place: Callable[[int], str]
    typed: bool  # False when every value is text whose type is still to be inferred

    def column(self, key: Hashable) -> pd.Series:
        """The column of that name or, failing that, at that position from 0."""
        names = self.frame.columns
        matches = [i for i, name in enumerate(names) if name == key]
        if len(matches) > 1:
            raise ValueError(
                f"{self.name} has several columns named {quote(key)}; "
                f"choose one by position: {listing(matches)}"
            )
        if matches:
            return self.frame.iloc[:, matches[0]]
        if isinstance(key, Integral | str) and str(key).isdecimal() and int(key) < len(names):
            return self.frame.iloc[:, int(key)]
        raise ValueError(
            f"{self.name} has no column {quote(key)}; its columns are {listing(names, 100)}, "
            f"at positions 0 to {len(names) - 1}"
        )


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


def read_table(path: str | PathLike[str]) -> Table:
    """Delimited UTF-8 text with a header, every value kept as text."""
    file = Path(path).expanduser()
    try:
        separator = _find_separator(file)
        # Categories hold each distinct text once. Reading the header as a row keeps repeated names
        # as they are, and makes a row with too many fields an error.
        cells = pd.read_csv(
            file,
            sep=separator,
            header=None,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            encoding=_ENCODING,
        )
    except UnicodeDecodeError:
        raise ValueError(f"{file.name} is not plain UTF-8 text; save it as a UTF-8 CSV") from None
    except pd.errors.ParserError as error:
        cause = str(error).split("C error:")[-1].strip()
        raise ValueError(
            f"{file.name}: {cause}; give each row one field per column, and close every quote"
        ) from None
    frame = cells.iloc[1:].set_axis([str(name).strip() for name in cells.iloc[0]], axis=1)
    records = np.flatnonzero((frame != "").any(axis=1))
    if len(records) < len(frame):
        frame = frame.iloc[records]

    def place(row: int) -> str:
        return f"{file.name}, line {_find_line(file, separator, int(records[row]) + 1)}"

    return Table(frame, file.name, place, False)


def _find_separator(file: Path) -> str:
    """The separator that cuts the header into the most fields."""
    with file.open(encoding=_ENCODING) as text:
        header = text.readline(2**16).strip("\n")
    if not header.strip():
        raise ValueError(f"{file.name}, line 1: empty, expected a header that names the columns")
    fields = {mark: len(next(csv.reader([header], delimiter=mark))) for mark in "\t,;|"}
    return max(fields, key=fields.__getitem__) if max(fields.values()) > 1 else r"\s+"


def _find_line(file: Path, separator: str, record: int) -> int:
    """The line on which a record starts. Quoted fields may span lines, so this reads them again."""
    with file.open(encoding=_ENCODING, newline="") as text:
        reader = csv.reader(text, delimiter=separator if len(separator) == 1 else " ")
        for _ in islice(reader, record):
            pass
        return reader.line_num + 1
