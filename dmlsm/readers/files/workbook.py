"""Read an Excel sheet as the text that a CSV file would hold."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MAX_SHEET_CELLS = 2**25

# The address of a cell that has content: a cell that is only formatted closes itself.
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?r=["']([A-Z]+)(\d+)["'][^<>/]*>""")


def sheet_names(data: bytes, name: str) -> list[str]:
    """The visible sheets that hold anything."""
    with _opened(data, name) as book:
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        return [sheet for sheet in names if len(names) == 1 or book.get_sheet_by_name(sheet).height]


def read_sheet(data: bytes, sheet: str, name: str, decimal: str) -> tuple[list[list[str]], int]:
    """The rectangle of cells in use, and the number of its first row."""
    with _opened(data, name) as book:
        cells = book.get_sheet_by_name(sheet)
        rows = [[_text(value, decimal) for value in row] for row in cells.to_python()]
        return rows, 1 + (cells.start[0] if cells.start else 0)


def check_extent(xml: bytes, name: str) -> None:
    """Refuse a sheet with a far-off cell, since the whole rectangle up to it would be allocated."""
    height, columns = 0, set()
    for address in _ADDRESS.finditer(xml):
        columns.add(address[1])
        height = max(height, int(address[2]))
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(last[::-1]))
    if height * width > MAX_SHEET_CELLS:
        raise ValueError(
            f"{name} has a sheet that reaches {last.decode()}{height}, above the limit of "
            f"{MAX_SHEET_CELLS:,} cells; delete stray cells, or save the sheet as CSV"
        )


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[CalamineWorkbook]:
    try:
        with CalamineWorkbook.from_filelike(BytesIO(data)) as book:
            yield book
    except CalamineError as error:
        raise ValueError(
            f"{name} cannot be read as a workbook ({error}); save it again, without a password"
        ) from None


def _text(value: Any, decimal: str) -> str:
    """A workbook holds every number as a float, so the id 7 arrives as 7.0."""
    if not isinstance(value, float):
        return str(value)
    return str(int(value)) if value.is_integer() else str(value).replace(".", decimal)
