"""Parse Pajek's networks (.net) and projects (.paj)."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

from dmlsm.network.notices import warn
from dmlsm.readers.formats.document import (
    Document,
    Node,
    Spell,
    Tie,
    distinct_names,
    excerpt,
    is_number,
    is_unknown,
    is_whole,
    numbered_lines,
)

_WORD = re.compile(r'"((?:\\"(?=[^"]*+")|[^"])*+)(?:"++|(?<!\])$)|(\[[-\d\s,.*]*+\])|(\S++)')
_HEADING = re.compile(r"\*\s*+([a-zA-Z]*+)\s*+(.*)")
_RELATION = re.compile(r":\s*+(\d++)\s*+(.*)")
_PREFIX = re.compile(r"(\d++)\s*+:")
_INTERVAL = re.compile(r"(-?[\d.]++|\*)(?:-(-?[\d.]++|\*))?")
_TIES = {"arcs": True, "arcslist": True, "edges": False, "edgeslist": False, "matrix": None}
_TRAITS = ("partition", "vector")
_UNUSED = ("permutation", "cluster", "hierarchy", "description")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_DRAWING = re.compile(
    r"[xy]_fact|s_size|size|phi|font|fos|url|sh|[ibl]c|bw|l[ar]|lphi|[ahk][12]|a?p|[acelqrsw]|lp",
    re.I,
)
_MISSING = ("9999998", "9999999", "999999997", "999999998", "999999999")

Lines = list[tuple[int, str]]


@dataclass
class PajekNetwork:
    """One network of a project. Until they are joined, a tie's layer is its relation's number."""

    name: str
    nodes: list[Node]
    n_row: int  # the size of the first mode, or 0 if there is one mode
    ties: list[Tie] = field(default_factory=list)
    relations: dict[str | None, str] = field(default_factory=dict)
    positions: dict[str | None, int] = field(default_factory=dict)  # by label


def parse_pajek(text: str, document: Document) -> None:
    """A project's networks become layers, whose vertices are matched by label."""
    networks: list[PajekNetwork] = []
    traits: list[tuple[str, int, list[str], int]] = []
    owner, title, vertices = "network", "", 0
    for line, keyword, rest, body in _sections(text, document):
        if keyword in ("network", *_TRAITS, *_UNUSED):
            owner, title = keyword, rest.strip('"')
            if body and keyword not in _UNUSED:
                raise document.error(body[0][0], "expected *Vertices and their number")
        elif keyword == "vertices" and owner in _TRAITS:
            values = [word for _, content in body for word in content.split()]
            if len(values) != document.whole([*rest.split(), ""][0], line, "the size"):
                raise document.error(line, f"{len(values):,} values follow; correct the size")
            name = re.sub(r"(?i)\.(clu|vec)$", "", title)
            name = PureWindowsPath(name).name if "\\" in name else name
            traits.append((name or owner, line, values, len(networks)))
            owner, title = "network", ""
        elif keyword == "vertices" and owner == "network":
            sizes = [document.whole(word, line, "the size") for word in rest.split()[:2] or [""]]
            vertices += sizes[0]
            what, cost = f"{vertices:,} vertices", max(sizes[0] ** 2, 1000 * vertices)
            document.check_cells(cost, line, what, "correct their number")
            networks.append(_read_vertices(document, title, sizes, line, body))
        elif keyword in _TIES and networks:
            _read_ties(document, networks[-1], keyword, rest, line, body)
        elif owner not in _UNUSED:
            raise document.error(
                line,
                f"{excerpt('*' + keyword)} is not understood here; expected *Vertices, and then "
                "*Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix. Save the network as .net",
            )
    if not networks:
        raise document.error(1, "there is no network; expected *Vertices and their number")
    _add_traits(document, networks, traits)
    _join(document, networks)


def _sections(text: str, document: Document) -> list[tuple[int, str, str, Lines]]:
    sections: list[tuple[int, str, str, Lines]] = []
    for line, content in numbered_lines(text, ("%", "#", "/*")):
        if heading := _HEADING.match(content):
            sections.append((line, heading[1].lower(), heading[2], []))
        elif sections:
            sections[-1][3].append((line, content))
        else:
            raise document.error(line, "expected *Vertices, or % before a comment")
    return sections


def _split(document: Document, content: str, line: int) -> tuple[list[str], tuple[Spell, ...]]:
    """The words of a line, and its time intervals."""
    words: list[str] = []
    spells: list[Spell] = []
    for quoted, times, word in _WORD.findall(content):
        if word.startswith('"') or re.match(r"\[[\d*]", word):
            raise document.error(
                line, f'{excerpt(word)} starts neither a "label" nor times such as [1-3,7,9-*]'
            )
        if not times:
            words.append(word or quoted.replace('\\"', '"').strip())
            continue
        if not times[1:-1].strip():
            spells.append(Spell(None, None, line, is_empty=True))
            continue
        for piece in re.sub(r"\s++", " ", times[1:-1]).split(","):
            if not (ends := _INTERVAL.fullmatch(re.sub(" ?- ?", "-", piece.strip()))):
                raise document.error(line, f"{excerpt(times)} is not like [1-3,7,9-*]")
            start, end = (None if end == "*" else end for end in (ends[1], ends[2] or ends[1]))
            spells.append(Spell(start, end, line))
    return words, tuple(spells)


def _parameters(words: list[str]) -> dict[str, str]:
    """Names and values beyond those for drawing, which other programs use for attributes."""
    pairs = zip(words[::2], words[1::2], strict=True) if len(words) % 2 == 0 else ()
    return {
        name: text for name, text in pairs if name[:1].isalpha() and not _DRAWING.fullmatch(name)
    }


def _read_vertices(
    document: Document, name: str, sizes: list[int], line: int, body: Lines
) -> PajekNetwork:
    size, n_row = sizes[0], sizes[1] if sizes[1:] else 0
    if n_row > size:
        raise document.error(line, "the first mode is larger than the whole; swap the numbers")
    n_row %= size or 1
    nodes = [Node(str(i + 1), line, is_partner=0 < n_row <= i) for i in range(size)]
    network = PajekNetwork(name, nodes, n_row)
    for own, content in body:
        words, spells = _split(document, content, own)
        node = nodes[_vertex(document, network, [*words, ""][0], own)]
        if node.line != line:
            raise document.error(own, f"vertex {node.id} is on line {node.line} too; renumber one")
        node.line, node.stays = own, [(None, spell) for spell in spells]
        node.label, rest = [*words, "", ""][1] or None, words[2:]
        layout = [is_number(word) or word.lower() in _SHAPES for word in rest]
        if rest and '"' not in content and not any(layout) and not _DRAWING.fullmatch(rest[0]):
            node.label = " ".join(words[1:])
        else:
            node.traits = _parameters(rest[[*layout, False].index(False) :])
    counts = Counter(node.label for node in nodes)
    network.positions = {node.label: i for i, node in enumerate(nodes) if counts[node.label] == 1}
    return network


def _vertex(document: Document, network: PajekNetwork, word: str, line: int) -> int:
    if is_whole(word) and 1 <= int(word) <= len(network.nodes):
        return int(word) - 1
    if not is_number(word) and word in network.positions:
        return network.positions[word]
    raise document.error(
        line,
        f"{excerpt(word)} is no vertex, as they run from 1 to {len(network.nodes)}; correct it, "
        "or the number after *Vertices",
    )


def _read_ties(
    document: Document, network: PajekNetwork, keyword: str, rest: str, line: int, body: Lines
) -> None:
    relation = None
    if named := _RELATION.match(rest):
        relation = named[1].lstrip("0") or "0"
        network.relations[relation] = named[2].strip('" ') or network.relations.get(relation, "")
    elif keyword == "matrix" and None in network.relations:
        relation = f"matrix {len(network.relations) + 1}"
    if keyword == "matrix":
        network.relations.setdefault(relation, "")
        network.ties += _matrix(document, network, relation, line, body)
        return
    for line, content in body:
        prefix = _PREFIX.match(content)
        own = (prefix[1].lstrip("0") or "0") if prefix else relation
        network.relations.setdefault(own, "")
        words, spells = _split(document, content[prefix.end() if prefix else 0 :], line)
        ends, extra, weight = words, [], None
        if not keyword.endswith("list"):
            ends, extra = words[:2], words[2:]
            if len(ends) < 2:
                raise document.error(line, "expected two vertices and perhaps a value")
            if extra and (is_unknown(extra[0]) or not extra[0][0].isalpha() or not extra[1:]):
                weight = document.number(extra.pop(0), line)
            if extra and is_number(extra[0]):
                raise document.error(
                    line, "a tie has one value; write its times in brackets, as in 1 2 5 [1-3]"
                )
        source, *targets = (_vertex(document, network, word, line) for word in ends or [""])
        for target in targets:
            attributes = _parameters(extra) or None
            tie = Tie(source, target, line, _TIES[keyword], own, weight, spells, attributes)
            network.ties.append(tie)


def _matrix(
    document: Document, network: PajekNetwork, relation: str | None, line: int, body: Lines
) -> Iterator[Tie]:
    cells = [(word, own) for own, content in body for word in content.split()]
    size = len(network.nodes)
    offset = 0 if len(cells) == size**2 else network.n_row
    height, width = offset or size, size - offset
    if len(cells) != height * width:
        raise document.error(
            line, f"the matrix has {len(cells):,} entries, expected {height} rows of {width}"
        )
    for at, (word, own) in enumerate(cells):
        source, target = at // width, offset + at % width
        if word != "0" and (weight := document.number(word, own)) and source != target:
            yield Tie(source, target, own, None, relation, weight)


def _add_traits(
    document: Document, networks: list[PajekNetwork], traits: list[tuple[str, int, list[str], int]]
) -> None:
    """Each describes the nearest network above that has its size, or one below, or else a mode."""
    by_size: dict[int, list[Node]] = {}
    for own in reversed(networks):
        by_size |= {len(mode): mode for mode in (own.nodes[own.n_row :], own.nodes[: own.n_row])}
    by_size |= {len(own.nodes): own.nodes for own in reversed(networks)}
    passed, names = 0, distinct_names(name for name, *_ in traits)
    for name, (_, line, values, above) in zip(names, traits, strict=True):
        by_size |= {len(own.nodes): own.nodes for own in networks[passed:above]}
        passed = above
        if len(values) not in by_size:
            warn(f"{document.place(line)}: no network is the size of {name!r}, so it was left out")
            continue
        for node, text in zip(by_size[len(values)], values, strict=True):
            if text.partition(".")[0] not in _MISSING:
                node.traits[name] = text


def _join(document: Document, networks: list[PajekNetwork]) -> None:
    has_modes = all(network.n_row for network in networks)
    if not has_modes and any(network.n_row for network in networks):
        warn(f"{document.name} has networks with one mode and with two; all were read as one mode")
    titles = distinct_names(network.name or str(i) for i, network in enumerate(networks))
    names = [
        ": ".join(filter(None, [title if networks[1:] else "", name or number])) or "0"
        for title, network in zip(titles, networks, strict=True)
        for number, name in (network.relations or {None: ""}).items()
    ]
    document.layers = dict.fromkeys(distinct_names(names))
    free, known = iter(document.layers), dict[tuple[bool, str, int], int]()
    for network in networks:
        layers = {number: next(free) for number in network.relations or [None]}
        stays = len(layers) * sum(len(node.stays) or 1 for node in network.nodes)
        if networks[1:] and stays:
            what, line = f"{len(layers):,} relations", network.nodes[0].line
            document.check_cells(100 * stays, line, what, "save each network in its own file")
        is_bare = len(network.nodes) == len(networks[0].nodes) and not any(
            node.label for node in network.nodes
        )
        positions, seen = [], Counter[tuple[bool, str]]()
        for i, node in enumerate(network.nodes):
            node.is_partner &= has_modes
            key = (
                node.is_partner,
                (networks[0].nodes[i].label if is_bare else node.label) or node.id,
            )
            seen[key] += 1
            positions.append(known.setdefault((*key, seen[key]), len(known)))
            if positions[-1] == len(document.nodes):
                document.nodes.append(Node(str(len(known)), node.line, node.label, node.is_partner))
            joined = document.nodes[positions[-1]]
            for name, text in node.traits.items():
                document.set_trait(joined, name, text)
            spells = [spell for _, spell in node.stays] or [None]
            where = layers.values() if networks[1:] else [None]
            joined.stays += [(layer, spell) for layer in where for spell in spells]
        for tie in network.ties:
            tie.source, tie.target = positions[tie.source], positions[tie.target]
            tie.layer = layers[tie.layer]
        document.ties += network.ties
