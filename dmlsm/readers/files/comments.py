"""Find the comments among the rows of delimited text. An id may start with # too."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from dmlsm._text import counted
from dmlsm.network.labels import quote
from dmlsm.network.notices import warn

_MARKED = re.compile(rb"\n *[#%]")
_MARK = re.compile(r"[#%]+\s*")
_SAMPLE_BYTES = 2**20


@dataclass(frozen=True)
class _Line:
    number: int
    span: tuple[int, int]
    cells: list[str]

    @property
    def is_spaced(self) -> bool:
        """Whether it starts as "# wave 2" or "#-----" does, and not as "#metoo"."""
        return bool(re.match(r"[#%]+\s|[#%][-#%=*]{2,}", self.cells[0]))


def without_comments(data: bytes, start: int, separator: str, width: int, name: str) -> bytes:
    """The text with the comments from byte `start` on left blank, so that lines keep their numbers.

    A marked line that could be a row is judged by the other rows, with a warning.
    """
    if b"#" not in data and b"%" not in data:
        return data
    if not _MARKED.search(data, max(start - 1, 0)) and not re.match(rb" *[#%]", data[start:][:80]):
        return data
    lines = list(_marked_lines(data, start, separator))
    sample = data[start : start + _SAMPLE_BYTES].decode(errors="ignore").split("\n")
    rows = [cells for line in sample if any(cells := _cut(line, separator))]
    plain = [row for row in rows if not _MARK.match(row[0])]
    ids = {cell for row in plain for cell in row[:2]}
    are_numbers = all(row[0][:1].isdecimal() for row in plain)
    # Marks on most rows, or in the second column too, belong to the ids: hashtags, or "#12".
    tagged = [row for row in rows if re.match(r"[#%] ?\w", row[0]) and len(row) == width]
    are_ids = len(tagged) > len(plain) or any(
        re.match(r"[#%]\w", cell) for row in plain + tagged for cell in row[1:2]
    )
    notes: list[_Line] = []
    disabled: list[_Line] = []
    doubtful = []
    for line in lines:
        rest = _MARK.sub("", line.cells[0], count=1)
        is_row = len(line.cells) == width and (width == 1 or any(line.cells[1:]))
        if separator == " " and not rest:
            (disabled if len(line.cells) - width in (0, 1) else notes).append(line)
        elif are_ids and not any(line.cells[width:]) and (is_row or not line.is_spaced):
            continue
        elif not is_row:
            (notes if line.is_spaced or not rest else disabled).append(line)
        elif line.is_spaced or (rest and rest in ids) or (are_numbers and rest[:1].isdecimal()):
            disabled.append(line)
        else:
            doubtful.append(line)
    if disabled:
        warn(
            f"skipped {_describe(disabled, name)} as comments; if they are data, put quotes "
            "around the first value"
        )
    if doubtful:
        warn(f"read {_describe(doubtful, name)} as data; if they are comments, remove them")
    spans = sorted(line.span for line in notes + disabled)
    starts, ends = [0, *(end for _, end in spans)], [*(first for first, _ in spans), len(data)]
    return b"".join(data[first:end] for first, end in zip(starts, ends, strict=True))


def _marked_lines(data: bytes, start: int, separator: str) -> Iterator[_Line]:
    """The lines that start with # or %, other than inside a quoted field."""
    gaps = re.escape(b" \t" if separator == " " else separator.encode())
    pattern = re.compile(rb'^ *+([#%%].*+)|(?:^|[%b]) ?"(?:[^"]++|"")*+"?' % gaps, re.MULTILINE)
    number, counted_to = 1, 0
    for match in pattern.finditer(data, start):
        if match[1]:
            number += data.count(b"\n", counted_to, match.start())
            counted_to = match.start()
            yield _Line(number, match.span(), _cut(match[1].decode(), separator))


def _cut(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _describe(lines: list[_Line], name: str) -> str:
    first = lines[0]
    return (
        f"{counted(len(lines), 'line')} starting with # or % "
        f"(first: {name}, line {first.number}, {quote(' '.join(first.cells)[:40])})"
    )
