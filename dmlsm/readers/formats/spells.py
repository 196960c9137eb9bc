"""Lay a time axis under a file's spells, and find the run of times that each one covers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.notices import warn
from dmlsm.network.waves import is_named
from dmlsm.readers.formats.document import Document, Spell, is_number
from dmlsm.readers.tables.columns import read_columns
from dmlsm.readers.tables.table import Table
from dmlsm.readers.time.binning import Axis, Duration, bin_times, just_before
from dmlsm.readers.time.dates import read_times
from dmlsm.readers.time.names import has_names, listed_times, on_axis, read_names

MOST_UNITS = 1000  # the longest axis that gets every whole number or day without being asked

# A time as it is written, and 1 for just after it, -1 for just before it, or else 0.
Bound = tuple[str, int]


@dataclass(frozen=True)
class SpellAxis:
    labels: pd.Index
    positions: dict[Bound, int]

    def run(self, spell: Spell | None) -> range:
        """The positions that a spell covers. None covers all."""
        if spell and spell.is_empty:
            return range(0)
        start, end = _bounds(spell) if spell else (None, None)
        first = self.positions.get(start, 0) if start else 0
        last = self.positions.get(end, len(self.labels) - 1) if end else len(self.labels) - 1
        return range(first, last + 1)


ONE_TIME = SpellAxis(pd.Index([0]), {})


def lay_axis(
    document: Document,
    spells: Iterable[Spell],
    area: int,
    step: Duration | None,
    date_format: str | None,
    times: Any,
) -> SpellAxis:
    """The axis for a network with `area` cells at each time. `times` may list it."""
    spells = list(spells)
    lines = {bound: spell.line for spell in spells[::-1] for bound in _bounds(spell) if bound}
    if not lines:
        if step is not None:
            raise ValueError(f"{document.name} has no times; drop step, or name their time=")
        return ONE_TIME
    bounds, shifts = list(lines), np.array([shift for _, shift in lines])
    texts = [text for text, _ in bounds]
    codes, labels = _read_moments(document, texts, [*lines.values()], date_format, times)
    ranks = dict(zip(bounds, codes.tolist(), strict=True))
    for spell in spells:
        start, end = _bounds(spell)
        if start and end and ranks[end] < ranks[start]:
            raise document.error(
                spell.line,
                f"a spell ends at {spell.end}, before its start, {spell.start}; swap them",
            )
    if times is not None or is_named(labels):
        if step is not None:
            raise ValueError(f"{document.name} is read as waves, which take no step; drop it")
        codes = codes + shifts
    else:
        lasts = not all(spell.is_instant for spell in spells if spell.start or spell.end)
        codes, labels = _cut(document, labels[codes], shifts, step, lasts)
    what, line = f"{len(labels):,} times", lines[bounds[int(np.argmax(codes))]]
    document.check_cells(area * len(labels), line, what, "set a longer step, or correct this time")
    return SpellAxis(labels, dict(zip(bounds, codes.tolist(), strict=True)))


def _cut(
    document: Document, moments: pd.Index, shifts: np.ndarray, step: Duration | None, lasts: bool
) -> Axis:
    """The bin of each moment. `lasts` says that some spell is more than an instant."""
    unit = _unit(moments)
    if unit is not None:
        moments, shifts = moments + shifts * unit, 0 * shifts
    if step is None and lasts:
        if unit is not None and (moments.max() - moments.min()) / unit < MOST_UNITS:
            step = unit
        else:
            warn(
                f"{document.name}: the network is shown at each time when something starts or "
                "ends. For equal bins set step, such as 10 or '1 month'"
            )
    if step is None:
        codes, labels = moments.factorize(sort=True)
        return Axis(codes + shifts, labels)
    if shifts.any():
        moments = just_before(moments, step).where(shifts < 0, moments)
    return bin_times(moments, step, None)[1]


def _bounds(spell: Spell) -> tuple[Bound | None, Bound | None]:
    return (
        (spell.start, int(spell.excludes_start)) if spell.start else None,
        (spell.end, -int(spell.excludes_end)) if spell.end else None,
    )


def _read_moments(
    document: Document, texts: list[str], lines: list[int], date_format: str | None, times: Any
) -> Axis:
    listed = None if times is None else listed_times(times)
    values: Any = np.array(texts, dtype=object)
    if are_numbers := date_format is None and all(map(is_number, texts)):
        values = np.array([*map(document.number, texts, lines, ["a time"] * len(texts))])
        if (values % 1 == 0).all() and np.abs(values).max() < 2**53:
            values = values.astype(np.int64)
    frame = pd.DataFrame({"a time": values})
    table = Table(frame, document.name, lambda row: document.place(lines[row]), are_numbers)
    column = read_columns(table, ["a time"], np.arange(len(texts))).filled()
    if is_named(listed) if listed is not None else date_format is None and has_names(column):
        column = read_names(column) if listed is None else column
    else:
        column = read_times(column, date_format=date_format)
    column = column if listed is None else on_axis(column, listed)
    return Axis(column.codes[0], column.labels)


def _unit(moments: pd.Index) -> int | np.timedelta64 | None:
    """What lies between two times if they are counted, as whole numbers and plain dates are."""
    if isinstance(moments, pd.DatetimeIndex):
        return np.timedelta64(1, "D") if (moments == moments.normalize()).all() else None
    return 1 if moments.dtype.kind == "i" else None
