"""Parse XML into elements that know their lines. No entity is expanded, and nothing is fetched."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from dmlsm._text import counted
from dmlsm.network.notices import warn
from dmlsm.readers.formats.document import Document, Node, excerpt

_OWN_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[A-Za-z_][\w.-]*+;")


@dataclass(slots=True)
class Element:
    tag: str  # without its prefix
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, "").strip() or default

    def below(self, *tags: str) -> list["Element"]:
        """The elements at the end of a path of tags."""
        found = [self]
        for tag in tags:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def walk(self, *tags: str) -> Iterator["Element"]:
        """All that is reached through these tags, in the file's order."""
        stack = [self]
        while stack:
            yield (element := stack.pop())
            stack += [child for child in reversed(element.children) if child.tag in tags]


def parse_xml(text: str, document: Document) -> Element:
    """The root."""
    parser, stack = expat.ParserCreate("utf-8"), [Element("", {}, 1)]
    skipped = text.count("\n", 0, len(text) - len(text.lstrip()))

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, skipped + parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    def refuse(*_: object) -> None:
        raise document.error(
            skipped + parser.CurrentLineNumber,
            "the DOCTYPE brings entities or defaults, which are never expanded; remove it, and "
            "write their text in place",
        )

    def check_doctype(*_: object) -> None:
        if _OWN_ENTITY.search(text):  # under a DOCTYPE, expat would drop it without a word
            refuse()

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = refuse
    parser.StartDoctypeDeclHandler = check_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise document.error(
            skipped + error.lineno,
            f"the XML is damaged or cut short at column {error.offset + 1} "
            f"({expat.ErrorString(error.code)}); correct it, or export it again",
        ) from None
    return stack[0].children[0]


class NodeIds:
    """Finds nodes by id. Several graphs may share a node, and an edge may bring one in."""

    def __init__(self, document: Document) -> None:
        self.document, self.positions = document, dict[str, int]()
        self.undeclared: list[Node] = []
        self.has_declared = False

    def declare(self, element: Element, seen: set[str]) -> Node:
        """`seen` holds the ids of the element's graph so far."""
        if (name := element.get("id")) in seen:
            raise self.document.error(element.line, f"two nodes are {excerpt(name)}; rename one")
        seen.add(name)
        self.has_declared = True
        return self.document.nodes[self._find(element, "id")]

    def ends(self, edge: Element) -> tuple[int, int]:
        known = len(self.positions)
        ends = self._find(edge, "source"), self._find(edge, "target")
        self.undeclared += self.document.nodes[known:]
        return ends

    def report(self) -> None:
        if self.undeclared and self.has_declared:
            first = self.undeclared[0]
            warn(
                f"edges name {counted(len(self.undeclared), 'actor')} that no node declares, such "
                f"as {excerpt(first.id)} ({self.document.place(first.line)}); they were added"
            )

    def _find(self, element: Element, key: str) -> int:
        if not (name := element.get(key)):
            raise self.document.error(element.line, f"this {element.tag} has no {key}; add it")
        if name not in self.positions:
            self.positions[name] = len(self.positions)
            self.document.nodes.append(Node(name, element.line))
        return self.positions[name]
