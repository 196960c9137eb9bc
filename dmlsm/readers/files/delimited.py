"""Cut UTF-8 text into cells."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from io import BytesIO
from itertools import islice

import numpy as np
import pandas as pd

from dmlsm.readers.files.cells import TextCells, categorize, clean, filled, tidy_cells
from dmlsm.readers.files.comments import without_comments
from dmlsm.readers.files.layout import HEAD_ROWS, count_wanted, is_comment, is_usual_name

# In order of preference: a file separated by one often has the later ones inside its values.
_SEPARATORS = "\t;|, "
_SPELLINGS = {"tab": "\t", r"\t": "\t", "space": " ", r"\s+": " "}
_DECLARATION = re.compile(rb'"?sep=([^\n])"?[ ,;\t]*\n', re.IGNORECASE)
_FENCES = re.compile(rb"\s*```\w*\n")
_HEAD_BYTES = 2**20
_BLOCK_CELLS = 2**18
_FIELDS_PER_LINE = 1000  # A table is at most this many times as wide as it is long,
_FREE_CELLS = 2**22  # and beyond this many cells
_CELLS_PER_BYTE = 16  # it is not nearly all padding.
_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?")
_ONE_VALUE = re.compile(r"\d{8} \d{2,6}|-?\d{1,3}(?: \d{3})+")  # 20240301 0930, or 1 200


@dataclass(frozen=True)
class Text:
    """Delimited text, and its first rows. A separator " " is any run of spaces and tabs."""

    name: str
    data: bytes
    separator: str
    head: list[list[str]]
    lines: list[int]  # where each row of the head starts, from 1, and then where the next would


def open_text(data: bytes, separator: str | None, wanted: Collection[str], name: str) -> Text:
    """Settle the separator. Lines that are not part of the table are left blank."""
    if separator is not None:
        separator = _SPELLINGS.get(separator, separator)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n':
            raise ValueError(
                f"separator={separator!r}, expected one character such as ',', or 'tab' or 'space'"
            )
    if declared := _DECLARATION.match(data):
        separator, data = separator or declared[1].decode(), data[declared.end() - 1 :]
    if _FENCES.match(data):
        data = re.sub(rb"(?m)^```\w*$", b"", data)
    sample = data[: data.find(b"\n", _HEAD_BYTES) + 1 or None]
    texts = [_read_head(name, data, sample, mark) for mark in separator or _SEPARATORS]
    best = max(texts, key=lambda text: _plausibility(text, wanted))
    is_mixed = separator is None and best.separator == "\t" and _mixes_gaps(best, texts[-1])
    return texts[-1] if is_mixed else best


def skip_comments(text: Text, start: int, width: int) -> Text:
    """The text with the comments from row `start` of the head on left blank."""
    offset = _from_line(text.data, text.lines[start]).tell()
    return replace(text, data=without_comments(text.data, offset, text.separator, width, text.name))


def read_cells(text: Text, start: int, width: int) -> TextCells:
    """The rows from row `start` of the head to the end of the file. Short rows are padded."""
    first = text.lines[start]
    _check_shape(text, width)
    stream = _from_line(text.data, first)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            # pandas does not count the fields of a block's first row, so a spare column is read.
            blocks = pd.read_csv(
                stream,
                sep=r"\s+" if text.separator == " " else text.separator,
                header=None,
                names=range(width + 1),
                index_col=False,
                dtype=object,  # as "category", pandas may turn 007 into 7
                # Each column of each block has a cost, so blocks of wide rows are not made short.
                chunksize=max(_BLOCK_CELLS // width, min(width, 2048)),
                low_memory=False,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
            raw = categorize((block.to_numpy() for block in blocks), width + 1)
    except (pd.errors.ParserError, pd.errors.ParserWarning):
        raise _find_fault(text, first, width) from None
    cells = tidy_cells(raw, _line_numbers(raw, first, quoted=b'"' in text.data))
    if filled(cells.frame[width]).any():
        raise _find_fault(text, first, width)
    return TextCells(cells.frame.drop(columns=width), cells.lines)


def _check_shape(text: Text, width: int) -> None:
    """One long line would give every row its width, at a cost out of all proportion to the file."""
    height = text.data.count(b"\n") + (not text.data.endswith(b"\n"))
    cells = max(_FREE_CELLS, _CELLS_PER_BYTE * len(text.data))
    if width > _FIELDS_PER_LINE * height or width * height > cells:
        widest = max(range(len(text.head)), key=lambda row: len(text.head[row]))
        raise ValueError(
            f"{text.name}, line {text.lines[widest]}: {width:,} fields, far more than the rest of "
            "the file fills; check that it is a table, with a line for each row"
        )


def _mixes_gaps(tabs: Text, spaces: Text) -> bool:
    """Whether numbers are parted by spaces here and by tabs there, as in KONECT's files."""
    rows = [row for row in spaces.head if any(row) and not row[0].startswith(("#", "%"))]
    cells = [cell for row in tabs.head if not is_comment(row) for cell in row if " " in cell]
    return (
        len({len(row) for row in rows}) == 1
        and all(_PLAIN_NUMBER.fullmatch(cell) for row in rows for cell in row)
        and bool(cells)
        and (tabs.data.startswith(b"%") or not all(map(_ONE_VALUE.fullmatch, cells)))
    )


def _read_head(name: str, data: bytes, sample: bytes, separator: str) -> Text:
    records = list(islice(_records(BytesIO(sample), separator), HEAD_ROWS))
    head = [[clean(cell) for cell in row] for row, _ in records]
    return Text(name, data, separator, head, [1, *(end + 1 for _, end in records)])


def _plausibility(text: Text, wanted: Collection[str]) -> tuple[int, int, float]:
    """A separator should reveal the wanted names, and cut most rows into equally many fields."""
    rows = [row for row in text.head if any(row) and not row[0].startswith(("# ", "% "))]
    spaces = text.separator == " "
    if spaces:
        rows = [row for row in rows if not is_comment(row)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    share = max(widths.values(), default=0) / max(len(rows), 1)
    named = [count_wanted(row, wanted) for row in text.head if len(row) > 1 or not spaces]
    # Spaces are the last resort, and a file that nothing cuts evenly has a single column.
    if spaces:
        one_name = any(len(row) == 1 and is_usual_name(row[0]) for row in rows[:1])
        rank = 1 if share > 0.5 and not one_name else -1
    else:
        rank = 2 if widths.total() >= len(rows) / 2 else 0
    return max(named, default=0), rank, share


def _records(lines: Iterable[bytes], separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row and the count of lines up to its end, until the text or the parser gives out."""
    texts = (line.decode() for line in lines)
    if separator == " ":
        texts = (line.replace("\t", " ").strip() + "\n" for line in texts)
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield row, reader.line_num
    except csv.Error:
        yield ["(a field that never ends)"], reader.line_num


def _from_line(data: bytes, line: int) -> BytesIO:
    stream = BytesIO(data)
    for _ in range(line - 1):
        stream.readline()
    return stream


def _line_numbers(raw: pd.DataFrame, first: int, *, quoted: bool) -> range | np.ndarray:
    """Where each row starts, given that a quoted field may span lines."""
    breaks = [
        np.asarray(column.cat.categories.str.count("\n"))[column.cat.codes.to_numpy()]
        for _, column in raw.items()
        if quoted and len(column) and column.cat.categories.str.contains("\n", regex=False).any()
    ]
    if not breaks:
        return range(first, first + len(raw))
    heights = 1 + np.sum(breaks, axis=0)
    return first + np.cumsum(heights) - heights


def _find_fault(text: Text, first: int, width: int) -> ValueError:
    """Read again, slowly, to name the line that the fast parser stopped at."""
    line = following = first
    for row, end in _records(_from_line(text.data, first), text.separator):
        line, following = following, first + end
        if len(row) > width + 1 or any(map(clean, row[width:])):
            return ValueError(
                f"{text.name}, line {line}: {len(row)} fields, expected {width}; put quotes around "
                f"a value that holds {text.separator!r}, or name the right separator="
            )
    return ValueError(f"{text.name}, line {line}: a quote is never closed; close or remove it")
