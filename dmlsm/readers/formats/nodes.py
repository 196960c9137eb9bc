"""Give a file's nodes their modes, labels, traits and presence."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.labels import RESERVED, TRAIT_PREFIX, listing
from dmlsm.network.notices import warn
from dmlsm.readers.formats.document import Document, Node, distinct_names, excerpt, is_number
from dmlsm.readers.formats.spells import SpellAxis

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FLAGS = {"true": True, "false": False}
_MODE_NAMES = ("bipartite", "type", "mode")


def split_modes(document: Document, two_mode: bool | None) -> list[list[int]]:
    """The positions of the actors and, with two modes, of the partners."""
    nodes = document.nodes
    if two_mode and not any(node.is_partner for node in nodes):
        _mark_partners(document)
    if two_mode is False or not any(node.is_partner for node in nodes):
        return [list(range(len(nodes)))]
    for tie in document.ties:
        source, target = nodes[tie.source], nodes[tie.target]
        if source.is_partner == target.is_partner:
            ends = " and ".join(excerpt(node.label or node.id) for node in (source, target))
            raise document.error(
                tie.line, f"{ends} are tied, but of one mode; correct it, or set two_mode=False"
            )
    return [[i for i, node in enumerate(nodes) if node.is_partner == own] for own in (False, True)]


def _mark_partners(document: Document) -> None:
    """By a trait with two values, as networkx and igraph do, or else as the targets of ties."""
    nodes = document.nodes
    for name in _MODE_NAMES:
        values = [node.traits.get(name, document.trait_defaults.get(name, "")) for node in nodes]
        if len({*values}) == 2 and all(values[t.source] != values[t.target] for t in document.ties):
            is_flag = all(text.lower() in ("0", "1", *_FLAGS) for text in values)
            first = min(values) if is_flag else values[0]
            for node, text in zip(nodes, values, strict=True):
                node.is_partner = text != first
            return
    for tie in document.ties:
        nodes[tie.target].is_partner = True


def typed_labels(texts: Sequence[str]) -> pd.Index:
    """Integers if all are written as such, and otherwise text."""
    return pd.Index([*map(int, texts)] if all(map(_INTEGER.fullmatch, texts)) else list(texts))


def label_nodes(document: Document, nodes: list[Node]) -> pd.Index:
    """Their labels if those tell them apart. Otherwise their ids, and the labels are a trait."""
    labels = [node.label or node.id for node in nodes]
    counts = Counter(labels)
    if len(counts) == len(labels):
        return typed_labels(labels)
    twin = next(node for node, own in zip(nodes, labels, strict=True) if counts[own] > 1)
    warn(
        f"{document.place(twin.line)}: several nodes are labelled {excerpt(twin.label or twin.id)}"
        ", so actors go by their ids, and the labels are the trait 'label'"
    )
    for node in nodes:
        node.traits["label"] = node.label or ""
    return typed_labels(distinct_names(node.id for node in nodes))


def node_traits(document: Document, modes: list[list[Node]]) -> dict[str, Any]:
    """Coordinates on `actor` and, with two modes, on `partner`."""
    if document.varying_traits:
        warn(
            f"{document.name}: left out {listing(sorted(document.varying_traits), 10)}, as a trait "
            "has one value for each actor and these have several. Bring one in with add_actors"
        )
    found = []
    for mode, nodes in zip(TRAIT_PREFIX, modes, strict=False):
        names = dict.fromkeys([*document.trait_defaults, *(k for n in nodes for k in n.traits)])
        what = f"{len(names):,} attributes of {len(nodes):,} nodes"
        document.check_cells(100 * len(names) * len(nodes), 1, what, "export fewer")
        for name in (name for name in names if name not in document.varying_traits):
            default = document.trait_defaults.get(name, "")
            values = _typed_trait([node.traits.get(name, default) for node in nodes])
            found.append((TRAIT_PREFIX[mode] + _storable(name), (mode, values)))
    names = dict.fromkeys(distinct_names(name for name, _ in found))
    return dict(zip(names, (trait for _, trait in found), strict=True))


def _storable(name: str) -> str:
    """A name that neither a network nor an archive has another use for."""
    name = " ".join(name.replace("/", "_").split())
    return name if name[:1].isalnum() and name not in RESERVED else f"node_{name}"


def _typed_trait(texts: list[str]) -> np.ndarray:
    """An unknown value is NaN, or "" in a text trait."""
    known = [text for text in texts if text not in ("", "NA", "NaN", "nan")]
    if known and all(text.lower() in _FLAGS for text in known):
        return np.array([_FLAGS.get(text.lower(), np.nan) for text in texts])
    if all(map(_INTEGER.fullmatch, texts)):
        return np.array([*map(int, texts)])
    if known and all(is_number(text) and not re.match(r"0\d", text) for text in known):
        return np.array([float(text) if is_number(text) else np.nan for text in texts])
    return np.array(texts, dtype=object)


def node_presence(nodes: list[Node], origins: list[str | None], axis: SpellAxis) -> np.ndarray:
    """[layer, time, node]. `origins` are the file's layers that the network's lie in."""
    present = np.zeros((len(origins), len(axis.labels), len(nodes)), bool)
    layers: dict[str | None, list[int]] = {None: list(range(len(origins)))}
    for at, origin in enumerate(origins):
        if origin is not None:
            layers.setdefault(origin, []).append(at)
    for at, node in enumerate(nodes):
        for layer, spell in dict.fromkeys(node.stays or [(None, None)]):
            run = axis.run(spell)
            present[layers.get(layer, []), run.start : run.stop, at] = True
    return present
