"""Times that have names.

Their axis is an ordered `pandas.CategoricalIndex`. A wave's place among the categories is its time,
so a selection keeps its order and its gaps, and a wave that is left out can be forecast by name.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.wave_order import MONTHS

NEXT = "next"
_MONTH = "|".join(f"{name[:3]}(?:{name[3:]}|{name[3:4]})?" for name in MONTHS.split())
_DATE_LIKE = re.compile(
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d|.*\d:\d\d|(?=.*\d{{4}}|.*\d\D+\d)(?:[a-z]+day,? )?"
    rf"(?:\d{{1,4}}(?:st|nd|rd|th)?\W*)?(?:{_MONTH})(?:[\W\d]|st|nd|rd|th)*\Z",
    re.IGNORECASE,
)
_NO_NAME = re.compile(r"[-+]?(?:inf|infinity|nan|[\d.]+e[-+]?\d+)|n/?a|nat|null|none", re.I)
_YEARS = re.compile(r"\d{4} ?[-/\N{EN DASH}] ?(\d\d|\d{4})")
_PERIODS = [
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-_ /:.]?(?P<unit>Q|M)(?P<n>\d\d?)",
        r"(?P<unit>Q)(?P<n>\d)[-_ /]?(?P<year>\d{4})",
        r"(?P<year>\d{4})-?(?P<unit>W)(?P<n>\d\d)(?:-?(?P<day>[1-7]))?",
    )
]
_NUMBERED = re.compile(r"(\D*)([0-9]{1,9})(\D*)")
_MOST_AHEAD = 1000


def is_named(times: pd.Index) -> bool:
    """Whether an axis of times holds named waves."""
    return isinstance(times, pd.CategoricalIndex)


def as_waves(names: Iterable[str], order: Iterable[str]) -> pd.CategoricalIndex:
    """An axis of the names, all of which are in `order`."""
    return pd.CategoricalIndex(list(names), categories=list(order), ordered=True)


def are_names(labels: pd.Index) -> bool:
    """Whether every label is text that is no number and no date, well written or not."""
    spans = (isinstance(label, str) and _YEARS.fullmatch(label) for label in labels)
    if all(spans):  # 2010-11 may be a November, but 2012-13 is a school year
        return any(int(re.split(r"\D", label)[-1]) > 12 for label in labels)
    return all(map(is_name, labels))


def period_start(text: str) -> date | None:
    """The first day of a quarter, an ISO week or a month, written 2023Q4, 2024-W01 or 2024M03."""
    if match := _period(text):
        year, unit, number = int(match["year"]), match["unit"].upper(), int(match["n"])
        with suppress(ValueError):
            if unit == "W":
                return date.fromisocalendar(year, number, int(match["day"] or 1))
            return date(year, 3 * number - 2 if unit == "Q" else number, 1)
    return None


def places(names: Iterable[Any], grid: pd.Index) -> np.ndarray:
    """The place of each name in the order of the waves, counting on past the last, or else NaN."""
    known = {name: place for place, name in enumerate(grid.categories)}
    return np.array([known[n] if n in known else _later_place(n, grid) for n in names], float)


def waves_at(wanted: np.ndarray, grid: pd.Index) -> pd.CategoricalIndex:
    """The waves at some `places`. Later ones go on counting, as "wave 4" or "post+1" do."""
    order = list(grid.categories)
    last, pattern = order[-1], _numbering(grid)
    for ahead in range(1, int(wanted.max()) - len(order) + 2):
        if pattern:
            order.append(f"{pattern[1]}{int(pattern[2]) + ahead:0{len(pattern[2])}}{pattern[3]}")
        else:
            order.append(f"{last}+{ahead}")
    return as_waves([order[int(place)] for place in wanted], order)


def is_name(label: Any) -> bool:
    """Whether one label is text with a letter, and no number, date or missing value."""
    return (
        isinstance(label, str)
        and any(map(str.isalpha, label))
        and len(label) <= 200
        and not (_DATE_LIKE.match(label) or _NO_NAME.fullmatch(label) or _period(label))
    )


def _period(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in _PERIODS)), None)


def _numbering(grid: pd.Index) -> re.Match[str] | None:
    """The parts of the last name, if it has the highest number and the one before has one less."""
    matches = [_NUMBERED.fullmatch(name) for name in grid.categories]
    if (last := matches[-1]) is None:
        return None
    numbers = [int(own[2]) for own in matches if own and own.group(1, 3) == last.group(1, 3)]
    counts_up = numbers[-2:-1] in ([], [numbers[-1] - 1]) and numbers[-1] == max(numbers)
    return last if counts_up else None


def _later_place(name: Any, grid: pd.Index) -> float:
    if not isinstance(name, str):
        return np.nan
    order, start, ahead = list(grid.categories), int(grid.codes.max()), 0
    last, own = _numbering(grid), _NUMBERED.fullmatch(name)
    if name == NEXT:
        ahead = 1
    elif (step := re.fullmatch(r"(.*)\+([0-9]{1,9})", name)) and step[1] in order:
        start, ahead = order.index(step[1]), int(step[2])
    elif last and own and own.group(1, 3) == last.group(1, 3):
        start, ahead = len(order) - 1, int(own[2]) - int(last[2])
    return start + ahead if 0 < ahead <= _MOST_AHEAD else np.nan
