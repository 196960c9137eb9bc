"""Choose cells of a fit by their labels."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import network_of, validate_fit
from dmlsm.network.clock import as_times

DIMS = ("layer", "time", "actor", "partner")


class Selection(NamedTuple):
    """Positions of layers, actors and partners, and labels of times, which may be new."""

    layer: NDArray
    time: pd.Index
    actor: NDArray
    partner: NDArray
    coords: xr.Coordinates
    single: tuple[str, ...]  # the dimensions that were named by one label

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.layer), len(self.time), len(self.actor), len(self.partner)

    @property
    def loops(self) -> NDArray:
        """[actor, partner], true where both are the same actor."""
        return self.actor[:, None] == self.partner


def select(fit: xr.DataTree, **labels: Any) -> Selection:
    """Select by a label, a list or a slice on each dimension. None selects all."""
    network = network_of(validate_fit(fit))
    if unknown := set(labels) - set(DIMS):
        raise ValueError(f"Cannot select by {min(unknown)!r}. Use {', '.join(DIMS)}.")
    if not all(dim in network.dims for dim in DIMS):
        raise ValueError(
            "The fit has lost a dimension to .sel or .isel. Pass the whole fit, and select from "
            "the result."
        )
    # Partners are looked up among the actors, whose order the positions follow.
    indexes = {dim: network.indexes["actor" if dim == "partner" else dim] for dim in DIMS}
    places = {dim: _places(dim, indexes[dim], labels.get(dim)) for dim in DIMS if dim != "time"}
    times = _times(indexes["time"], labels.get("time"))

    frame = network.coords.to_dataset().drop_dims("partner")
    frame = frame.assign_coords(partner=("partner", network["actor"].variable.data)).isel(places)
    fitted = indexes["time"].get_indexer(times)
    if (fitted >= 0).all():
        frame = frame.isel(time=fitted)
    else:
        frame = frame.drop_dims("time").assign_coords(time=times.rename("time"))
    single = tuple(dim for dim, given in labels.items() if _is_single(indexes[dim], given))
    return Selection(time=times, coords=frame.coords, single=single, **places)


def _is_single(index: pd.Index, given: Any) -> bool:
    if given is None or isinstance(given, slice):
        return False
    if isinstance(given, tuple):
        return given in index
    return np.ndim(given) == 0 if hasattr(given, "ndim") else not pd.api.types.is_list_like(given)


def _places(dim: str, index: pd.Index, given: Any) -> NDArray:
    everything = np.arange(len(index))
    if given is None:
        return everything
    if isinstance(given, slice):
        places = everything[index.slice_indexer(given.start, given.stop, given.step)]
    else:
        given = given.values[()] if isinstance(given, xr.DataArray) else given
        wanted = [given] if _is_single(index, given) else list(given)
        places = np.array([_place(dim, index, label) for label in wanted], dtype=int)
    if not len(places):
        raise ValueError(f"{dim}={given!r} selects nothing. {_listing(dim, index)}")
    return places


def _place(dim: str, index: pd.Index, label: Any) -> int:
    place = index.get_loc(label) if label in index else None
    if not isinstance(place, int | np.integer):
        raise ValueError(f"The fit has no {dim} {label!r}. {_listing(dim, index)}")
    return int(place)


def _listing(dim: str, index: pd.Index) -> str:
    shown = ", ".join(repr(label) for label in index[:12].tolist())
    return f"Its {dim}s are {shown}{', ...' if len(index) > 12 else ''}."


def _times(grid: pd.Index, given: Any) -> pd.Index:
    if given is None or isinstance(given, slice):
        return grid[_places("time", grid, given)]
    times = as_times(given, grid)
    if times.has_duplicates:
        raise ValueError(f"The time {times[times.duplicated()][0]} is given twice. Name it once.")
    return times
