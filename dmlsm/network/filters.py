"""Choose the rows of a table that a `where` filter names."""

import warnings
from collections.abc import Hashable, Mapping
from contextlib import suppress
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.columns import as_text, read_columns
from dmlsm.network.labels import listing, quote
from dmlsm.network.table import Table


def select_rows(table: Table, where: Mapping[Hashable, Any]) -> np.ndarray:
    """Positions of the rows that hold one of the given values in every given column."""
    if not isinstance(where, Mapping):
        raise TypeError(f"where is {where!r}, expected a dict such as {{'household': 'H'}}")
    rows = np.arange(len(table.frame))
    if not len(rows):
        raise ValueError(f"{table.name} has no rows; expected one row per contact")
    for key, given in where.items():
        column = read_columns(table, [key], rows)
        wanted = list(given) if pd.api.types.is_list_like(given) else [given]
        text = pd.Index([as_text(label) for label in column.labels], dtype=object)
        matches = [_matches(column.labels, text, value) for value in wanted]
        unmatched = [value for value, match in zip(wanted, matches, strict=True) if not match.any()]
        if unmatched or not wanted:
            among = "" if len(rows) == len(table.frame) else " among those the other filters keep"
            problem = (
                f"{table.name} has no row{among} where {quote(column.names[0])} is "
                f"{listing(unmatched) or 'in an empty list'}; its values are "
                f"{listing(sorted(column.labels, key=str)) or 'all blank'}"
            )
            if len(unmatched) == len(wanted):
                raise ValueError(problem)
            warnings.warn(problem, stacklevel=4)
        rows = rows[np.append(np.any(matches, axis=0), False)[column.codes[0]]]
    return rows


def _matches(labels: pd.Index, text: pd.Index, value: Any) -> np.ndarray:
    """A command line gives every value as text, and a file holds every value as text."""
    if isinstance(value, bool | np.bool_) or labels.dtype == bool:
        return text.str.lower().isin([as_text(value).lower()]) | (labels == value)
    match = text == as_text(value)
    with suppress(TypeError, ValueError):
        if labels.dtype.kind == "f":
            match |= labels == float(value)
        elif isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
            match |= labels == (str(value) if type(value) is date else value)
        elif isinstance(value, Real):
            decimal = text.str.fullmatch(r"-?(?:0|[1-9][0-9]*)\.[0-9]+").astype(bool)
            match[decimal] |= text[decimal].astype(float) == value
    return match
