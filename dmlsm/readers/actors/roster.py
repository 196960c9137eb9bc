"""Work out which parts of a table of actors are the header, the ids and the traits."""

from collections.abc import Hashable, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from dmlsm.network.labels import RESERVED, quote
from dmlsm.readers.files.layout import Rows
from dmlsm.readers.tables.columns import as_text
from dmlsm.readers.tables.table import FileOptions, Table, frame_table, read_table
from dmlsm.readers.time.dates import as_numbers


def read_roster(
    source: Any, options: FileOptions, keys: list[Hashable], others: list[Any], actors: pd.Index
) -> Table:
    """A file or a frame. `keys` are its columns of ids, and `others` those that are asked for."""
    if isinstance(source, str | PathLike):
        by_position = all(str(key).isdecimal() for key in (*keys, *others))
        table = read_table(
            source,
            options,
            wanted=[*keys, *others],
            starts_with_data=lambda head: by_position and starts_with_data(head, keys, actors),
        )
    else:
        table = frame_table(source)
    if table.frame.empty:
        raise ValueError(f"{table.name} has no rows; expected one for each actor")
    return table


def starts_with_data(head: Rows, keys: list[Hashable], actors: pd.Index) -> bool:
    """A first row is no header if it has an actor's id, or a word that is a value below it."""
    cells = pd.DataFrame([row for row in head if any(row)], dtype=object).fillna("").to_numpy()
    if not len(cells):
        return False
    first, others = cells[0], cells[(cells != cells[0]).any(axis=1)]
    at = int(str(keys[0])) if keys else 0
    if len(keys) <= 1 and at < len(first) and first[at] in map(as_text, actors):
        return True
    words = as_numbers(pd.Index(first, dtype=object)).isna() & (first != "")
    return bool((others == first)[:, words].any())


def find_id_column(table: Table, actors: pd.Index) -> Hashable:
    """The first column with a name, unless just one other holds most of the actors instead."""
    own = {as_text(actor) for actor in actors}
    named = [i for i, name in enumerate(table.frame.columns) if name != ""] or [0]
    unnamed = [i for i in range(table.frame.shape[1]) if i not in named]
    values = {i: set(map(as_text, table.frame.iloc[:, i].unique())) for i in (*named, *unnamed)}
    holders = [i for i in values if len(own & values[i]) >= len(own) / 2]
    return table.frame.columns[holders[0] if len(holders) == 1 else named[0]]


def name_traits(table: Table, traits: Any, used: list[Hashable]) -> Mapping[str, Hashable]:
    """The column of each trait."""
    if isinstance(traits, Mapping):
        return traits
    if traits is None:
        taken = ["", *(table.frame.columns[table.position(key)] for key in used)]
        traits = [
            name
            for name, values in table.frame.items()
            if name not in taken and (isinstance(name, str) or (values != "").any())
        ]
    names = [table.frame.columns[table.position(key)] for key in traits]
    named = {_trait_name(name): name for name in names}
    if lost := [name for name in names if name not in named.values()]:
        raise ValueError(f"two columns would be the trait {quote(lost[0])}; name them with traits")
    return named


def _trait_name(column: Hashable) -> str:
    """The column's own name, unless a network or an archive cannot hold it."""
    name = str(column).replace("/", "_")
    usable = isinstance(column, str) and name[:1].isalnum() and name not in RESERVED
    return name if usable else f"column_{name}"
