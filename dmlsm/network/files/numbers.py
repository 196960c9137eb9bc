"""Respell numbers that have a decimal comma or marks between thousands."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from dmlsm.network.files.cells import respell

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


def plain_numbers(column: pd.Series, decimal: str | None, place: Callable[[int], str]) -> pd.Series:
    """A column of numbers spelt as in 1234.5. Any other column is returned as it is."""
    texts = column.cat.categories.astype(str)
    if not texts.str.contains("[,.]" if decimal == "," else ",").any():
        return column
    values = [text for text in texts.tolist() if text not in _NO_VALUE]
    marks = [mark for mark in decimal or ".," if all(map(_NUMBER[mark].fullmatch, values))]
    if len(marks) == 2:
        row = int(np.argmax(np.asarray(texts.str.contains(","))[column.cat.codes.to_numpy()]))
        raise ValueError(
            f"{place(row)}: {column.name} is {column.iloc[row]!r}, where the comma may mark "
            "decimals or thousands; set decimal=',' or decimal='.'"
        )
    return respell(column, [_plain(text, marks[0]) for text in texts]) if marks else column


def plain_cells(column: pd.Series, decimal: str | None) -> pd.Series:
    """The same cell by cell, where labels stand among numbers. A doubtful cell is left alone."""

    def plain(text: str) -> str:
        marks = [mark for mark in decimal or ".," if _NUMBER[mark].fullmatch(text)]
        return _plain(text, marks[0]) if len(marks) == 1 and (decimal or "," in text) else text

    return respell(column, [plain(text) for text in column.cat.categories])


def _plain(text: str, mark: str) -> str:
    if text in _NO_VALUE:
        return text
    plain = text.translate(str.maketrans(mark, ".", _GROUPING[mark]))
    # A column may be respelt twice, and with a decimal comma 1.234 would then be thousands.
    return (
        f"{plain}0" if mark == "," and re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", plain) else plain
    )
