"""Read one adjacency matrix from a grid of text."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dmlsm.network.cells.codes import STRUCTURAL, STRUCTURAL_ADVICE, report_no_ties
from dmlsm.network.cells.names import OTHER_SHAPES, is_numbering
from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn
from dmlsm.network.pairs import pairs_among
from dmlsm.network.presence import absent_by_codes
from dmlsm.network.support import BINARY
from dmlsm.readers.grids.cells import Notation
from dmlsm.readers.grids.margins import (
    has_labels,
    has_two_mode_labels,
    numbered,
    split_labels,
)
from dmlsm.readers.tables.table import Table


class Adjacency(NamedTuple):
    """A matrix under text labels, which count from 0 unless the file has its own."""

    name: str
    values: pd.DataFrame
    labelled: bool
    absent: tuple[pd.Index, pd.Index]  # among the rows and the columns, alike with one mode


def read_adjacency(
    grid: Table, header: bool | None, notation: Notation, directed: bool, two_mode: bool
) -> Adjacency:
    """`header` says whether the grid has labels, and None that this is to be worked out."""
    name = grid.name
    cells = _trim(grid.frame.to_numpy(object), name)  # [row, column]
    notation = notation.suited_to(cells)
    if header is None:
        header = (has_two_mode_labels if two_mode else has_labels)(cells, name, notation)
    body, rows, columns = (split_labels if header else numbered)(cells, name, two_mode)
    diagonal = (rows.to_numpy()[:, None] == columns.to_numpy()) & (not two_mode)
    values, valid = notation.parse(body)
    if not (valid | diagonal).all():
        row, column = np.argwhere(~(valid | diagonal))[0]
        raise ValueError(
            f"{name}, row {quote(rows[row])}, column {quote(columns[column])}: the value is "
            f"{quote(body[row, column])}, expected {_rule(body[row, column], notation)}"
        )
    if not two_mode and len(lone := rows.symmetric_difference(columns)):
        _refuse_groups(rows, columns, bool(notation.support.is_edge(values[diagonal]).any()), name)
        warn(f"{name} has a row or a column, but not both, for {listing(lone, 10)}. {OTHER_SHAPES}")
    values[diagonal] = np.nan
    if notation.ties:
        report_no_ties(notation.numbers(pd.unique(body[values == 0])).tolist(), notation.ties, name)
    blank = (body == "") & ~diagonal
    if not (directed or two_mode) and rows.equals(columns):
        blank = blank & blank.T  # a triangle is enough
    _check_blanks(blank, values, notation, name)
    matrix = pd.DataFrame(values, rows, columns)
    return Adjacency(name, matrix, bool(header), _absent(matrix, body, notation, two_mode, name))


def _rule(word: str, notation: Notation) -> str:
    """What a cell should hold instead of `word`, and the remedy."""
    if notation.is_doubtful(word):
        return "a number whose mark is not in doubt; set decimal=',' or decimal='.'"
    remedy = "list it in missing if it means unobserved"
    if notation.ties:
        return f"a number; {remedy}, or in ties if it means a tie"
    if notation.support is not BINARY:
        return notation.support.column_rule.format(remedy)
    rule = BINARY.column_rule.format(f"{remedy}, list the codes that mean a tie in ties=")
    return f"{rule}. {STRUCTURAL_ADVICE}" if notation.numbers([word])[0] in STRUCTURAL else rule


def _refuse_groups(rows: pd.Index, columns: pd.Index, has_loops: bool, name: str) -> None:
    """Rows and columns that are only numbered share their labels, though they may be two sets."""
    are_numbered = is_numbering(list(rows)) and is_numbering(list(columns))
    if are_numbered and (has_loops or len(rows) > len(columns) + 1 or not rows[0].isdecimal()):
        raise ValueError(
            f"{name} has {len(rows)} rows and {len(columns)} columns, which are only numbered, "
            f"so it does not seem to hold ties among one set of actors. {OTHER_SHAPES}"
        )


def _check_blanks(blank: np.ndarray, values: np.ndarray, notation: Notation, name: str) -> None:
    support = notation.support
    if blank.any() and "" not in (*notation.missing, *notation.absent):
        zero = quote(support.label(support.zero)) if support.zero or support.codes else 0
        if support.is_edge(values).any() and not (values == support.zero).any():
            raise ValueError(
                f"{name} has blank cells and no {zero}, so a blank may mean no tie or unobserved; "
                "fill them in, or list '' in missing"
            )


def _absent(
    matrix: pd.DataFrame, text: np.ndarray, notation: Notation, two_mode: bool, name: str
) -> tuple[pd.Index, pd.Index]:
    rows, columns = matrix.axes
    if not notation.absent:
        return rows[:0], columns[:0]
    coded = pd.DataFrame(notation.has_code(text, notation.absent), rows, columns)
    if not two_mode:
        rows = columns = rows.union(columns)
    axes = {"index": rows, "columns": columns}
    coded, matrix = coded.reindex(**axes, fill_value=False), matrix.reindex(**axes)
    pairs = pairs_among(len(rows), True, len(columns) if two_mode else None)
    away = pairs.sides(absent_by_codes(coded.to_numpy(bool), matrix.to_numpy(), pairs, name))
    return rows[away[0]], columns[away[1]]


def _trim(cells: np.ndarray, name: str) -> np.ndarray:
    """Without empty rows, empty margins, and titles above the matrix."""
    filled = (cells != "").sum(axis=1)
    if not (filled > 1).any() or np.count_nonzero(filled[np.argmax(filled > 1) :]) < 2:
        raise ValueError(f"{name} holds no matrix; check the separator, or choose another table")
    first = int(np.argmax(filled > 1))
    cells = cells[first:][filled[first:] > 0]
    used = np.flatnonzero((cells != "").any(axis=0))
    return cells[:, used[0] : used[-1] + 1]
