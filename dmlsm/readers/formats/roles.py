"""Find which attributes of the edges hold their layer, their time and their value."""

from collections.abc import Sequence
from dataclasses import dataclass

from dmlsm._text import counted
from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn
from dmlsm.readers.formats.document import Document, Spell, Tie, is_unknown

LAYER_NAMES = ("layer", "relation", "kind")
TIME_NAMES = ("time", "timestamp", "wave", "date", "year")
_NO_DATA = ("id", "label", "name", "edge id", "edge label", "networkx_key", "key", "color")
_FLAGS = {"true": "1", "false": "0"}

Choice = str | bool | None  # an attribute, None to find one by its name, or False for none


@dataclass(frozen=True)
class Roles:
    layer: str | None
    time: str | None
    end: str | None
    value: str | None


def find_roles(
    document: Document, layer: Choice, time: Choice, end: Choice, value: Choice
) -> Roles:
    """The attribute in each role. Any that is left over is reported, unless a role was chosen."""
    ties = document.ties
    names = dict.fromkeys(document.tie_defaults)
    for tie in ties:
        names |= dict.fromkeys([*(tie.attributes or ()), *(tie.changes or ())])
    folded = {name.lower(): name for name in names}
    taken = [own.lower() for own in (layer, time, end, value) if isinstance(own, str)]

    def pick(option: str, given: Choice, usual: Sequence[str]) -> str | None:
        if given is None:
            return next((folded[own] for own in usual if own in folded and own not in taken), None)
        if given is False:
            return None
        if not isinstance(given, str) or given.lower() not in folded:
            raise ValueError(
                f"{document.name}: {option} is {quote(given)}, expected False or an attribute of "
                f"the edges, which have {listing(names) or 'none'}"
            )
        return given if given in names else folded[given.lower()]

    is_timed = any(tie.spells for tie in ties)
    is_weighted = any(tie.weight not in (None, 1) for tie in ties)
    own_weight = value == "weight" and "weight" not in folded and any(t.weight for t in ties)
    start = pick("time", time, () if is_timed else ("start", *TIME_NAMES))
    lasts = (start or "").lower() == "start"
    roles = Roles(
        pick("layer", layer, LAYER_NAMES),
        start,
        pick("end", end, ["end"] if lasts else ()),
        None if own_weight else pick("value", value, ["weight", *["value"] * (not is_weighted)]),
    )
    used = vars(roles).values()
    left = [name for name in names if name not in used and name.lower() not in _NO_DATA]
    if left and (layer, time, end, value) == (None,) * 4:
        warn(
            f"{document.name}: the edges' {listing(left, 10)} went unread. Name an attribute as "
            "value=, layer= or time=, or set value=False to read only who is tied"
        )
    return roles


def attribute(document: Document, tie: Tie, name: str) -> str | None:
    """Its text, which must be the same at all times."""
    texts = {text for _, text in (tie.changes or {}).get(name, ())}
    if len(texts) > 1:
        raise document.error(tie.line, f"this edge's {quote(name)} changes; make it several edges")
    text = texts.pop() if texts else (tie.attributes or {}).get(name)
    return text or document.tie_defaults.get(name)


def set_times(document: Document, roles: Roles) -> None:
    """Give ties the spells in their attributes, and nodes those in traits of the same names."""
    if roles.time is None and roles.end is None:
        return
    lasts = roles.end is not None or str(roles.time).lower() == "start"

    def spell(texts: list[str | None], line: int) -> Spell | None:
        start, end = (None if is_unknown(text or "") else text for text in texts)
        return Spell(start, end if lasts else start, line) if start or end else None

    names, untimed = (roles.time, roles.end), []
    for tie in document.ties:
        own = spell([name and attribute(document, tie, name) for name in names], tie.line)
        tie.spells = (own,) if own else tie.spells
        untimed += [] if tie.spells else [tie.line]
    for node in document.nodes if lasts else ():
        if own := spell([node.traits.pop(name or "", None) for name in names], node.line):
            node.stays = [(layer, own) for layer, _ in node.stays or [(None, None)]]
    if untimed and not lasts:
        warn(
            f"{counted(len(untimed), 'edge')} with no {quote(roles.time)}: taken to be there at "
            f"all times ({document.place(untimed[0])})"
        )


def set_values(document: Document, name: str | None) -> dict[int, list[tuple[Spell, float]]]:
    """Give ties the weights in an attribute. Those that change are returned, by tie."""
    if name is None:
        return {}

    def number(text: str, line: int) -> float:
        return document.number(_FLAGS.get(text.lower(), text), line, quote(name))

    changes, is_weight = {}, name.lower() == "weight"
    has_own = is_weight and any(tie.weight is not None for tie in document.ties)
    for at, tie in enumerate(document.ties):
        text = (tie.attributes or {}).get(name)
        if text is not None or tie.weight is None or not is_weight:
            text = document.tie_defaults.get(name) if text is None else text
            tie.weight = None if text is None else number(text, tie.line)
        if own := (tie.changes or {}).get(name):
            changes[at] = [(spell, number(text, spell.line)) for spell, text in own]
    valued = {tie.layer for tie in document.ties if tie.weight is not None}
    bare = [
        tie.line
        for at, tie in enumerate(document.ties)
        if tie.weight is None and tie.layer in valued and at not in changes
    ]
    if bare and not has_own:
        warn(
            f"{counted(len(bare), 'edge')} with no {name!r}: taken as 1 ({document.place(bare[0])})"
        )
    return changes


def set_layers(document: Document, name: str | None) -> dict[str, str | None]:
    """Give each tie its layer's label. Returns the labels, each with the file's layer it is in."""
    own: dict[str, str | None] = {layer: layer for layer in document.layers}
    if name is None or not document.ties:
        own = own or {"0": None}
        if any(tie.layer is None for tie in document.ties):
            own.setdefault("0", None)
        for tie in document.ties:
            tie.layer = tie.layer or "0"
        return own
    layers = {}
    for tie in document.ties:
        label = attribute(document, tie, name) or f"no {name}"
        label = f"{tie.layer}: {label}" if len(own) > 1 else label
        layers[label], tie.layer = tie.layer, label
    return layers
