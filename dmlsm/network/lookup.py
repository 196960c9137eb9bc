"""The one rule by which a user's labels name times, layers and actors.

Text is read as the axis's type. A day or a month on a finer axis names all its labels of that day
or month. A label that names nothing is an error, unless it is a time or a layer to forecast.
"""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.clock import as_period, as_times, is_calendar, is_finer, period_bound, within
from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn_caller
from dmlsm.network.validate import ZONE_ATTRIBUTE


def find(index: pd.Index, label: Any) -> NDArray:
    """The positions that one label names, which may be none."""
    if (period := _period(index, label)) is not None:
        return np.flatnonzero(within(period, index))
    with suppress(KeyError, TypeError, pd.errors.InvalidIndexError):
        found = index.get_loc(_read(index, label))
        return np.atleast_1d(np.arange(len(index))[found])
    return np.array([], dtype=int)


def find_range(index: pd.Index, span: slice) -> NDArray:
    """The positions in a slice, which includes the whole of both its ends."""
    is_reversed = span.step is not None and span.step < 0
    start, stop = bound(index, span.start, is_reversed), bound(index, span.stop, not is_reversed)
    # pandas lets text bound a slice of numbers in some versions.
    if not (index.dtype.kind in "iuf" and str in (type(start), type(stop))):
        with suppress(KeyError, TypeError, ValueError):
            return np.arange(len(index))[index.slice_indexer(start, stop, span.step)]
    return np.array([], dtype=int)


def bound(index: pd.Index, label: Any, is_last: bool) -> Any:
    """An end of a range, in the axis's type."""
    if label is None:
        return None
    (label,) = listed(index, label)
    period = _period(index, label)
    return _read(index, label) if period is None else period_bound(period, index, is_last)


def match(array: xr.DataArray, dim: str, wanted: pd.Index, subject: str) -> NDArray:
    """For each wanted label, the position along `dim` of the array that holds its value, or -1."""
    own = _index_of(array, dim)
    stamped = isinstance(own, pd.DatetimeIndex) and isinstance(wanted, pd.DatetimeIndex)
    if stamped and (own.tz is None) != (wanted.tz is None):
        raise ValueError(
            f"The {dim}s of {subject} have {_zone(own)}, but those of the network have "
            f"{_zone(wanted)}. Make them agree with tz_localize."
        )
    if own.is_unique and (stamped or (own.dtype == wanted.dtype and own.dtype != object)):
        return own.get_indexer(wanted)
    at = np.full(len(wanted), -1)
    for position, label in enumerate(own):
        # The wanted times may be a few of a finer axis, so a day always covers its hours.
        period = as_period(label) if isinstance(wanted, pd.DatetimeIndex) else None
        found = find(wanted, label) if period is None else np.flatnonzero(within(period, wanted))
        if (at[found] >= 0).any():
            raise ValueError(
                f"The {dim} {quote(label)} is named twice in {subject}. Give each value a label "
                "of its own."
            )
        at[found] = position
    return at


def near_miss(label: Any, known: Iterable[Any]) -> str | None:
    """The known text that `label` seems to misspell. "day 4" is no misspelling of "day 3"."""
    if not isinstance(label, str):
        return None
    digits = re.findall(r"\d+", label)
    texts = {
        own.strip().casefold(): own
        for own in known
        if isinstance(own, str) and re.findall(r"\d+", own) == digits
    }
    close = get_close_matches(label.strip().casefold(), texts, n=1, cutoff=0.75)
    return texts[close[0]] if close else None


def is_single(index: pd.Index, given: Any) -> bool:
    """Whether `given` is one label, so that a result can drop its dimension."""
    if given is None or isinstance(given, slice) or not _is_scalar(index, given):
        return False
    return _period(index, given) is None


def listed(index: pd.Index, given: Any) -> list[Any]:
    """One label or several, as a list."""
    if isinstance(given, xr.DataArray):
        name, attrs = "label", given.attrs
        values = given.to_index() if given.ndim == 1 else pd.Index(given.values.ravel())
        return list(_index_of(xr.Dataset(coords={name: (name, values, attrs)})[name], name))
    if isinstance(given, np.ndarray):
        return list(given.ravel())
    return [given] if _is_scalar(index, given) else list(given)


def positions(dim: str, index: pd.Index, given: Any, holder: str = "fit") -> NDArray:
    """Where a label, a list or a slice lies among the labels of a `holder`. None selects all."""
    if given is None:
        return np.arange(len(index))
    if isinstance(given, slice):
        at = find_range(index, given)
    else:
        found = (_known(dim, index, label, holder=holder) for label in listed(index, given))
        at = np.array([i for own in found for i in own], int)
    if not len(at):
        raise ValueError(f"{dim}={given!r} selects nothing. {_choices(dim, index)}")
    return at


def wanted_times(grid: pd.Index, given: Any) -> pd.Index:
    """The times that `given` names, fitted or new."""
    if given is None or isinstance(given, slice):
        return grid[positions("time", grid, given)]
    labels: list[Any] = []
    for label in listed(grid, given):
        if _period(grid, label) is None:
            labels.append(_read(grid, label))
        else:
            remedy = " To forecast it, name each of its times in full."
            labels.extend(grid[_known("time", grid, label, remedy)])
    return _once("time", as_times(labels, grid))


def wanted_layers(index: pd.Index, given: Any) -> pd.Index:
    """The layers that `given` names, with a warning if any is new."""
    wanted = [] if given is None or isinstance(given, slice) else listed(index, given)
    if not wanted:
        return index[positions("layer", index, given)]
    parts = [
        index[at] if len(at := find(index, label)) else _new_layer(index, label) for label in wanted
    ]
    layers = _once("layer", parts[0].append(parts[1:]))
    new = layers[index.get_indexer(layers) < 0]
    # A network's own axis, which is what scoring passes, holds no typed label.
    is_axis = isinstance(given, pd.Index) and given.name == "layer"
    hints = "".join(_hint(index, label, is_typed=not is_axis) for label in new)
    if len(new) and (hints or not is_axis):
        warn_caller(
            f"Forecasting {listing(new, 4)} as {'a new layer' if len(new) == 1 else 'new layers'}: "
            f"the fitted layers are {listing(index)}.{hints}"
        )
    return layers


def _hint(index: pd.Index, label: Any, *, is_typed: bool) -> str:
    if (close := near_miss(label, index)) is not None:
        return f" Did you mean {quote(close)}?"
    if is_typed and index.dtype.kind in "iuf" and 0 <= label < min(len(index), index.min()):
        return " Layers are named by label, not by position."
    return ""


def _new_layer(index: pd.Index, label: Any) -> pd.Index:
    """The label as an index of one, unless it cannot be a layer like the others."""
    kind = index.inferred_type
    if kind in ("datetime64", "timedelta64", "period", "date"):
        if _period(index, label) is None:
            with suppress(ValueError):
                return as_times([label], index)
    elif isinstance(label, str):
        texts = {own.strip().casefold() for own in index if isinstance(own, str)}
        if texts and label.strip().casefold() not in {"", *texts}:
            return pd.Index([str(label)])
    elif isinstance(label, Real) and not isinstance(label, bool) and math.isfinite(label):
        if kind == "floating":
            return pd.Index([label], dtype=index.dtype)
        if kind in ("integer", "mixed-integer") and label == math.floor(label):
            return pd.Index([math.floor(label)])
    raise ValueError(
        f"The fit has no layer {label!r}. {_choices('layer', index)} To forecast a new layer, "
        "give it a label of the same type, which differs by more than case and spaces."
    )


def _period(index: pd.Index, label: Any) -> pd.Period | None:
    """The day, month or the like that `label` stands for, if the axis is finer than that."""
    period = as_period(label) if is_calendar(index) else None
    return period if period is not None and is_finer(index, period) else None


def _read(index: pd.Index, label: Any) -> Any:
    """The label in the axis's type, or as it is if it has no reading there."""
    if is_calendar(index) or isinstance(index, pd.TimedeltaIndex):
        is_numpy_moment = isinstance(label, np.datetime64) and as_period(label) is None
        if is_numpy_moment and str(getattr(index, "tz", None)) not in ("None", "UTC"):
            raise ValueError(
                f"{label} has no time zone, and NumPy may hold it in UTC, but the labels have "
                f"{_zone(index)}. Give it as text, or as a pandas.Timestamp with a zone."
            )
        if not isinstance(index, pd.PeriodIndex) and (period := as_period(label)) is not None:
            label = period.start_time
        try:
            return as_times([label], index)[0]
        except ValueError as error:
            if index.name != "layer" or "time zone" in str(error):
                raise
            return None
    if isinstance(label, str) and index.dtype.kind in "iuf":
        with suppress(ValueError):
            return int(label) if label.strip().lstrip("+-").isdecimal() else float(label)
    return label


def _index_of(array: xr.DataArray, dim: str) -> pd.Index:
    """Selecting one time turns it into naive UTC, and leaves its zone in an attribute."""
    index, zone = array.indexes[dim], array[dim].attrs.get(ZONE_ATTRIBUTE)
    if zone and isinstance(index, pd.DatetimeIndex) and index.tz is None and len(index) == 1:
        return index.tz_localize("UTC").tz_convert(zone)
    return index


def _zone(index: pd.DatetimeIndex) -> str:
    return "no time zone" if index.tz is None else f"the time zone {index.tz}"


def _is_scalar(index: pd.Index, given: Any) -> bool:
    if isinstance(given, tuple):
        return index.dtype == object and given in index
    return np.ndim(given) == 0 if hasattr(given, "ndim") else not pd.api.types.is_list_like(given)


def _known(dim: str, index: pd.Index, label: Any, remedy: str = "", holder: str = "fit") -> NDArray:
    if not len(at := find(index, label)):
        raise ValueError(
            f"The {holder} has no {dim} {quote(label)}. {_choices(dim, index)}{remedy}"
        )
    return at


def _once(dim: str, labels: pd.Index) -> pd.Index:
    if labels.has_duplicates:
        repeated = quote(labels[labels.duplicated()][0])
        raise ValueError(f"The {dim} {repeated} is given twice. Name it once.")
    return labels


def _choices(dim: str, index: pd.Index) -> str:
    return f"Its {dim}s are {listing(index, 12)}."
