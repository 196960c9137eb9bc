"""Find the values that the user names: rows to keep, and codes that mean missing."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.labels import as_list, listing, quote
from dmlsm.network.notices import warn
from dmlsm.readers.files.numbers import plain_number
from dmlsm.readers.tables.columns import Column, as_text, loosely, read_columns
from dmlsm.readers.tables.table import Table


def select_rows(table: Table, where: Mapping[Hashable, Any]) -> np.ndarray:
    """Positions of the rows that hold one of the given values in every given column."""
    rows = np.arange(len(table.frame))
    if not len(rows):
        raise ValueError(f"{table.name} has no rows; expected one row per contact")
    for key, given in where.items():
        column = read_columns(table, [key], rows, verbatim=True)
        wanted = as_list(given)
        matches = _match_each(column, wanted)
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
            warn(problem)
        _report_near_misses(column, np.any(matches, axis=0))
        rows = rows[np.append(np.any(matches, axis=0), False)[column.codes[0]]]
    return rows


def _report_near_misses(column: Column, matched: np.ndarray) -> None:
    if pd.api.types.infer_dtype(column.labels) != "string":
        return
    wanted = {loosely(label): label for label in column.labels[matched]}
    for code, label in enumerate(column.labels):
        if not matched[code] and (twin := wanted.get(loosely(label))):
            warn(
                f"{column.place(code)} is {quote(label)}, which where leaves out although it "
                f"keeps {quote(twin)}; if they are one, list both"
            )
            return


def blank_codes(table: Table, missing: Mapping[Hashable, Any]) -> Table:
    """The table with the given codes of each given column made blank."""
    frame = table.frame.copy(deep=False)
    for key, given in missing.items():
        column = read_columns(table, [key], np.arange(len(frame)), verbatim=True)
        matches = [np.zeros(len(column.labels), bool), *_match_each(column, as_list(given))]
        coded = np.append(np.any(matches, axis=0), True)[column.codes[0]]
        # Categories keep integers whole beside a blank.
        kept = pd.Categorical.from_codes(np.where(coded, -1, column.codes[0]), column.labels)
        kept = kept.remove_unused_categories()
        namesakes = np.flatnonzero(frame.columns == column.names[0])
        frame.isetitem(int(namesakes[0] if len(namesakes) == 1 else str(key)), kept)
    return replace(table, frame=frame)


def _match_each(column: Column, values: list[Any]) -> list[np.ndarray]:
    """A value matches a cell as it is written and, in a file, as a number: 1.5 matches 1,5."""
    labels, table = column.labels, column.table
    text = [as_text(label) for label in labels]
    if table.typed:
        plain = [as_text(table.code_of(column.names[0], cell)) for cell in text]
    else:
        plain = [plain_number(cell, table.decimal) for cell in text]
    written, respelt = pd.Index(text, dtype=object), pd.Index(plain, dtype=object)
    return [(written == as_text(value)) | _matches(labels, respelt, value) for value in values]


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
        elif isinstance(value, Real) or str(value) == str(int(value)):
            decimal = text.str.fullmatch(r"-?(?:0|[1-9][0-9]*)\.[0-9]+").astype(bool)
            match[decimal] |= text[decimal].astype(float) == float(value)
    return match
