"""Parse GraphML."""

import re

from dmlsm.readers.formats.document import Document, Spell, Tie, distinct_names, excerpt
from dmlsm.readers.formats.markup import Element, NodeIds, parse_xml
from dmlsm.readers.formats.roles import LAYER_NAMES, TIME_NAMES

_DIRECTED = {"directed": True, "true": True, "1": True}
_DIRECTED |= {"undirected": False, "false": False, "0": False}
_PARTS = ("graph", "node", "edge", "hyperedge", "locator")


def parse_graphml(text: str, document: Document) -> None:
    """Several graphs are times if their data say when, and otherwise layers. Nesting is flat."""
    root, ids = parse_xml(text, document), NodeIds(document)
    if not (graphs := root.below("graph")):
        raise document.error(root.line, "there is no graph; check that it is the right file")
    names = _read_keys(document, root)
    edges = []
    for graph, (layer, spell) in zip(graphs, _slices(graphs, names), strict=True):
        document.layers |= dict.fromkeys(filter(None, [layer]))
        document.periods += filter(None, [spell])
        seen, styles = set[str](), {id(graph): "undirected"}
        for part in graph.walk(*_PARTS):
            style = part.get("edgedefault", styles[id(part)])
            styles |= {id(child): style for child in part.children}
            if part.tag == "node":
                node = ids.declare(part, seen)
                node.stays.append((layer, spell))
                for name, value in _data(part, names).items():
                    document.set_trait(node, name, value)
                drawn = (own for data in part.below("data") for own in data.children)
                for label in (label for own in drawn for label in own.below("NodeLabel")):
                    node.label = node.label or label.text  # as yEd writes it
            elif part.tag == "edge":
                edges.append((part, part.get("directed", style), layer, spell))
            elif part.tag != "graph":
                raise document.error(
                    part.line, f"a {part.tag} cannot be read; list the ties here, as edges"
                )
    for edge, style, layer, spell in edges:
        if style.lower() not in _DIRECTED:
            raise document.error(edge.line, f"{excerpt(style)} is neither directed nor undirected")
        tie = Tie(*ids.ends(edge), edge.line, _DIRECTED[style.lower()], layer)
        tie.spells, tie.attributes = (spell,) if spell else (), _data(edge, names)
        document.ties.append(tie)
        for end in (tie.source, tie.target) if graphs[1:] else ():
            document.nodes[end].stays.append((layer, spell))
    ids.report()
    _name_nodes(document)


def _read_keys(document: Document, root: Element) -> dict[str, str]:
    """The name of each key."""
    names = {}
    for key in root.below("key"):
        name = names[key.get("id")] = key.get("attr.name", key.get("id"))
        for default in (own.text for own in key.below("default") if own.text):
            if key.get("for", "all") in ("node", "all"):
                document.trait_defaults[name] = default
            if key.get("for", "all") in ("edge", "all"):
                document.tie_defaults[name] = default
    return names


def _data(element: Element, names: dict[str, str]) -> dict[str, str]:
    plain = (own for own in element.below("data") if own.text and not own.children)
    return {names.get(own.get("key"), own.get("key")): own.text for own in plain}


def _slices(graphs: list[Element], names: dict[str, str]) -> list[tuple[str | None, Spell | None]]:
    """The layer and the time of each graph."""
    data = [{key.lower(): text for key, text in _data(own, names).items()} for own in graphs]
    layer, time = (
        next((name for name in known if all(name in own for own in data)), None)
        for known in (LAYER_NAMES, TIME_NAMES)
    )
    layers: list[str | None] = [None] * len(graphs)
    if layer:
        layers = [own[layer] for own in data]
    elif graphs[1:] and not time:
        titles = (own.get("name") or graphs[i].get("id", str(i)) for i, own in enumerate(data))
        layers = [*distinct_names(titles)]
    spells = [
        Spell(own[time], own[time], graph.line) if time and graphs[1:] else None
        for graph, own in zip(graphs, data, strict=True)
    ]
    return list(zip(layers, spells, strict=True))


def _name_nodes(document: Document) -> None:
    """igraph and yEd number their nodes n0, n1 and so on, and keep the names apart."""
    if all(re.fullmatch(r"n\d++(::n\d++)*+", node.id) for node in document.nodes):
        for name in ("name", "label", "id"):
            labels = {node.traits.get(name) for node in document.nodes} - {None}
            if len(labels) == len(document.nodes):
                for node in document.nodes:
                    node.label = node.traits.pop(name)
                return
