"""Tables that list the actors in the order of a matrix's rows, as RSiena's covariate files do."""

import re
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from dmlsm.network.labels import listing
from dmlsm.network.notices import warn
from dmlsm.readers.files.cells import fold
from dmlsm.readers.files.layout import counts_rows
from dmlsm.readers.tables.columns import Column, as_text, read_ids
from dmlsm.readers.tables.table import Table

_ID_NAME = re.compile(r"(.*[ _.])?(id|name|label|actor|node|vertex|person)")


def is_numbered(actors: pd.Index) -> bool:
    """Whether they count from 0 or 1, as those of matrices without labels do."""
    return counts_rows([as_text(actor) for actor in actors])


def goes_by_row(table: Table, actors: pd.Index, traits: Iterable[Hashable] = ()) -> bool:
    """Whether it has a row for each of the numbered actors, and nothing that could be their ids."""
    frame = table.frame
    if len(frame) != len(actors) or not is_numbered(actors):
        return False
    if table.typed and not is_numbered(frame.index):
        return False
    own, taken = {as_text(actor) for actor in actors}, {table.position(key) for key in traits}
    for position, (name, column) in enumerate(frame.items()):
        values = [as_text(value) for value in column]
        is_index = name == "" and counts_rows(values)  # the row names of R or pandas
        if is_index or (position in taken and not _ID_NAME.fullmatch(fold(name))):
            continue
        share, is_unique = (
            len(own & set(values)) / len(own),
            len(set(values) - {"NA", "nan", ""}) == len(values),
        )
        if share > 0.75 or (is_unique and share >= 0.5) or _ID_NAME.fullmatch(fold(name)):
            return False
    return True


def ids_by_row(table: Table, rows: np.ndarray, actors: pd.Index, mode: str) -> Column:
    """The network's actors, as if the table had them in a column."""
    if len(rows) != len(actors):
        raise ValueError(
            f"{table.name} has {len(rows):,} rows, but the network has {len(actors):,} {mode}s; "
            "give a row for each, check header=, or name a column of ids with id"
        )
    if not is_numbered(actors) and actors.is_monotonic_increasing:
        warn(
            f"the rows of {table.name} are taken to be {listing(actors, 5)}, in that order. A "
            f"reader sorts the {mode}s, so check this against the order of your file"
        )
    return Column(np.arange(len(rows))[None], actors, rows, ("the row",), table)


def names_of_rows(table: Table, size: int) -> pd.Index | None:
    """The ids that a table's first column gives to the rows of bare matrices, if it holds ids."""
    if goes_by_row(table, pd.RangeIndex(size)):
        return None
    named = [i for i, name in enumerate(table.frame.columns) if _ID_NAME.fullmatch(fold(name))]
    ids = read_ids(table, [table.frame.columns[[*named, 0][0]]], np.arange(len(table.frame)))
    ids = ids.filled()
    if len(ids.labels) != size or len(table.frame) != size:
        raise ValueError(
            f"{table.name} has {len(ids.labels):,} ids in {len(table.frame):,} rows, but the "
            f"matrices have {size:,} without labels; give one row for each, in their order"
        )
    # Ids from 1 to n are the numbers of the rows, however the table is sorted.
    return ids.labels if is_numbered(ids.labels) else ids.labels[ids.codes[0]]
