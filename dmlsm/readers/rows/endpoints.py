"""Find the two actors that each row joins."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn
from dmlsm.readers.recipe import Recipe
from dmlsm.readers.tables.columns import Column, as_ids, read_ids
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


def read_endpoints(table: Table, rows: np.ndarray, recipe: Recipe) -> Endpoints:
    """Those of the rows that join two different nodes."""
    if recipe.two_mode:
        parts = [read_ids(table, [key], rows) for key in (*recipe.sources, *recipe.targets)]
        loop = np.zeros(len(rows), bool)
    else:
        pairs = zip(recipe.sources, recipe.targets, strict=True)
        parts = [read_ids(table, pair, rows) for pair in pairs]
        loop = np.all([part.codes[0] == part.codes[1] for part in parts], axis=0)
    blank = np.any([(part.codes < 0).any(axis=0) for part in parts], axis=0)
    no_id = "a blank id" if recipe.missing is None else "a blank or missing id"
    dropped = " and ".join(
        f"{bad.sum():,} {'row' if bad.sum() == 1 else 'rows'} with {what} "
        f"(first: {table.place(rows[bad.argmax()])})"
        for what, bad in ((no_id, blank), ("a self-loop", loop & ~blank))
        if bad.any()
    )
    if (blank | loop).all():
        raise ValueError(f"no row joins two actors: found {dropped}; check source and target")
    if dropped:
        warn(f"dropped {dropped}")
        parts = [as_ids(part.take(~(blank | loop))) for part in parts]
    for part in parts:
        if pd.api.types.infer_dtype(part.labels) == "string":
            report_lookalikes(part)
            _report_strays(part)
    modes = parts[: len(recipe.sources)], parts[len(recipe.sources) :]
    return Endpoints(tuple(join_keys(own) for own in modes if own))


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


def _report_strays(ids: Column) -> None:
    """Among numbers, an id such as NA or #REF! is seldom an actor."""
    strays = np.flatnonzero(~ids.labels.str.fullmatch(r"-?[0-9.,]+").astype(bool))
    if 0 < len(strays) < len(ids.labels) / 2:
        warn(
            f"{ids.place(int(strays[0]))} is not a number, as most ids are, so all ids are text. "
            f"If {listing(ids.labels[strays], 5)} is no actor, name it in missing"
        )


def report_lookalikes(ids: Column) -> None:
    """Warn of ids that differ only in letter case or spacing."""
    plain = [" ".join(unicodedata.normalize("NFKC", str(i)).casefold().split()) for i in ids.labels]
    if (repeated := pd.Index(plain).duplicated()).any():
        code = int(np.argmax(repeated))
        warn(
            f"{ids.place(code)} is {quote(ids.labels[code])}, which is kept apart from "
            f"{quote(ids.labels[plain.index(plain[code])])}; if they are one, spell them alike"
        )
