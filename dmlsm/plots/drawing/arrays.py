"""Check the labelled arrays that plots take, and cut them into panels."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network import support_of
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.network.presence import presence_name
from dmlsm.network.validate import ZONE_ATTRIBUTE
from dmlsm.plots.drawing.panels import evenly, showing
from dmlsm.plots.drawing.text import captions
from dmlsm.summaries.prediction import EXPECTED_COUNT

Cell = dict[Hashable, int]  # a position on each of some dimensions
OBSERVED = ("edges", "count")  # what `edge_values` calls a network's own cells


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


def square(given: Any, example: str) -> xr.DataArray:
    """The posterior mean on (..., actor, partner), with the partners in the order of the actors."""
    given = labelled(given, PAIR_DIMS, example)
    matrix = restored(posterior_mean(given), "layer", "time")
    actors, partners = matrix.get_index("actor"), matrix.get_index("partner")
    if not partners.is_unique or set(actors) != set(partners):
        raise ValueError(
            f"The actors ({listing(actors, 5)}) and partners ({listing(partners, 5)}) differ. "
            "Select the same labels on both, each once."
        )
    return matrix.isel(partner=partners.get_indexer(actors)).transpose(..., "actor", "partner")


def is_lopsided(matrices: NDArray) -> bool:
    """Whether a cell differs from its mirror image, as only those of directed ties do."""
    mirror = matrices.swapaxes(-1, -2)
    return not (np.isclose(matrices, mirror, rtol=1e-4) | np.isnan(matrices + mirror)).all()


def edge_values(given: Any) -> Any:
    """The array that a network or a summary is drawn by, named for what it holds."""
    if not isinstance(given, xr.Dataset):
        is_count = getattr(given, "attrs", {}).get("long_name") == EXPECTED_COUNT
        return given.rename("expected_count") if is_count and given.name == "mean" else given
    support = support_of(given)
    names = {
        "edges": support.kind if support.has_amounts else "edges",
        "mean": given.attrs.get("quantity", support.mean),
    }
    return next((given[key].rename(name) for key, name in names.items() if key in given), given)


def absent_cells(given: Any, matrices: xr.DataArray) -> xr.DataArray:
    """Which cells of `matrices`, made from `given`, have an absent actor.

    A network says so itself. An estimate has a value for every pair that exists.
    """
    empty = matrices.isnull() & ~xr.DataArray(
        np.eye(matrices.sizes["actor"], dtype=bool), dims=PAIR_DIMS
    )
    if matrices.name not in OBSERVED:
        return empty
    name = presence_name(given) if isinstance(given, xr.Dataset) else None
    if name is None:
        return xr.zeros_like(empty)
    away = given[name].variable == 0
    partners = xr.Variable([{"actor": "partner"}.get(str(d), d) for d in away.dims], away.data)
    return (empty & (away | partners)).transpose(*matrices.dims)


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
