"""Check the labelled arrays that plots take, and cut them into panels."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.labels import listing
from dmlsm.network.validate import ZONE_ATTRIBUTE
from dmlsm.plots.drawing.panels import evenly, showing
from dmlsm.plots.drawing.text import captions

Cell = dict[Hashable, int]  # a position on each of some dimensions


def labelled(array: Any, dims: Sequence[str], example: str) -> xr.DataArray:
    """Return `array` if it is a labelled array that has `dims` and is not empty."""
    if not isinstance(array, xr.DataArray):
        raise TypeError(
            f"Expected a labelled array, such as {example}, but got {type(array).__name__}."
        )
    if missing := [dim for dim in dims if dim not in array.dims]:
        raise ValueError(
            f"The array lacks the dimension {missing[0]!r}: it has "
            f"{listing(array.dims) or 'none'}. Pass one such as {example}."
        )
    if empty := [dim for dim, size in array.sizes.items() if not size]:
        raise ValueError(f"There is nothing to plot: the array has no {empty[0]}. Select some.")
    return array


def by_name(given: Any) -> Mapping[Any, Any]:
    """A dictionary as it is, and anything else under an empty name."""
    is_named = isinstance(given, Mapping) and not isinstance(given, xr.Dataset)
    return given if is_named else {"": given}


def restored(array: xr.DataArray, *dims: str) -> xr.DataArray:
    """Turn the labels that `.sel` left behind into dimensions of length one again."""
    lost = [dim for dim in dims if dim in array.coords and not array[dim].ndim]
    zone = array["time"].attrs.get(ZONE_ATTRIBUTE) if "time" in lost else None
    array = array.expand_dims(lost)
    times = array.indexes.get("time")
    if zone and isinstance(times, pd.DatetimeIndex) and times.tz is None:  # .sel made it naive UTC
        return array.assign_coords(time=times.tz_localize("UTC").tz_convert(zone))
    return array


def posterior_mean(array: xr.DataArray) -> xr.DataArray:
    """Average over the draws, if there are any."""
    over = [dim for dim in ("chain", "draw") if dim in array.dims]
    return array.mean(over, skipna=False) if over else array


def cells(array: xr.DataArray, dims: Sequence[Hashable]) -> list[Cell]:
    """Every combination of positions on `dims`."""
    shape = tuple(array.sizes[dim] for dim in dims)
    return [dict(zip(dims, at, strict=True)) for at in np.ndindex(shape)]


def facets(array: xr.DataArray, within: Sequence[Hashable], limit: int) -> tuple[list[Cell], str]:
    """A panel for each label of the dimensions not `within` one, and a note on any left out."""
    dims = [dim for dim in array.dims if dim not in within]
    every = cells(array, dims)
    shown = [every[i] for i in evenly(len(every), limit)]
    return shown, showing(len(shown), len(every), plural(array, dims))


def title(array: xr.DataArray, cell: Cell) -> str:
    return ", ".join(captions(array, dim)[at] for dim, at in cell.items())


def plural(array: xr.DataArray, dims: Sequence[Hashable]) -> str:
    """What the combinations of `dims` are called in a note."""
    names = [str(dim).replace("_", " ") for dim in dims if array.sizes[dim] > 1]
    return f"{names[0]}s" if len(names) == 1 else f"combinations of {' and '.join(names)}"
