"""Parse UCINET's DL language."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from dmlsm.network.labels import listing
from dmlsm.network.notices import warn
from dmlsm.readers.formats.document import (
    Document,
    Node,
    Tie,
    distinct_names,
    excerpt,
    is_whole,
    numbered_lines,
)

_MATRICES = {"fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf"}
_LISTS = {"el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}
_LISTS |= {"nl1b": "nodelist1b", "ea1": "edgearray1", "ea2": "edgearray2"}
_LAYOUTS = _MATRICES | _LISTS
_ALIASES = _LAYOUTS | {"full": "fullmatrix", "edgelist": "edgelist1", "nodelist": "nodelist1"}
_SIDES = {"row": ("row",), "col": ("col",), "mat": ("mat",), "lev": ("mat",), "": ("row", "col")}
_MISSING = 1e37  # UCINET writes 1E38 for a missing value
_WORD = re.compile(r'"([^"\n]*+)"|\'([^\'\n]*+)\'(?![^\s,])|([^\s,]++)')
_PHRASE = re.compile(
    r'"[^"\n]*+"|(?<![^\s,:])(?:'
    r"(?:(?P<side>rows?|col(?:umn)?s?|matrix|levels?)[ \t]++)?labels?"
    r"(?:[ \t]*+[:=]?[ \t]*+(?P<embedded>embedded)\b[ \t]*+:?|(?P<list>[ \t]*+(?:[:=]|$)))"
    r"|(?P<data>data(?:[ \t]*+:|(?<=^data)[ \t]*+$))"
    r"|(?P<setting>(?:n[rcm]?|format|diag(?:onal)?)[ \t]*+=|diagonal[ \t]++(?=absent|present)))",
    re.I | re.M,
)

Rows = list[tuple[int, list[str]]]


@dataclass
class DlHeader:
    sizes: dict[str, int] = field(default_factory=dict)  # n, nr, nc and nm
    layout: str = "fullmatrix"
    has_diagonal: bool = True
    embedded: set[str] = field(default_factory=set)
    lists: dict[str, tuple[int, str]] = field(default_factory=dict)  # a line, and labels as written

    def size(self, side: str) -> int | None:
        if side == "mat":
            return self.sizes.get("nm")
        return self.sizes.get(f"n{side[0]}", self.sizes.get("n"))


class DlMargin:
    """The rows or the columns. UCINET takes no account of a label's case."""

    def __init__(self, document: Document, header: DlHeader, side: str) -> None:
        self.document, self.size = document, header.size(side)
        self.labels, self.is_embedded = _labels(document, header, side), side in header.embedded
        if self.labels:
            self.size = len(self.labels)
        self.positions = {label.casefold(): i for i, label in enumerate(self.labels)}
        self.exact = {label: i for i, label in enumerate(self.labels)}

    def find(self, word: str, line: int) -> int:
        if not self.is_embedded and is_whole(word):
            if not 1 <= int(word) <= (self.size or 0):
                raise self.document.error(
                    line,
                    f"actor {word} is not among 1 to {self.size}; correct it or N, or add "
                    "LABELS EMBEDDED to the header if the numbers are names",
                )
            return int(word) - 1
        if word.casefold() not in self.positions:
            if not self.is_embedded or len(self.labels) == self.size:
                remedy = "correct it or N" if self.is_embedded else "add LABELS EMBEDDED"
                raise self.document.error(
                    line, f"{excerpt(word)} is none of the {self.size} actors; {remedy}"
                )
            self.positions[word.casefold()] = len(self.labels)
            self.labels.append(word)
        return self.exact.get(word, self.positions[word.casefold()])

    def nodes(self, is_partner: bool) -> list[Node]:
        size = self.size or len(self.labels)
        rest = range(len(self.labels), size)
        labels = [*self.labels, *(f"unnamed {i + 1}" if self.labels else None for i in rest)]
        return [Node(str(i + 1), 1, label, is_partner) for i, label in enumerate(labels)]


def parse_dl(text: str, document: Document, two_mode: bool | None = None) -> None:
    """`two_mode` settles whether the rows and the columns of a square are the same actors."""
    header, start = _read_header(text, document)
    first = text.count("\n", 0, start)
    data = [(first + line, _words(content)) for line, content in numbered_lines(text[start:])]
    rows, columns = DlMargin(document, header, "row"), DlMargin(document, header, "col")
    is_list = header.layout in _LISTS.values()
    if not all(side.size or (is_list and side.is_embedded) for side in (rows, columns)):
        raise document.error(1, "the number of actors is not given; add N=, or NR= and NC=")
    names = distinct_names(_labels(document, header, "mat"))
    count = header.size("mat") or len(names) or 1
    sizes = rows.size or 1, columns.size or 1
    what = f"{count:,} matrices of {sizes[0]:,} by {sizes[1]:,}"
    # An actor or a matrix costs as much as many cells.
    cost = count * math.prod(sizes) + 1000 * max(count, *sizes)
    document.check_cells(cost, 1, what, "correct N, NR, NC or NM")
    if is_list:
        if not header.layout.endswith("2") and not two_mode and rows.size == columns.size:
            rows = columns = rows if rows.labels or not columns.labels else columns
        ties = list(_listed(document, header, data, rows, columns))
        count = max([count, *(matrix + 1 for matrix, *_ in ties)])
        if count > (header.size("mat") or len(names) or count):
            raise document.error(ties[-1][3], f"the data hold {count} matrices; correct NM")
    else:
        ties = list(_cells(document, header, data, rows, columns, count))
    layers: list[str | None] = [*names] or ([*map(str, range(count))] if count > 1 else [None])
    document.layers = dict.fromkeys(filter(None, layers))
    targets = _add_nodes(document, header, rows, columns, two_mode)
    directed = False if header.layout.endswith("half") else None
    for matrix, row, column, line, value in ties:
        if is_list or row != targets[column]:
            weight = math.nan if value >= _MISSING else value
            document.ties.append(Tie(row, targets[column], line, directed, layers[matrix], weight))


def _words(text: str) -> list[str]:
    return ["".join(groups) for groups in _WORD.findall(text)]


def _read_header(text: str, document: Document) -> tuple[DlHeader, int]:
    """The header, and where the data start."""
    header, start, line = DlHeader(), 0, 1
    sides: tuple[str, ...] = ()
    for phrase in _PHRASE.finditer(text):
        if phrase.lastgroup is None:
            continue
        part = text[start : phrase.start()]
        header.lists |= dict.fromkeys(sides, (line, part))
        if not sides:
            _read_settings(part, line, header, document)
        if phrase["data"]:
            return header, phrase.end()
        end = phrase.start() if phrase["setting"] else phrase.end()
        line, start = line + text.count("\n", start, end), end
        sides = () if phrase["setting"] else _SIDES[(phrase["side"] or "")[:3].lower()]
        if phrase["embedded"]:
            if sides == ("mat",):
                raise document.error(line, "list the matrix labels here, not among the data")
            header.embedded.update(sides)
            sides = ()
    raise document.error(line, "no line says DATA:, so the file holds no ties; add them below it")


def _read_settings(part: str, first: int, header: DlHeader, document: Document) -> None:
    lines = numbered_lines(re.sub("[=,:]", " ", part.lower()))
    words = ((first + line - 1, word) for line, content in lines for word in content.split())
    for line, word in words:
        if word in ("n", "nr", "nc", "nm"):
            header.sizes[word] = document.whole(next(words, (0, ""))[1], line, word.upper())
        elif word in ("absent", "present"):
            header.has_diagonal = word == "present"
        elif word == "embedded":
            header.embedded.update(_SIDES[""])
        elif (layout := _ALIASES.get(word, word)) in _LAYOUTS.values():
            header.layout = layout
        elif word not in ("dl", "format", "diagonal", "diag"):
            raise document.error(
                line,
                f"{excerpt(word)} is not understood in a DL header; correct it, or export the "
                f"data in one file, as one of {listing(_LAYOUTS.values())}",
            )


def _labels(document: Document, header: DlHeader, side: str) -> list[str]:
    """Labels with spaces should be in quotes, but their number may show that they are not."""
    line, text = header.lists.get(side, (1, ""))
    size, words = header.size(side), _words(text)
    if not words or size in (None, len(words)):
        return words
    for separator in ("\n", "[\n,]"):
        pieces = [piece.strip(' \t,"') for piece in re.split(separator, text)]
        if len(labels := list(filter(None, pieces))) == size:
            return labels
    raise document.error(
        line,
        f"there are {len(words):,} labels, expected {size:,}; correct the list or the size, and "
        "put a label with spaces in quotes",
    )


def _cells(
    document: Document, header: DlHeader, data: Rows, rows: DlMargin, columns: DlMargin, count: int
) -> Iterator[tuple[int, int, int, int, float]]:
    """The matrix, row, column, line and value of what is not 0. Line breaks mean nothing."""
    height, width, skip = rows.size or 0, columns.size or 0, int(not header.has_diagonal)
    is_full = header.layout == "fullmatrix"
    if height != width and (skip or not is_full):
        raise document.error(1, "only a square matrix has a half or a diagonal; correct the header")
    cells = height * width if is_full else height * (height + 1) // 2
    each, top = cells + height * (rows.is_embedded - skip), width * columns.is_embedded
    found = sum(len(words) for _, words in data)
    if found not in (count * (each + top), count * each + top):
        raise document.error(
            data[-1][0] if data else 1,
            f"the data end after {found:,} entries, but the header calls for "
            f"{count * (each + top):,}; check N, NM, FORMAT, DIAGONAL and LABELS EMBEDDED",
        )
    stream = ((word, line) for line, words in data for word in words)
    across = list(range(width))
    for matrix in range(count):
        if top and (matrix == 0 or found == count * (each + top)):
            across = [columns.find(*next(stream)) for _ in range(width)]
        down = []
        for i in range(height):
            down.append(rows.find(*next(stream)) if rows.is_embedded else i)
            low = i if header.layout == "upperhalf" else 0
            for j in range(low, i + 1 if header.layout == "lowerhalf" else width):
                if not (skip and i == j):
                    word, line = next(stream)
                    if word != "0" and (value := document.number(word, line)):
                        yield matrix, down[i], across[j], line, value
        if len({*down}) < height or len({*across}) < width:
            raise document.error(data[0][0], f"matrix {matrix + 1} repeats a label; rename one")


def _listed(
    document: Document, header: DlHeader, data: Rows, rows: DlMargin, columns: DlMargin
) -> Iterator[tuple[int, int, int, int, float]]:
    """The same from lists, in which a line with ! or | ends a matrix."""
    matrix, ego, is_array = 0, 0, header.layout.startswith("edgearray")
    for line, words in data:
        if words in (["!"], ["|"]):
            matrix, ego = matrix + 1, 0
        elif header.layout == "nodelist1b" and words:
            if document.whole(words[0], line, "the number of ties") != len(words) - 1:
                raise document.error(line, f"expected {words[0]} actors after their number")
            row, ego = rows.find(str(ego + 1), line), ego + 1
            yield from ((matrix, row, columns.find(word, line), line, 1) for word in words[1:])
        elif words:
            row = rows.find(words[0], line)
            if header.layout.startswith("nodelist"):
                yield from ((matrix, row, columns.find(word, line), line, 1) for word in words[1:])
            elif len(words) > 3 and not is_array:
                raise document.error(
                    line, "expected two actors and perhaps a value; put names with spaces in quotes"
                )
            elif words[1:]:
                column = columns.find(words[1], line)
                for offset, word in enumerate(words[2:] or ["1"]):
                    yield matrix + offset, row, column, line, document.number(word, line)
    expected, last = header.size("mat") or 1, data[-1][0] if data else 1
    if not is_array and matrix + 1 < expected:
        raise document.error(
            last, f"NM is {expected}, but the data hold {matrix + 1}; put ! on a line between two"
        )


def _add_nodes(
    document: Document, header: DlHeader, rows: DlMargin, columns: DlMargin, two_mode: bool | None
) -> list[int]:
    """The node of each column."""
    actors, partners = rows.nodes(False), columns.nodes(True)
    is_square = len(actors) == len(partners)
    are_alike = bool(rows.labels) and rows.positions.keys() == columns.positions.keys()
    differ = bool(rows.labels and columns.labels) and not are_alike
    if two_mode is None and rows is not columns:
        two_mode = header.layout.endswith("2") or not (are_alike or "n" in header.sizes)
        if is_square and differ and not two_mode:
            warn(
                f"{document.name} labels its rows and columns differently, but N says that they "
                "are the same actors, so they were matched by position; if not, set two_mode=True"
            )
    if two_mode or not is_square:
        document.nodes = actors + partners
        return list(range(len(actors), len(document.nodes)))
    document.nodes = actors if rows.labels else columns.nodes(False)
    if are_alike and len(rows.positions) == len(actors):
        return [rows.positions[label.casefold()] for label in columns.labels]
    return list(range(len(actors)))
