"""Recognise a matrix's actors under the names that R and pandas give to its rows and columns."""

import re
from collections.abc import Sequence

from dmlsm.network.labels import listing
from dmlsm.network.notices import warn

OTHER_SHAPES = (
    "If rows and columns are different sets, pass two_mode=True, and for a group-by-individual "
    "table use from_groups"
)
_R_WORDS = "if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA"


def is_numbering(labels: Sequence[str]) -> bool:
    """Whether they count from 0 or 1, as they do when nobody chose them, maybe as V1 or X1."""
    return any(
        all(label == f"{prefix}{start + i}" for i, label in enumerate(labels))
        for prefix, start in (("", 0), ("", 1), ("V", 1), ("X", 1), ("X", 0))
    )


def spelt_alike(
    rows: Sequence[str], columns: Sequence[str], name: str
) -> tuple[list[str], list[str]]:
    """The labels of one mode, with both sides spelt as the side that kept the actors' names."""
    rows, columns = list(rows), list(columns)
    known = set(rows)
    if known >= set(columns) or known <= set(columns):
        return rows, columns
    made = _make_names(rows)
    if made == columns or (columns == [f"V{row}" for row in rows] and is_numbering(rows)):
        return rows, rows
    # Where two names are mangled alike, only their order tells them apart.
    if len({_make_name(row) for row in rows}) == len(rows):
        original = dict(zip(made, rows, strict=True))
        restored = [label if label in known else original.get(label, label) for label in columns]
        if known >= set(restored) or known <= set(restored):
            return rows, restored
    if len(rows) == len(columns) and known.isdisjoint(columns):
        for side, own, other in (("columns", columns, rows), ("rows", rows, columns)):
            # Beside 3, 1, 2, the label V1 may mean the first actor or the actor 1.
            is_shuffled = {label.lstrip("VX") for label in own} == set(other)
            if is_numbering(own) and not is_numbering(other) and not is_shuffled:
                warn(
                    f"the {side} of {name} are only numbered, and are taken to be "
                    f"{listing(other, 3)}, in that order. {OTHER_SHAPES}"
                )
                return other, other
        if is_numbering(rows) and is_numbering(columns):
            return rows, rows
    return rows, columns


def _make_name(label: str) -> str:
    """R's make.names, which read.csv and data.frame apply to the names of columns."""
    start = "" if re.match(r"[^\W\d_]|\.(?!\d)", label) else "X"
    return start + re.sub(r"[^\w.]", ".", label) + "." * bool(re.fullmatch(_R_WORDS, label))


def _make_names(labels: Sequence[str]) -> list[str]:
    """With unique=TRUE, under which a name that needs no change keeps its spelling."""
    names = [_make_name(label) for label in labels]
    seen: dict[str, int] = {}
    for i in sorted(range(len(names)), key=lambda i: names[i] != labels[i]):
        count = seen[names[i]] = seen.get(names[i], -1) + 1
        names[i] += f".{count}" * bool(count)
    return names
