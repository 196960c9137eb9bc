"""Parse the multiplex and multilayer files of the multinet package."""

import csv
from collections import defaultdict

from dmlsm._text import counted
from dmlsm.network.notices import warn
from dmlsm.readers.formats.document import Document, Node, Tie, excerpt, numbered_lines

_SECTIONS = ["VERSION", "TYPE", "LAYERS", "ACTORS", "VERTICES", "EDGES"]
_SECTIONS += ["ACTOR ATTRIBUTES", "VERTEX ATTRIBUTES", "EDGE ATTRIBUTES"]
_SYNONYMS = {"NODES": "VERTICES", "VERTEXES": "VERTICES", "NODE ATTRIBUTES": "VERTEX ATTRIBUTES"}
_TYPES = ("string", "text", "numeric", "double", "integer", "time")

Rows = list[tuple[int, list[str]]]


def parse_mpx(text: str, document: Document) -> None:
    """If vertices are listed, an actor is in those layers where they have a vertex or a tie."""
    sections, positions = _sections(text, document), dict[str, int]()
    line, (style, *_) = [*sections["TYPE"], (1, ["multiplex"])][0]
    if style.lower() not in ("multiplex", "multilayer"):
        raise document.error(line, f"the type is {excerpt(style)}, not multiplex or multilayer")
    is_multilayer = style.lower() == "multilayer"
    directed = _read_layers(document, sections["LAYERS"])

    def find(name: str, line: int) -> int:
        if name not in positions:
            positions[name] = len(document.nodes)
            document.nodes.append(Node(name, line))
        return positions[name]

    names = _declared(document, sections["ACTOR ATTRIBUTES"])
    for line, row in sections["ACTORS"]:
        values = _values(document, row, ["actor"], names[None], line)
        node = document.nodes[find(row[0], line)]
        for name, value in values.items():
            document.set_trait(node, name, value)
    names = _declared(document, sections["VERTEX ATTRIBUTES"])
    by_layer = defaultdict(list)
    for line, row in sections["VERTICES"]:
        own = names[[*row, ""][1]] + names[None]
        values = _values(document, row, ["actor", "layer"], own, line)
        node = document.nodes[find(row[0], line)]
        document.layers.setdefault(row[1])
        node.stays.append((row[1], None))
        for name, value in values.items():
            by_layer[name].append((node, row[1], value))
    _add_vertex_traits(document, by_layer)

    names, between = _declared(document, sections["EDGE ATTRIBUTES"]), []
    fields = ["actor", "layer", "actor", "layer"] if is_multilayer else ["actor", "actor", "layer"]
    for line, row in sections["EDGES"]:
        _values(document, row[: len(fields)], fields, [], line)
        if is_multilayer:
            ends, layers = (row[0], row[2]), (row[1], row[3])
        else:
            ends, layers = (row[0], row[1]), (row[2], row[2])
        source, target = (find(name, line) for name in ends)
        for at, layer in zip((source, target), layers, strict=True):
            document.layers.setdefault(layer)
            if sections["VERTICES"]:
                document.nodes[at].stays.append((layer, None))
        if layers[0] != layer:
            between.append(line)
            continue
        values = _values(document, row, fields, names[layer] + names[None], line)
        tie = Tie(source, target, line, directed.get(layer, False), layer, attributes=values)
        document.ties.append(tie)
    if between:
        warn(
            f"left out {counted(len(between), 'edge')} between layers, as a network has ties "
            f"only within them ({document.place(between[0])})"
        )
    for node in document.nodes if sections["VERTICES"] else ():
        node.stays = node.stays or [("", None)]  # which is no layer's name


def _sections(text: str, document: Document) -> dict[str, Rows]:
    sections: dict[str, Rows] = {name: [] for name in _SECTIONS}
    rows = sections["EDGES"]
    for line, content in numbered_lines(text, ("--",)):
        if content.startswith("#") and "," not in content:
            name = " ".join(content[1:].upper().split())
            if name.startswith(("TYPE ", "VERSION ")):
                name, content = name.split()[:2]
                sections[name].append((line, [content]))
            if (name := _SYNONYMS.get(name, name)) not in sections:
                raise document.error(
                    line,
                    f"{excerpt(content)} is no section of an mpx file; a comment starts with --",
                )
            rows = sections[name]
            continue
        try:
            row = next(csv.reader([content], skipinitialspace=True, strict=True))
        except csv.Error as error:
            raise document.error(line, f"{error}; check the quotes") from None
        rows.append((line, [field.strip() for field in row]))
    return sections


def _read_layers(document: Document, rows: Rows) -> dict[str, bool]:
    """Whether each layer is directed. A multilayer file names each twice, and pairs of them too."""
    directed = {}
    for line, row in rows:
        words = [word.upper() for word in row]
        at = next((i for i in (1, 2) if words[i : i + 1] in (["DIRECTED"], ["UNDIRECTED"])), 0)
        if not at or not row[0]:
            raise document.error(line, "expected a layer, and then DIRECTED or UNDIRECTED")
        if row[0] == row[at - 1]:
            directed[row[0]] = words[at] == "DIRECTED"
            document.layers.setdefault(row[0])
    return directed


def _declared(document: Document, rows: Rows) -> dict[str | None, list[str]]:
    """The attributes of each layer, and under None those of all."""
    names = defaultdict[str | None, list[str]](list)
    for line, row in rows:
        if not 2 <= len(row) <= 4 or not row[-1].lower().startswith(_TYPES):
            raise document.error(line, "expected an attribute's name, and then STRING or NUMERIC")
        if len(row) < 4 or row[0] == row[1]:
            names[row[0] if row[2:] else None].append(row[-2])
    return names


def _values(
    document: Document, row: list[str], fields: list[str], names: list[str], line: int
) -> dict[str, str]:
    """The attributes that follow the `fields` of a row."""
    size = len(fields) + len(names)
    if len(row) < size or any(row[size:]) or not all(row[: len(fields)]):
        raise document.error(
            line,
            f"found {excerpt(','.join(row))}, expected {','.join(fields + names)}; correct it, "
            "or the file's #TYPE or attributes",
        )
    return dict(zip(names, row[len(fields) :], strict=False))


def _add_vertex_traits(document: Document, values: dict[str, list[tuple[Node, str, str]]]) -> None:
    """An attribute that differs between an actor's layers makes a trait for each layer."""
    for name, own in values.items():
        first: dict[str, str] = {}
        differs = any(
            first.setdefault(node.id, node.traits.get(name, text)) != text for node, _, text in own
        )
        for node, layer, text in own:
            document.set_trait(node, f"{name}_{layer}" if differs else name, text)
