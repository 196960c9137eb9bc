"""Read the times of an edge list, each from one column or from a date and a time of day."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from dmlsm.network.labels import quote
from dmlsm.readers.recipe import Timing, as_keys
from dmlsm.readers.tables.columns import Column, as_text, read_columns
from dmlsm.readers.tables.table import Table
from dmlsm.readers.time.spells import is_open_end, with_open_ends

_MANY = 1000  # distinct texts


def read_stamps(table: Table, rows: np.ndarray, timing: Timing) -> Column:
    """The starts and any ends, as they are written. Only an open spell has a blank."""
    frame = table.frame.copy(deep=False)
    keys: list[Hashable] = []
    has_pattern = "%" in (timing.date_format or "")
    for parts in [as_keys(given) for given in (timing.time, timing.end) if given is not None]:
        key = parts[0]
        if len(parts) == 2:
            key, frame[key] = _join(table, parts, rows, has_pattern, may_be_open=bool(keys))
        keys.append(key)
    stamps = _read(replace(table, frame=frame), keys, rows)
    return stamps.filled() if timing.end is None else with_open_ends(stamps)


def _read(table: Table, keys: list[Hashable], rows: np.ndarray) -> Column:
    """`read_columns`, but a log's millions of distinct texts do not become Python objects."""
    values = table.column(keys[0]) if len(keys) == 1 and not table.typed else None
    if values is None or not isinstance(values.dtype, pd.CategoricalDtype):
        return read_columns(table, keys, rows)
    texts = values.cat.categories
    if len(texts) < _MANY or not isinstance(texts.dtype, pd.StringDtype):
        return read_columns(table, keys, rows)
    codes = values.cat.codes.to_numpy()[rows]
    codes = np.where(np.append(texts == "", True)[codes], -1, codes)
    column = Column(codes[None], texts, rows, (values.name,), table)
    is_whole = np.bincount(codes + 1, minlength=len(texts) + 1)[1:].all()
    return column if is_whole else column.take(np.ones(len(rows), dtype=bool))


def _join(
    table: Table, keys: list[Hashable], rows: np.ndarray, has_pattern: bool, *, may_be_open: bool
) -> tuple[Hashable, pd.Categorical]:
    """A name and a column for a date and a time of day, written with a space between them."""
    date = read_columns(table, keys[:1], rows, verbatim=True)
    date = date.take(~is_open_end(date.labels)[date.codes[0]]) if may_be_open else date.filled()
    clock = read_columns(table, keys[1:], rows := date.rows, verbatim=True).filled()
    # Frames and sheets give a date its midnight, and a time of day its count of days.
    days = [as_text(label).removesuffix(" 00:00:00") for label in date.labels]
    clocks = [as_text(label).removeprefix("0 days ") for label in clock.labels]
    if not has_pattern and (odd := [i for i, text in enumerate(clocks) if ":" not in text]):
        raise ValueError(
            f"{clock.place(odd[0])} is {quote(clocks[odd[0]])}, expected a time of day such as "
            "09:30; name the date's column first, or give both a date_format such as '%Y-%m-%d %H'"
        )
    codes = np.full(len(table.frame), -1)
    codes[rows], pairs = pd.factorize(date.codes[0] * len(clocks) + clock.codes[0])
    texts = [f"{days[pair // len(clocks)]} {clocks[pair % len(clocks)]}" for pair in pairs.tolist()]
    return f"{date.names[0]} and {clock.names[0]}", pd.Categorical(texts).take(
        codes, allow_fill=True
    )
