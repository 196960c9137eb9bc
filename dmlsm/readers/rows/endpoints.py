"""Find the two actors that each row joins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dmlsm._text import counted
from dmlsm.network.labels import DIMS, listing, quote
from dmlsm.network.notices import warn
from dmlsm.readers.recipe import Recipe, as_keys
from dmlsm.readers.rows.suspects import report_suspects
from dmlsm.readers.tables.columns import Column, as_ids, as_values, loosely, read_columns, read_ids
from dmlsm.readers.tables.table import Table


@dataclass(frozen=True)
class Endpoints:
    """The sources and the targets: in one `Column`, or with two modes in one each."""

    modes: tuple[Column, ...]

    @property
    def codes(self) -> np.ndarray:
        """[source or target, row]"""
        return np.concatenate([ids.codes for ids in self.modes])

    @property
    def rows(self) -> np.ndarray:
        return self.modes[0].rows

    @property
    def table(self) -> Table:
        return self.modes[0].table

    def only(self, keep: np.ndarray) -> "Endpoints":
        """Some rows, among the same nodes."""
        kept = (replace(ids, codes=ids.codes[:, keep], rows=ids.rows[keep]) for ids in self.modes)
        return Endpoints(tuple(kept))


def read_endpoints(
    table: Table, rows: np.ndarray, recipe: Recipe, *, keep_lone: bool = False
) -> Endpoints:
    """Those of the rows that join two different nodes.

    With `keep_lone` every row with a source is kept, and one that is no tie has a blank target.
    """
    if recipe.two_mode:
        parts = [read_ids(table, [key], rows) for key in (*recipe.sources, *recipe.targets)]
        loop = np.zeros(len(rows), bool)
    else:
        pairs = zip(recipe.sources, recipe.targets, strict=True)
        parts = [read_ids(table, pair, rows) for pair in pairs]
        loop = np.all([part.codes[0] == part.codes[1] for part in parts], axis=0)
    blank = np.any([(part.codes < 0).any(axis=0) for part in parts], axis=0)
    is_tie, loop = ~(blank | loop), loop & ~blank
    kept = is_tie
    if keep_lone:
        kept = parts[0].codes[0] >= 0
        blank = ~kept & (parts[-1].codes[-1] >= 0)
        parts[-1].codes[-1, loop] = -1
    no_id = "a blank id" if recipe.missing is None else "a blank or missing id"
    dropped = " and ".join(
        f"{counted(int(bad.sum()), 'row')} with {what} (first: {table.place(rows[bad.argmax()])})"
        for what, bad in ((no_id, blank), ("a self-loop", loop))
        if bad.any()
    )
    if not is_tie.any():
        raise ValueError(
            f"no row joins two actors: found {dropped or 'no target'}; check source and target"
        )
    if dropped:
        warn(f"dropped {dropped}{_losses(parts, kept, recipe)}")
    if not kept.all():
        parts = [as_ids(part.take(kept)) for part in parts]
    for part in parts:
        if pd.api.types.infer_dtype(part.labels) == "string":
            report_lookalikes(part)
    modes = parts[: len(recipe.sources)], parts[len(recipe.sources) :]
    for own in modes:
        if len(own) == 1:  # a part of a key may well be 0 or "other"
            report_suspects(own[0], recipe.directed or keep_lone, recipe.value is not None)
    return Endpoints(tuple(join_keys(own) for own in modes if own))


def _losses(parts: Sequence[Column], kept: np.ndarray, recipe: Recipe) -> str:
    """Name the nodes, times and layers that only the dropped rows have."""
    table, rows, split = parts[0].table, parts[0].rows, len(recipe.sources)
    found: dict[str, list[Any]] = {}
    for name, own in (("actor", parts[:split]), ("partner", parts[split:])):
        if own and getattr(recipe, f"{name}s") is None:
            found[name] = _only_dropped(own, kept)
    # Bins are made later, and a time of day alone is no slice.
    is_axis = not recipe.is_binned and recipe.times is None and not as_keys(recipe.time)[1:]
    time = as_keys(recipe.time)[0] if is_axis else None
    for name, key in (("time", time), ("layer", recipe.layer)):
        if key is not None:
            column = read_columns(table, [key], rows, verbatim=True)
            found[name] = _only_dropped([as_values(column)], kept)
    lost = [f"{name}{'s' * (len(own) > 1)} {listing(own, 5)}" for name, own in found.items() if own]
    if not lost:
        return ""
    remedies = [f"list all the {name}s in {name}s=" for name in DIMS[1:] if found.get(name)]
    if found.get("layer"):
        remedies.append("give an empty layer a row with a value of 0")
    return f". No other row has {' or '.join(lost)}. To keep them, {', and '.join(remedies)}"


def _only_dropped(parts: Sequence[Column], kept: np.ndarray) -> list[Any]:
    codes = np.array([part.codes for part in parts])  # [part, column, row]
    sizes = [len(part.labels) + 1 for part in parts]
    keys = np.ravel_multi_index(tuple(codes + 1), sizes)
    lost = np.unique(keys[:, ~kept][(codes[:, :, ~kept] >= 0).all(axis=0)])
    lost = lost[~pd.Index(lost).isin(pd.unique(keys[:, kept].ravel()))]
    places = zip(parts, np.unravel_index(lost, sizes), strict=True)
    labels = [part.labels[at - 1].tolist() for part, at in places]
    return (
        ["-".join(map(str, key)) for key in zip(*labels, strict=True)] if parts[1:] else labels[0]
    )


def join_keys(parts: Sequence[Column]) -> Column:
    """One id such as "H-12" from several filled columns, sorted by the first, then the second."""
    joined = parts[0]
    for part in parts[1:]:
        pairs = joined.codes * len(part.labels) + part.codes
        codes, distinct = pd.factorize(pairs.ravel(), sort=True)
        heads, tails = np.divmod(distinct, len(part.labels))
        text = [f"{a}-{b}" for a, b in zip(joined.labels[heads], part.labels[tails], strict=True)]
        joined = replace(joined, codes=codes.reshape(pairs.shape), labels=pd.Index(text, object))
        if not joined.labels.is_unique:
            code = int(np.argmax(joined.labels.duplicated()))
            raise ValueError(
                f"{joined.place(code)} starts the id {quote(text[code])}, which two different "
                "keys make; remove the hyphens from one of the columns"
            )
    return joined


def report_lookalikes(ids: Column) -> None:
    """Warn of ids that differ only in letter case or spacing."""
    plain = [loosely(label) for label in ids.labels]
    if (repeated := pd.Index(plain).duplicated()).any():
        code = int(np.argmax(repeated))
        warn(
            f"{ids.place(code)} is {quote(ids.labels[code])}, which is kept apart from "
            f"{quote(ids.labels[plain.index(plain[code])])}; if they are one, spell them alike"
        )
