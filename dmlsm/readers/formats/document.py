"""What a network file says, in the one form that every parser gives."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from dmlsm.network.labels import quote

FREE_CELLS = 2**24  # Any file may describe this many cells,
CELLS_PER_CHARACTER = 10**4  # and more in proportion to its length.
_UNKNOWN = ("", ".", "?", "na", "nan", "n/a")
_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)


class Spell(NamedTuple):
    """A period, with its ends as they are written. None leaves that side open."""

    start: str | None
    end: str | None
    line: int
    excludes_start: bool = False
    excludes_end: bool = False
    is_empty: bool = False

    @property
    def is_instant(self) -> bool:
        return self.start is not None and self.start == self.end


@dataclass(slots=True)
class Node:
    id: str
    line: int
    label: str | None = None
    is_partner: bool = False
    traits: dict[str, str] = field(default_factory=dict)
    # The layer and the spell of each stay, with None for all. A node with no stay is always there.
    stays: list[tuple[str | None, Spell | None]] = field(default_factory=list)


@dataclass(slots=True)
class Tie:
    source: int  # a position among the nodes
    target: int
    line: int
    directed: bool | None  # None in a matrix, whose symmetry decides
    layer: str | None = None
    weight: float | None = None  # NaN if unobserved
    spells: tuple[Spell, ...] = ()  # none if it is always there
    attributes: dict[str, str] | None = None
    changes: dict[str, list[tuple[Spell, str]]] | None = None  # attributes that have times


@dataclass
class Document:
    """The content of one file, with the means to name a place in it."""

    name: str
    size: int  # in characters
    nodes: list[Node] = field(default_factory=list)
    ties: list[Tie] = field(default_factory=list)
    layers: dict[str, None] = field(default_factory=dict)  # in order, with the empty ones
    periods: list[Spell] = field(default_factory=list)  # those that the file says it covers
    tie_defaults: dict[str, str] = field(default_factory=dict)
    trait_defaults: dict[str, str] = field(default_factory=dict)
    varying_traits: set[str] = field(default_factory=set)

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def error(self, line: int, problem: str) -> ValueError:
        return ValueError(f"{self.place(line)}: {problem}")

    def number(self, text: str, line: int, what: str = "a tie's value") -> float:
        """A finite number, or NaN for a word that means unobserved."""
        if is_number(text) and math.isfinite(number := float(text)):
            return number
        if is_unknown(text):
            return math.nan
        raise self.error(line, f"{what} is {excerpt(text)}, expected a number such as 1.5, or NA")

    def whole(self, text: str, line: int, what: str) -> int:
        if not is_whole(text):
            raise self.error(line, f"{what} is {excerpt(text)}, expected a whole number")
        return int(text)

    def check_cells(self, cells: int, line: int, what: str, remedy: str) -> None:
        """Refuse a size that the file's content does not bear out, before it is allocated."""
        if cells > max(FREE_CELLS, CELLS_PER_CHARACTER * self.size):
            raise self.error(
                line,
                f"{what} make {cells:,} cells, out of all proportion to a file of {self.size:,} "
                f"characters; {remedy}",
            )

    def set_trait(self, node: Node, name: str, text: str) -> None:
        if text and node.traits.setdefault(name, text) != text:
            self.varying_traits.add(name)


def numbered_lines(text: str, comment: tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
    """The lines that hold something, stripped, with their numbers."""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line and not line.startswith(comment):
            yield number, line


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, with a number after any that came before."""
    taken: dict[str, int] = {}
    for name in names:
        own = name
        while own in taken:
            taken[name] += 1
            own = f"{name} ({taken[name]})"
        taken[own] = 1
    return list(taken)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) <= 18


def is_unknown(text: str) -> bool:
    return text.lower() in _UNKNOWN


def excerpt(text: str) -> str:
    return quote(text if len(text) <= 40 else text[:40] + "...")
