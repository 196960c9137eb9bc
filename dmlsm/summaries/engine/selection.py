"""Choose cells of a fit by their labels."""

import math
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import network_of, validate_fit
from dmlsm.network.clock import as_times
from dmlsm.network.labels import DIMS, quote
from dmlsm.network.pairs import PAIR_DIMS, Pairs, pairs_of
from dmlsm.network.support import Support, support_of


class Selection(NamedTuple):
    """Labels of layers and times, which may be new, and indices of actors and partners."""

    layer: pd.Index
    time: pd.Index
    actor: NDArray
    partner: NDArray
    coords: xr.Coordinates
    single: tuple[str, ...]  # the dimensions that were named by one label
    covariates: Any  # as `predict` takes them
    pairs: Pairs  # of the whole fit
    support: Support

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.layer), len(self.time), len(self.actor), len(self.partner)

    @property
    def exists(self) -> NDArray:
        """[actor, partner], true in the cells that hold a pair. Summaries leave the rest out."""
        return self.pairs.cells[self.actor][:, self.partner]


def select(fit: xr.DataTree, *, covariates: Any = None, **labels: Any) -> Selection:
    """Select by a label, a list or a slice on each dimension. None selects all."""
    network = network_of(validate_fit(fit))
    if unknown := set(labels) - set(DIMS):
        raise ValueError(f"Cannot select by {min(unknown)!r}. Use {', '.join(DIMS)}.")
    if not all(dim in network.dims for dim in DIMS):
        raise ValueError(
            "The fit has lost a dimension to .sel or .isel. Pass the whole fit, and select from "
            "the result."
        )
    # Partners are looked up among the actors, whose order the indices follow.
    indexes = {dim: network.indexes["actor" if dim == "partner" else dim] for dim in DIMS}
    at = {dim: _indices(dim, indexes[dim], labels.get(dim)) for dim in PAIR_DIMS}
    layers = _layers(indexes["layer"], labels.get("layer"))
    times = _times(indexes["time"], labels.get("time"))

    frame = network.coords.to_dataset().drop_dims("partner")
    frame = frame.assign_coords(partner=("partner", network["actor"].variable.data)).isel(at)
    for dim, chosen in (("layer", layers), ("time", times)):
        fitted = indexes[dim].get_indexer(chosen)
        if (fitted >= 0).all():
            frame = frame.isel({dim: fitted})
        else:
            frame = frame.drop_dims(dim).assign_coords({dim: chosen.rename(dim)})
            frame[dim].attrs = dict(network[dim].attrs)  # a single time keeps its zone only there
    if (is_new := indexes["layer"].get_indexer(layers) < 0).any():
        frame = frame.assign_coords(new_layer=("layer", is_new))
    single = tuple(dim for dim, given in labels.items() if _is_single(indexes[dim], given))
    kind = pairs_of(network), support_of(network)
    return Selection(
        layers, times, at["actor"], at["partner"], frame.coords, single, covariates, *kind
    )


def _is_single(index: pd.Index, given: Any) -> bool:
    if given is None or isinstance(given, slice):
        return False
    if isinstance(given, tuple):
        return given in index
    return np.ndim(given) == 0 if hasattr(given, "ndim") else not pd.api.types.is_list_like(given)


def _indices(dim: str, index: pd.Index, given: Any) -> NDArray:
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
    return [given] if _is_single(index, given) else list(given)


def _index(dim: str, index: pd.Index, label: Any) -> int:
    at = index.get_loc(label) if label in index else None
    if not isinstance(at, int | np.integer):
        raise ValueError(f"The fit has no {dim} {label!r}. {_listing(dim, index)}")
    return int(at)


def _listing(dim: str, index: pd.Index) -> str:
    shown = ", ".join(repr(label) for label in index[:12].tolist())
    return f"Its {dim}s are {shown}{', ...' if len(index) > 12 else ''}."


def _layers(index: pd.Index, given: Any) -> pd.Index:
    wanted = [] if given is None or isinstance(given, slice) else _listed(index, given)
    if not wanted:
        return index[_indices("layer", index, given)]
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


def _times(grid: pd.Index, given: Any) -> pd.Index:
    if given is None or isinstance(given, slice):
        return grid[_indices("time", grid, given)]
    times = as_times(given, grid)
    if times.has_duplicates:
        raise ValueError(f"The time {times[times.duplicated()][0]} is given twice. Name it once.")
    return times
