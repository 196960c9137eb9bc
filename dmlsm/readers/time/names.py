"""Read a column of waves that have names, and put them in order."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.labels import as_index, as_labels, listing, quote, requiring
from dmlsm.network.notices import warn
from dmlsm.network.wave_order import sensible_order
from dmlsm.network.waves import are_names, as_waves, is_name, is_named
from dmlsm.readers.tables.columns import Column, as_text

_SET_ORDER = "list the waves from first to last as times=[...], or --times on the command line"


def listed_times(given: Iterable[Any]) -> pd.Index:
    """The axis that `times=` asks for."""
    index = as_index(given, "time")
    texts = [as_text(label) for label in index]
    if are_names(index) or any(map(is_name, texts)):
        return as_labels(as_waves(texts, dict.fromkeys(texts)), "time")
    times = as_labels(index, "time")
    if not times.is_monotonic_increasing:
        raise ValueError(
            f"times is {listing(index)}, but numbers and dates keep their own order; "
            "list them from the lowest, or give the waves names"
        )
    return times


def has_names(column: Column) -> bool:
    """Whether the times are named waves. Those of an ordered Categorical may mix with numbers."""
    labels = column.labels
    if _categories(column):
        return are_names(labels) or any(map(is_name, labels))
    return are_names(labels)


def read_names(column: Column) -> Column:
    """The column with its names in order: that of an ordered Categorical, or the one they imply."""
    names, order = [as_text(label) for label in column.labels], _categories(column)
    if {*names} <= {*order}:
        return on_axis(column, as_waves(names, order).sort_values())
    found = sensible_order(names)
    if found is None:
        raise ValueError(
            f"{column.place(0)} is {quote(names[0])}, which is no number or date, and the names "
            f"{listing(names, 12)} do not show their order. If they are waves, spell each in one "
            f"way and {_SET_ORDER}"
        )
    if found.doubt:
        warn(
            f"{column.names[0]} is taken to run {listing(found.names, 12)}, but {found.doubt}; "
            f"to be sure, {_SET_ORDER}"
        )
    return on_axis(column, as_waves(found.names, found.names))


def on_axis(column: Column, times: pd.Index) -> Column:
    """The column with `times` as its labels. Some of them may have no row."""
    labels = column.labels
    own = (
        pd.Index([as_text(label) for label in labels], dtype=object) if is_named(times) else labels
    )
    at = times.get_indexer(own)
    requiring(labels, column.place)(
        at >= 0, f"which is not one of the times {listing(times, 12)}; correct it, or list it"
    )
    return replace(column, codes=np.append(at, -1)[column.codes], labels=times)


def _categories(column: Column) -> list[str]:
    """Those of an ordered Categorical. Any other column has none."""
    frame = column.table.frame
    dtype = frame.dtypes.iloc[list(frame.columns).index(column.names[0])]
    is_ordered = isinstance(dtype, pd.CategoricalDtype) and dtype.ordered
    return list(dict.fromkeys(map(as_text, dtype.categories))) if is_ordered else []
