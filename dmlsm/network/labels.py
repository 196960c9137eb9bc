"""Check the labels of layers, times and actors, and quote them in messages."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.notices import warn
from dmlsm.network.wave_order import sensible_order
from dmlsm.network.waves import are_names, as_waves, is_name, period_start

DIMS = ("layer", "time", "actor", "partner")
RESERVED = ("edges", *DIMS)  # no trait or covariate can have these names
TRAIT_PREFIX = {"actor": "", "partner": "partner_"}  # so that two modes may share a trait's name

# Raises an error that names the first label that is not valid, followed by the remedy.
Require = Callable[[Any, str], None]

_ISO_DATE = (
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?P<zone> ?(?:Z|[+-]\d\d:?\d\d))?)?"
)
_TIME_REMEDY = "expected a number or an ISO date such as 2024-03-01 09:00"


def quote(label: Any) -> str:
    """A label as a message shows it: text in quotes, anything else bare."""
    return repr(str(label)) if isinstance(label, str) else str(label)


def listing(labels: Iterable[Any], limit: int = 30) -> str:
    """The first few labels, for a message."""
    values = list(labels)
    shown = ", ".join(quote(label) for label in values[:limit])
    return shown if len(values) <= limit else f"{shown} and {len(values) - limit} more"


def cell_name(array: xr.DataArray, cell: Iterable[Any]) -> str:
    """The labels at one index of each dimension, for a message."""
    places = zip(array.dims, cell, strict=True)
    return ", ".join(f"{dim} {quote(array.get_index(dim)[i])}" for dim, i in places)


def first_cell(array: xr.DataArray, marked: np.ndarray) -> str:
    """The `cell_name` of the first cell that is true in `marked`, which has the array's shape."""
    return cell_name(array, np.unravel_index(marked.argmax(), marked.shape))


def requiring(labels: pd.Index, place: Callable[[int], str]) -> Require:
    """`place` says where the label at a position came from."""

    def require(valid: Any, remedy: str) -> None:
        if not np.all(valid):
            position = int(np.argmin(valid))
            raise ValueError(f"{place(position)} is {quote(labels[position])}, {remedy}")

    return require


def traits_of(network: xr.Dataset, mode: str = "actor") -> dict[str, pd.Series]:
    """The coordinates that describe the actors, or the partners of a two-mode network."""
    names = (name for name, coord in network.coords.items() if coord.dims == (mode,))
    return {str(name): network[name].to_series() for name in names if name != mode}


def is_known(trait: pd.Series) -> pd.Series:
    """An archive cannot hold text beside NaN, so unknown text is empty."""
    return trait.notna() & (trait != "")


def as_list(values: Any) -> list[Any]:
    """One value or several, as a list."""
    return list(values) if pd.api.types.is_list_like(values) else [values]


def as_index(values: Any, dim: str) -> pd.Index:
    """A flat index of the values, in their own type."""
    if isinstance(values, str | set | frozenset) or not pd.api.types.is_list_like(values):
        raise ValueError(f"{dim} labels must be a list with one label each, not {values!r}")
    index = pd.Index(getattr(values, "values", values) if hasattr(values, "dims") else values)
    if isinstance(index, pd.MultiIndex):
        raise ValueError(f"{dim} labels have several parts; join them into one, such as 'H-12'")
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.to_numpy())
    if index.hasnans:
        position = int(np.argmax(index.isna()))
        raise ValueError(f"the {dim} label at position {position} is missing; give it a label")
    if pd.api.types.is_extension_array_dtype(index.dtype) and hasattr(index.dtype, "numpy_dtype"):
        index = pd.Index(index.tolist())
    return index.infer_objects().rename(dim)


def as_labels(values: Any, dim: str) -> pd.Index:
    """The labels of one dimension: at least one, none missing and none repeated."""
    index = as_index(values, dim)
    if index.empty:
        raise ValueError(f"the network has no {dim}; select at least one")
    if dim == "time":
        waves = _as_waves(values, index)
        index = (as_times(index) if waves is None else waves).rename(dim)
    if not index.is_unique:
        repeated = listing(index[index.duplicated()].unique())
        raise ValueError(f"{dim} labels are repeated: {repeated}; give each {dim} its own label")
    return index


def _as_waves(given: Any, index: pd.Index) -> pd.Index | None:
    """Named waves in the order of their categories, or else as given. None for other times."""
    dtype = getattr(given, "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        order = dtype.categories.map(str)
        if are_names(order) or any(map(is_name, order)):
            return as_waves(map(str, index), order)
    if not are_names(index):
        return None
    names = list(dict.fromkeys(map(str, index)))
    found = sensible_order(names) if names == sorted(names) else None
    if found and not found.doubt and found.names != names:
        warn(
            f"the times are taken in the order given, {listing(names, 12)}, which is that of the "
            f"alphabet; if they run {listing(found.names, 12)}, give the ties and times= in that "
            "order, or give times= as an ordered pandas.Categorical"
        )
    return as_waves(map(str, index), names)


def as_times(index: pd.Index, place: Callable[[int], str] = lambda _: "a time label") -> pd.Index:
    """Labels as numbers, datetimes, timedeltas or periods. `place` names a position in errors."""
    require = requiring(index, place)
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        return index
    if index.dtype.kind in "iuf":
        require(np.isfinite(index), "expected a finite number")
        return index
    if isinstance(index[0], str):
        return _parse_times(index.astype(str).str.strip(), require)
    if isinstance(index[0], date | np.datetime64):
        require([isinstance(t, date | np.datetime64) for t in index], "but other times are dates")
        zoned = np.array([getattr(t, "tzinfo", None) is not None for t in index])
        require(zoned == zoned[0], "but either all times or none must have a time zone")
        return pd.DatetimeIndex(pd.to_datetime(index, utc=bool(zoned[0])))
    if isinstance(index[0], timedelta):
        require([isinstance(t, timedelta) for t in index], "but other times are timedeltas")
        return pd.TimedeltaIndex(index)
    if index.dtype.kind == "b":
        require([False], _TIME_REMEDY)
    return _parse_times(index.astype(str), require)


def _parse_times(text: pd.Index, require: Require) -> pd.Index:
    """The first label decides between numbers and dates; the rest must agree with it."""
    remedy = f"{_TIME_REMEDY}, all of one kind; convert other dates with pandas.to_datetime"
    if period_start(text[0]):
        starts = [period_start(label) for label in text]
        require([start is not None for start in starts], f"expected a period like {text[0]}")
        return pd.DatetimeIndex(np.array(starts, "M8[us]"))
    if not text[:1].str.fullmatch(_ISO_DATE).all():
        numbers = pd.to_numeric(text.astype(object), errors="coerce")
        require(np.isfinite(numbers), remedy)
        # Python's float() rounds correctly, which pandas' fast parser does not always do.
        return pd.Index(text.to_numpy(object).astype(float) if numbers.dtype == float else numbers)
    require(text.str.fullmatch(_ISO_DATE), remedy)
    zone = pd.Series(text, dtype=object).str.extract(_ISO_DATE, expand=False)
    require(zone.isna() == pd.isna(zone[0]), "but either all times or none must have a UTC offset")
    times = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=zone.nunique() > 1)
    require(times.notna(), "which is not a date in the calendar (year-month-day)")
    return times
