"""Parse GEXF 1.1 to 1.3."""

import re

from dmlsm.readers.formats.document import Document, Spell, Tie, distinct_names, excerpt
from dmlsm.readers.formats.markup import Element, NodeIds, parse_xml

_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_ENDLESS = ("", "inf", "infinity")
_INTERVAL = re.compile(r"([\[(])([^,\[\]()]*+),([^,\[\]()]*+)([\])])")


def parse_gexf(text: str, document: Document) -> None:
    """Several graphs are times if they are slices, and otherwise layers. A hierarchy is flat."""
    root, ids = parse_xml(text, document), NodeIds(document)
    if not (graphs := root.below("graph")):
        raise document.error(root.line, "there is no graph; check that it is the right file")
    titles: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for number, graph in enumerate(graphs):
        _declare(document, graph, titles)
        periods = _spells(document, graph)
        document.periods += periods
        is_slice = graph.get("mode") == "slice" or bool(graph.get("timestamp"))
        layer = str(number) if graphs[1:] and not is_slice else None
        document.layers |= dict.fromkeys(filter(None, [layer]))
        inherited, seen = periods if is_slice else (), set[str]()
        parts = list(graph.walk("nodes", "node", "edges", "edge"))
        for element in (part for part in parts if part.tag == "node"):
            node = ids.declare(element, seen)
            node.label = element.get("label") or node.label
            spells = _spells(document, element) or inherited
            node.stays += [(layer, spell) for spell in spells or [None]]
            for name, value, _ in _attvalues(document, element, titles["node"]):
                document.set_trait(node, name, value)
        style = graph.get("defaultedgetype", "undirected").lower()
        if style not in _DIRECTED:
            raise document.error(
                graph.line, f"defaultedgetype is {excerpt(style)}, expected directed or undirected"
            )
        for edge in (part for part in parts if part.tag == "edge"):
            tie = Tie(*ids.ends(edge), edge.line, _DIRECTED[style], layer)
            tie.spells = _spells(document, edge) or inherited
            _describe(document, tie, edge, titles["edge"])
            document.ties.append(tie)
    ids.report()


def _declare(document: Document, graph: Element, titles: dict[str, dict[str, str]]) -> None:
    for owner, defaults in (("node", document.trait_defaults), ("edge", document.tie_defaults)):
        groups = [own for own in graph.below("attributes") if own.get("class", "node") == owner]
        declared = {own.get("id"): own for group in groups for own in group.below("attribute")}
        names = distinct_names(own.get("title", key) for key, own in declared.items())
        for (key, attribute), name in zip(declared.items(), names, strict=True):
            # Gephi knows the weight by its id, whatever the language of its title.
            titles[owner][key] = name = "weight" if (owner, key) == ("edge", "weight") else name
            for default in (own.text for own in attribute.below("default") if own.text):
                defaults[name] = default


def _describe(document: Document, tie: Tie, edge: Element, titles: dict[str, str]) -> None:
    attributes = {name: edge.get(name) for name in ("kind", "label", "type") if edge.get(name)}
    if attributes.get("type", "").lower() in _DIRECTED:
        tie.directed = _DIRECTED[attributes.pop("type").lower()]
    if weight := edge.get("weight"):
        tie.weight = document.number(weight, edge.line)
    changes: dict[str, list[tuple[Spell, str]]] = {}
    for name, value, spells in _attvalues(document, edge, titles):
        if spells:
            changes.setdefault(name, []).extend((spell, value) for spell in spells)
        else:
            attributes[name] = value
    tie.attributes, tie.changes = attributes or None, changes or None


def _attvalues(
    document: Document, element: Element, titles: dict[str, str]
) -> list[tuple[str, str, tuple[Spell, ...]]]:
    values = []
    for own in element.below("attvalues", "attvalue"):
        if not (key := own.get("for", own.get("id"))):
            raise document.error(own.line, "this attvalue does not say what it is for; add for=")
        values.append((titles.get(key, key), own.get("value"), _spells(document, own)))
    return values


def _spells(document: Document, element: Element) -> tuple[Spell, ...]:
    """Listed spells outrank the element's own start and end. Version 1.1 calls them slices."""
    listed = element.below("spells", "spell") + element.below("slices", "slice")
    if listed:
        return tuple(
            spell
            for own in listed
            for spell in _own_spells(document, own) or [Spell(None, None, own.line)]
        )
    return _own_spells(document, element)


def _own_spells(document: Document, element: Element) -> tuple[Spell, ...]:
    get, line = element.get, element.line
    moments = map(str.strip, get("timestamps", get("timestamp")).strip("<>[] ").split(","))
    spells = [Spell(moment, moment, line) for moment in moments if moment not in ("", "empty")]
    for piece in get("intervals").strip("<> ").split(";"):
        if found := _INTERVAL.fullmatch(piece.strip()):
            start, end = _bound(found[2]), _bound(found[3])
            spells.append(Spell(start, end, line, found[1] == "(", found[4] == ")"))
        elif piece.strip() not in ("", "empty"):
            raise document.error(line, f"{excerpt(piece)} is no interval as in <[1, 3]; [5, 8]>")
    start = _bound(get("start") or get("startopen") or get("datefrom"))
    end = _bound(get("end") or get("endopen") or get("dateto"))
    if start or end:
        spells.append(Spell(start, end, line, bool(get("startopen")), bool(get("endopen"))))
    return tuple(spells)


def _bound(text: str) -> str | None:
    return None if text.strip().lstrip("+-").lower() in _ENDLESS else text.strip()
