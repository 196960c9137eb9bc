"""Put tables, or columns, one below another."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from itertools import accumulate

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from dmlsm.readers.tables.columns import as_text
from dmlsm.readers.tables.table import Table


def join_tables(tables: Sequence[Table], keys: Sequence[Hashable]) -> Table:
    """The columns that `keys` name, wherever each table has them, laid out as in the first."""
    tables = [table for table in tables if len(table.frame)] or tables[:1]
    first, typed = tables[0], all(table.typed for table in tables)
    if len(tables) == 1:
        return first
    starts = [0, *accumulate(len(table.frame) for table in tables)]
    blank = pd.Categorical.from_codes(np.zeros(starts[-1], np.int8), pd.Index([""], dtype=str))
    columns: list[pd.Series] = [pd.Series(blank)] * first.frame.shape[1]
    codes = {}
    for key in keys:
        _check_order(tables, key)
        at = first.position(key)
        columns[at], own = join_columns([(table, key) for table in tables])
        if own:
            codes[first.frame.columns[at]] = own

    def place(row: int) -> str:
        own = bisect_right(starts, row) - 1
        return tables[own].place(row - starts[own])

    frame = pd.concat(columns, axis=1).set_axis(first.frame.columns, axis=1)
    return Table(frame, f"{first.name} with the others", place, typed, first.decimal, codes)


def join_columns(columns: Sequence[tuple[Table, Hashable]]) -> tuple[pd.Series, dict[str, float]]:
    """One column, which is text unless all are typed, and the numbers behind its value labels."""
    parts = [table.frame.iloc[:, table.position(key)] for table, key in columns]
    owns = [dict(t.codes.get(part.name, {})) for (t, _), part in zip(columns, parts, strict=True)]
    codes = owns[0]
    if any(own != codes for own in owns):  # only the numbers mean the same in all
        parts = [table.unlabelled(part) for (table, _), part in zip(columns, parts, strict=True)]
        codes = {}
    if not all(table.typed for table, _ in columns):
        return pd.Series(union_categoricals([_as_texts(part) for part in parts])), codes
    if len({part.dtype for part in parts}) > 1:  # or a blank would round long integers
        parts = [part.astype(object) for part in parts]
    return pd.concat(parts, ignore_index=True), codes


def _as_texts(values: pd.Series) -> pd.Categorical:
    codes, labels = values.factorize()
    ranks, texts = pd.Index([*map(as_text, labels), ""], dtype=str).factorize()
    return pd.Categorical.from_codes(ranks[codes], texts)


def _check_order(tables: Sequence[Table], key: Hashable) -> None:
    """A position must not pick the sender in one table and the receiver in another."""
    name = tables[0].frame.columns[tables[0].position(key)]
    for table in tables:
        own = table.frame.columns[table.position(key)]
        if isinstance(name, str) and name and own != name and name in table.frame.columns:
            raise ValueError(
                f"column {key} is {name!r} in {tables[0].name} and {own!r} in "
                f"{table.name}; choose the columns by name"
            )
