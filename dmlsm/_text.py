"""Plain text for a terminal."""

import re
import sys
from collections.abc import Sequence

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: object) -> str:
    """Spell out control characters, which in a label could drive the terminal.

    Likewise letters that standard output lacks, as on Windows when it goes to a file or a pipe.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    inert = _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))
    return inert.encode(encoding, "backslashreplace").decode(encoding)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table with its first column to the left and the others to the right."""
    cells = [[printable(cell).replace("\n", r"\n") for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells
    )
