"""Tell titles, the header and the data apart, from a file's first rows."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from dmlsm.network.labels import listing
from dmlsm.readers.files.cells import fold

HEAD_ROWS = 200

Rows = Sequence[Sequence[str]]

_NUMBER_OR_DATE = re.compile(
    r"[-+.]?\d[-+\d.,:/ TZeE]*([ap]m)?|\d\d?[- ]\w{3,9}[- ]\d[\d :]+", re.I
)
_MARKS = ("#", "%")
_COMMENT = re.compile(r"[#%]+(\s+|$)|```")
_NO_VALUE = frozenset(("", "na", "n/a", "nan", "null", "none", "unknown", "-", ".", "?"))
_USUAL_NAME = re.compile(
    r"(.*[ _.])?(id|name|label|actor|node|vertex|person|source|target|from|to|sender|receiver|time"
    r"|date|sex|gender|age|group)"
)


@dataclass(frozen=True)
class Layout:
    """The names of the columns, or their positions, and the row where the data start."""

    names: Sequence[str] | range
    start: int


def find_layout(rows: Rows, header: bool | None, wanted: Collection[str], name: str) -> Layout:
    """`rows` are cleaned, and `wanted` holds folded names that the header should have."""
    used = [i for i, row in enumerate(rows) if any(row)]
    if not used:
        raise ValueError(f"{name} is empty; expected a table")
    if header is not False:
        # A comment that describes the columns gives way to the header below it.
        at = max(used, key=lambda i: (count_wanted(rows[i], wanted), not is_comment(rows[i])))
        if count_wanted(rows[at], wanted):
            return _below(rows, at, wanted)
    used = [i for i in used if not is_comment(rows[i])] or used
    marked = {i for i in used if rows[i][0].startswith(_MARKS)}
    width = _usual([len(rows[i]) for i in used if i not in marked or len(marked) == len(used)])
    used = [i for i in used if i not in marked or len(rows[i]) == width]
    full = _usual([_count_filled(rows[i]) for i in used])
    # A title fills few cells, and so may a first row of data: it is skipped only above a header.
    at = next(i for i in used if _count_filled(rows[i]) > full / 2)
    body = [rows[i] for i in used if i > at]
    if header is None:
        header = _is_header(rows[at], body)
    if header is None and not wanted:
        raise ValueError(
            f"{name}: cannot tell whether {listing(rows[at], 6)} are the names of the columns or "
            "a row of data; set header=True or header=False"
        )
    if header is not False:
        return _below(rows, at, wanted)
    start = next(i for i in used if i == at or not _is_title(rows[i]))
    return Layout(range(max(width, len(rows[start]))), start)


def count_wanted(row: Sequence[str], wanted: Collection[str]) -> int:
    """How many of the wanted names a row holds."""
    if not wanted:
        return 0
    return len({fold(cell) for cell in (*row, *_uncommented(row, wanted)[:1])}.intersection(wanted))


def is_comment(row: Sequence[str]) -> bool:
    """Whether a row starts with # or %, and then a space."""
    return bool(row and _COMMENT.match(row[0]))


def is_usual_name(cell: str) -> bool:
    """Whether this is a word that often heads a column."""
    return bool(_USUAL_NAME.fullmatch(fold(cell)))


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or 1, as the index that pandas or R writes does."""
    counts = ([str(start + i) for i in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and list(cells) in counts


def _below(rows: Rows, at: int, wanted: Collection[str]) -> Layout:
    """The layout under the header in row `at`."""
    names = rows[at]
    body = [row for row in rows[at + 1 :] if any(row) and not is_comment(row)]
    width = _usual([len(row) for row in body] or [len(names)])
    # "#" alone may head a column of row numbers.
    if not (names[0] in ("#", *wanted) and len(names) == width):
        names = _uncommented(names, wanted)
    names = names or rows[at]
    return Layout(["", *names] if _has_row_names(body, len(names)) else names, at + 1)


def _uncommented(row: Sequence[str], wanted: Collection[str]) -> Sequence[str]:
    """Without a space after it, a mark may be part of the name, as in "#friends"."""
    if row and fold(row[0]) not in wanted and fold(bare := row[0].lstrip("#%")) in wanted:
        return [bare, *row[1:]]
    if not row or not (mark := _COMMENT.match(row[0])):
        return row
    rest = row[0][mark.end() :]
    return [rest, *row[1:]] if rest else row[1:]


def _has_row_names(body: Rows, width: int) -> bool:
    """R's write.table numbers the rows, in a column that the header leaves out."""
    longer = all(len(row) == width + 1 for row in body) and any(row[-1] for row in body)
    return longer and counts_rows([row[0] for row in body])


def _is_header(first: Sequence[str], body: Rows) -> bool | None:
    """A header has words above numbers, and its names do not recur below. None if in doubt."""
    shift = int(_has_row_names(body, len(first)))
    columns = [[row[i + shift] for row in body if i + shift < len(row)] for i in range(len(first))]
    pairs = [(top, cells) for top, cells in zip(first, columns, strict=True) if _has_value(top)]
    words_above = {not _is_number(top) for top, cells in pairs if _mostly_numbers(cells)}
    usual = any(map(is_usual_name, first))
    if words_above == {True} or shift or (not first[0] and counts_rows(columns[0])):
        return True
    if any(top in cells for top, cells in pairs):
        return False
    if usual:
        return True
    if words_above == {False} or (not body and any(map(_is_number, first))):
        return False
    return None


def _mostly_numbers(cells: Sequence[str]) -> bool:
    values = [_is_number(cell) for cell in cells if _has_value(cell)]
    return sum(values) > 0.7 * len(values)


def _is_title(row: Sequence[str]) -> bool:
    return _count_filled(row) == 1 and " " in row[0] and not _is_number(row[0])


def _is_number(cell: str) -> bool:
    return bool(_NUMBER_OR_DATE.fullmatch(cell))


def _has_value(cell: str) -> bool:
    return cell.casefold() not in _NO_VALUE


def _count_filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _usual(counts: Sequence[int]) -> int:
    """The most common count, and the largest among equally common ones."""
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count))
