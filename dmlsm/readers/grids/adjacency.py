"""Read one adjacency matrix from a grid of text."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dmlsm.network import Support
from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn
from dmlsm.network.pairs import Directed
from dmlsm.network.presence import absent_by_codes
from dmlsm.readers.files.numbers import plain_number
from dmlsm.readers.tables.table import Table

_UNOBSERVED = ("", "NA", "NaN", "nan")


class Adjacency(NamedTuple):
    """A matrix under text labels, which count from 0 unless the file has its own."""

    name: str
    values: pd.DataFrame
    labelled: bool
    absent: pd.Index


def read_adjacency(
    grid: Table,
    header: bool | None,
    missing: Sequence[str],
    absent: Sequence[str],
    support: Support,
) -> Adjacency:
    """`header` says whether the grid has labels, and None that this is to be worked out."""
    name, missing = grid.name, [*missing, *absent]
    cells = _trim(grid.frame.to_numpy(object), name)  # [row, column]
    if header is None:
        header = _has_labels(cells, name, missing, support)
    body, rows, columns = _split_labels(cells, name) if header else _number(cells, name)
    diagonal = rows.to_numpy()[:, None] == columns.to_numpy()
    values, valid = _parse(body, missing, support, grid.decimal)
    if not (valid | diagonal).all():
        row, column = np.argwhere(~(valid | diagonal))[0]
        hint = "" if support.has_amounts else ", or ask for counts if it is one"
        raise ValueError(
            f"{name}, row {quote(rows[row])}, column {quote(columns[column])}: the value is "
            f"{quote(body[row, column])}, expected {support.values}; list it in missing if it "
            f"means unobserved{hint}"
        )
    if len(lone := rows.symmetric_difference(columns)):
        warn(f"{name} has a row or a column, but not both, for {listing(lone, 10)}")
    values[diagonal] = np.nan
    blank = (body == "") & ~diagonal
    if "" not in missing and blank.any() and (values > 0).any() and not (values == 0).any():
        raise ValueError(
            f"{name} has blank cells and no 0, so a blank may mean no tie or unobserved; "
            "fill in the zeros, or list '' in missing"
        )
    matrix = pd.DataFrame(values, rows, columns)
    away = _absent_actors(matrix, body, absent, grid) if absent else rows[:0]
    return Adjacency(name, matrix, bool(header), away)


def _absent_actors(
    matrix: pd.DataFrame, text: np.ndarray, absent: Sequence[str], grid: Table
) -> pd.Index:
    codes, words = pd.factorize(text.ravel())
    is_code = _is_code(words, _as_numbers(words, grid.decimal), absent)
    coded = pd.DataFrame(is_code[codes].reshape(text.shape), matrix.index, matrix.columns)
    actors = matrix.index.union(matrix.columns)
    square = {"index": actors, "columns": actors}
    coded, matrix = coded.reindex(**square, fill_value=False), matrix.reindex(**square)
    pairs = Directed(len(actors))
    return actors[absent_by_codes(coded.to_numpy(bool), matrix.to_numpy(), pairs, grid.name)]


def _is_code(words: np.ndarray, numbers: np.ndarray, codes: Sequence[str]) -> np.ndarray:
    return np.isin(words, codes) | np.isin(numbers, _as_numbers(codes))


def _trim(cells: np.ndarray, name: str) -> np.ndarray:
    """Without empty rows, empty margins, and titles above the matrix."""
    filled = (cells != "").sum(axis=1)
    if not (filled > 1).any() or np.count_nonzero(filled[np.argmax(filled > 1) :]) < 2:
        raise ValueError(f"{name} holds no matrix; check the separator, or choose another table")
    first = int(np.argmax(filled > 1))
    cells = cells[first:][filled[first:] > 0]
    used = np.flatnonzero((cells != "").any(axis=0))
    return cells[:, used[0] : used[-1] + 1]


def _parse(
    text: np.ndarray, missing: Sequence[str], support: Support, decimal: str | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The values, with NaN where unobserved, and whether each is allowed."""
    codes, words = pd.factorize(text.ravel())
    numbers = _as_numbers(words, decimal)
    unobserved = _is_code(words, numbers, [*_UNOBSERVED, *missing])
    valid = support.contains(numbers)
    cells = codes.reshape(text.shape)
    return np.where(unobserved, np.nan, numbers)[cells], (valid | unobserved)[cells]


def _as_numbers(words: Sequence[str] | np.ndarray, decimal: str | None = None) -> np.ndarray:
    """Without `decimal`, 1.000 and 1,000 may be one or a thousand, so neither is a number."""
    text = pd.Series([plain_number(word, decimal) for word in words], dtype=object)
    text = text.str.upper().replace({"TRUE": "1", "FALSE": "0"})
    if decimal is None:
        text = text.mask(text.str.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}").astype(bool), "")
    return pd.to_numeric(text, errors="coerce").to_numpy(float)


def _has_labels(cells: np.ndarray, name: str, missing: Sequence[str], support: Support) -> bool:
    """Whether the first row or column holds labels, which may be numbers just as values are."""
    top, left = cells[0, 1:], cells[1:, 0]
    if len(top) != len(left):
        return pd.Index(top).is_unique or pd.Index(left).is_unique
    if len(top) < 2:
        return False
    are_values = _parse(np.append(top, left), missing, support)[1].all()
    same = pd.Index(top).is_unique and set(top) == set(left)
    has_corner = bool(np.isnan(_as_numbers(cells[0, :1])[0]))
    on_diagonal = cells[0, 0] in cells.diagonal()[1:]
    if not are_values and (has_corner or np.isnan(_as_numbers(top)).all()):
        return len(set(top)) > len(top) / 2
    if not same or (are_values and on_diagonal and not support.has_amounts):
        return False
    if not on_diagonal:
        return True
    raise ValueError(
        f"{name}: the first row and column, {listing(top, 5)}, may be labels or values; "
        "set header=True or header=False"
    )


def _number(cells: np.ndarray, name: str) -> tuple[np.ndarray, pd.Index, pd.Index]:
    if cells.shape[0] != cells.shape[1]:
        raise ValueError(
            f"{name} has {cells.shape[0]} rows and {cells.shape[1]} columns, expected a square "
            "matrix; label its rows and columns, or add what is missing"
        )
    labels = pd.Index(np.arange(len(cells)).astype(str), dtype=object)
    return cells, labels, labels


def _split_labels(cells: np.ndarray, name: str) -> tuple[np.ndarray, pd.Index, pd.Index]:
    """Labels on both sides, or on one side of a square matrix."""
    # R's write.table leaves out the corner, so that its first row ends short.
    top = cells[0, :-1] if cells[0, -1] == "" else cells[0, 1:]
    body, rows, columns = cells[1:, 1:], cells[1:, 0], top
    few, many = sorted((set(rows), set(columns)), key=len)
    if not few <= many or len(few) < len(rows) == len(cells[0]):
        if len(cells) == len(cells[0]) + 1:
            body, rows, columns = cells[1:], cells[0], cells[0]
        elif len(cells) == len(cells[0]) - 1:
            body, rows, columns = cells[:, 1:], cells[:, 0], cells[:, 0]
        else:
            raise ValueError(
                f"{name}: rows and columns name different actors, such as "
                f"{listing(sorted(few ^ many), 4)}; spell each actor alike on both sides"
            )
    for side, labels in (("rows", pd.Index(rows)), ("columns", pd.Index(columns))):
        if len(bad := labels[labels.duplicated() | (labels == "")]):
            raise ValueError(
                f"{name}: the {side} have the blank or repeated label {quote(bad[0])}; "
                "give each actor one label of their own"
            )
    return body, pd.Index(rows, dtype=object), pd.Index(columns, dtype=object)
