"""Turn typed words into labels of the network's own types."""

import datetime as dt
import operator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.cli.options import UsageError, split_setting
from dmlsm.network import DIMS
from dmlsm.network.clock import as_period, as_timestamp, is_calendar, is_finer
from dmlsm.network.lookup import bound, find


def parse_selection(settings: list[str], network: xr.Dataset, option: str) -> dict[str, list[Any]]:
    """Read words such as ``time=19,20`` or ``time=9..17`` as lists of labels, by dimension."""
    selection: dict[str, list[Any]] = {}
    for setting in settings:
        dim, text = split_setting(setting, option, "time=20")
        if dim not in DIMS:
            raise UsageError(f"{option} names {dim!r}, expected layer, time, actor or partner.")
        labels = network.indexes[dim]
        for word in _words(text, labels):
            is_range = ".." in word and word not in map(str, labels)
            chosen = _range(word, labels, option) if is_range else _known(word, labels, option)
            selection.setdefault(dim, []).extend(chosen)
    return selection


def _known(word: str, labels: pd.Index, option: str) -> list[Any]:
    if not len(at := find(labels, parse_label(word, labels, option))):
        raise ValueError(f"{option}: there is no {labels.name} {word!r}. {_choices(labels)}")
    return list(labels[at])


def _range(word: str, labels: pd.Index, option: str) -> list[Any]:
    """FIRST..LAST includes both ends. Text has no size, so it goes by the network's order."""
    ends = [end.strip() for end in word.split("..")]
    if len(ends) != 2 or not any(ends) or "..." in word:
        raise UsageError(f"{option} has {word!r}, expected a range such as 9..17, 9.. or ..17.")
    is_text = any(isinstance(label, str) for label in labels)
    scale = pd.RangeIndex(len(labels)) if is_text else labels
    inside = np.ones(len(labels), dtype=bool)
    for end, compare in zip(ends, (operator.ge, operator.le), strict=True):
        if end and is_text:
            inside &= compare(scale, labels.get_loc(_known(end, labels, option)[0]))
        elif end:
            label = parse_label(end, labels, option)
            inside &= compare(scale, bound(labels, label, compare is operator.le))
    if not inside.any():
        raise ValueError(f"{option}: no {labels.name} lies in {word!r}. {_choices(labels)}")
    return list(labels[inside])


def _choices(labels: pd.Index) -> str:
    return f"Choose from {', '.join(map(str, labels[:30]))}{', ...' * (len(labels) > 30)}."


def parse_labels(texts: list[str], labels: pd.Index, option: str) -> list[Any]:
    """Read words such as ``19,20`` as one list of labels, which may be new."""
    return [parse_label(word, labels, option) for text in texts for word in _words(text, labels)]


def _words(text: str, labels: pd.Index) -> list[str]:
    """Commas separate labels, unless the whole text is one."""
    words = [text] if text in map(str, labels) else [word.strip() for word in text.split(",")]
    if "" in words:
        raise UsageError(f"{text!r} has an empty label. Drop the extra comma.")
    return words


def parse_label(word: str, labels: pd.Index, option: str) -> Any:
    """Return the label that is spelled `word`, or else a new value of the labels' type.

    A day or a month stays a word unless it is one label, since it may name several.
    """
    for label in labels:
        if str(label) == word:
            return label
    period = as_period(word) if is_calendar(labels) else None
    if period is not None and is_finer(labels, period):
        return word
    try:
        return _parse_like(word, labels[0])
    except ValueError:
        raise ValueError(f"{option} has {word!r}, expected a label like '{labels[0]}'.") from None


def _parse_like(word: str, example: Any) -> Any:
    if isinstance(example, pd.Period):
        return pd.Period(word, freq=example.freq)
    if isinstance(example, dt.datetime):
        return as_timestamp(word, example.tzinfo)
    if isinstance(example, dt.date):
        return dt.date.fromisoformat(word)
    if isinstance(example, dt.timedelta):
        if isinstance(parse_number(word), int | float):  # pandas would take it for nanoseconds
            raise ValueError(word)
        return pd.Timedelta(word)
    if pd.api.types.is_number(example):
        return int(word) if word.lstrip("-").isdecimal() else float(word)
    return word


def parse_number(word: str | None) -> int | float | str | None:
    """Read ``3600`` as a number, and leave ``1h`` as it is."""
    for kind in (int, float):
        try:
            return kind(word or "")
        except ValueError:
            continue
    return word
