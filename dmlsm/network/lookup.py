"""The one rule by which a user's labels name times, layers and actors."""

import math
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.clock import as_times
from dmlsm.network.labels import quote


def is_single(index: pd.Index, given: Any) -> bool:
    if given is None or isinstance(given, slice):
        return False
    if isinstance(given, tuple):
        return given in index
    return np.ndim(given) == 0 if hasattr(given, "ndim") else not pd.api.types.is_list_like(given)


def positions(dim: str, index: pd.Index, given: Any) -> NDArray:
    everything = np.arange(len(index))
    if given is None:
        return everything
    if isinstance(given, slice):
        at = everything[index.slice_indexer(given.start, given.stop, given.step)]
    else:
        at = np.array([_index(dim, index, label) for label in _listed(index, given)], dtype=int)
    if not len(at):
        raise ValueError(f"{dim}={given!r} selects nothing. {_listing(dim, index)}")
    return at


def _listed(index: pd.Index, given: Any) -> list[Any]:
    given = given.values[()] if isinstance(given, xr.DataArray) else given
    return [given] if is_single(index, given) else list(given)


def _index(dim: str, index: pd.Index, label: Any) -> int:
    at = index.get_loc(label) if label in index else None
    if not isinstance(at, int | np.integer):
        raise ValueError(f"The fit has no {dim} {label!r}. {_listing(dim, index)}")
    return int(at)


def _listing(dim: str, index: pd.Index) -> str:
    shown = ", ".join(repr(label) for label in index[:12].tolist())
    return f"Its {dim}s are {shown}{', ...' if len(index) > 12 else ''}."


def wanted_layers(index: pd.Index, given: Any) -> pd.Index:
    wanted = [] if given is None or isinstance(given, slice) else _listed(index, given)
    if not wanted:
        return index[positions("layer", index, given)]
    parts = [
        index[[_index("layer", index, label)]] if label in index else _new_layer(index, label)
        for label in wanted
    ]
    layers = parts[0].append(parts[1:])
    if layers.has_duplicates:
        repeated = quote(layers[layers.duplicated()][0])
        raise ValueError(f"The layer {repeated} is given twice. Name it once.")
    return layers


def _new_layer(index: pd.Index, label: Any) -> pd.Index:
    """The label as an index of one, unless it is more likely a slip than a layer to forecast."""
    kind = index.inferred_type
    if kind in ("datetime64", "timedelta64", "period", "date"):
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
        f"The fit has no layer {label!r}. {_listing('layer', index)} To forecast a new layer, "
        "give it a label of the same type, which differs by more than case and spaces."
    )


def wanted_times(grid: pd.Index, given: Any) -> pd.Index:
    if given is None or isinstance(given, slice):
        return grid[positions("time", grid, given)]
    times = as_times(given, grid)
    if times.has_duplicates:
        raise ValueError(f"The time {times[times.duplicated()][0]} is given twice. Name it once.")
    return times
