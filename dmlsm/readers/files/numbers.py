"""Respell numbers that have a decimal comma or marks between thousands."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from dmlsm.readers.files.cells import respell

_GAP = " '\u2019\u202f"
_GROUPING = {".": f",{_GAP}", ",": f".{_GAP}"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]+)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, grouping in _GROUPING.items()
}
_NO_VALUE = frozenset(("", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "-", "."))


def plain_numbers(
    frame: pd.DataFrame, position: int, decimal: str | None, place: Callable[[int], str]
) -> pd.Series:
    """A column of numbers spelt as in 1234.5. Any other column is returned as it is."""
    column = frame.iloc[:, position]
    texts = column.cat.categories.astype(str)
    marked = np.asarray(texts.str.contains(f"[,.{_GAP}]"))
    if not marked.any():
        return column
    marks = _possible_marks(column, decimal or ".,")
    if decimal is None and not texts.str.contains(",").any():
        # 1.234 is taken at face value, unless another column has decimal commas.
        others = (
            _possible_marks(other, ".,") for _, other in frame.select_dtypes("category").items()
        )
        if len(marks) < 2 or [","] not in others:
            return column
        marks = marks if texts.str.contains(".", regex=False).any() else [","]
    if len(marks) == 2:
        row = int(np.argmax(np.append(marked, False)[column.cat.codes.to_numpy()]))
        raise ValueError(
            f"{place(row)}: {column.name} is {column.iloc[row]!r}, where the mark may stand for "
            "decimals or thousands; set decimal=',' or decimal='.'"
        )
    return respell(column, [_plain(text, marks[0]) for text in texts]) if marks else column


def plain_number(text: str, decimal: str | None) -> str:
    """The same for one cell, where labels stand among numbers. A doubtful cell is left alone."""
    marks = [mark for mark in decimal or ".," if _NUMBER[mark].fullmatch(text)]
    return _plain(text, marks[0]) if len(marks) == 1 and (decimal or "," in text) else text


def _possible_marks(column: pd.Series, marks: str) -> list[str]:
    """The decimal marks with which every value is a number."""

    def fits(mark: str) -> bool:
        texts = map(str, column.cat.categories)
        return all(text in _NO_VALUE or _NUMBER[mark].fullmatch(text) for text in texts)

    return list(filter(fits, marks))


def _plain(text: str, mark: str) -> str:
    return text if text in _NO_VALUE else text.translate(str.maketrans(mark, ".", _GROUPING[mark]))
