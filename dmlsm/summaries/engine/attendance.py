"""Who is present at the selected layers and times, which may be new."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.labels import as_list, listing
from dmlsm.network.lookup import match, positions
from dmlsm.network.presence import PRESENCE_DIMS, as_flags, presence_name, present_of

_FORMS = "Give True for everyone, a list of actors, a labelled boolean DataArray, or a network"


def present_at(network: xr.Dataset, layers: pd.Index, times: pd.Index, given: Any) -> NDArray:
    """[layer, time, actor]: what `given` says, and elsewhere what the fitted network implies."""
    actors = network.indexes["actor"]
    present = _carried(network, layers, times)
    if given is None:
        return present
    if isinstance(given, xr.Dataset | xr.DataArray) and not _lists_actors(given):
        return _overridden(present, given, (layers, times, actors))
    if given is True or given is np.True_:
        return np.ones_like(present)
    # A mask would pass for the actors 0 and 1, and a dict for its keys.
    named = as_list(given.values if isinstance(given, xr.DataArray) else given)
    if isinstance(given, dict) or any(isinstance(actor, bool | np.bool_) for actor in named):
        raise TypeError(f"present is {given!r:.80}, which does not name actors. {_FORMS}.")
    chosen = np.isin(np.arange(len(actors)), positions("actor", actors, named))
    return np.broadcast_to(chosen, present.shape)


def _lists_actors(given: xr.Dataset | xr.DataArray) -> bool:
    return (
        isinstance(given, xr.DataArray)
        and given.name in ("actor", "partner")
        and (given.dtype != bool)
    )


def _carried(network: xr.Dataset, layers: pd.Index, times: pd.Index) -> NDArray:
    """Everyone stays as they were last seen.

    In a new layer, an actor who came at the same times in every fitted layer does so again. For
    any other, layers follow one another, and the end of the layer before decides.
    """
    fitted, grid = present_of(network), network.indexes["time"]
    if fitted.all():
        return np.broadcast_to(True, (len(layers), len(times), fitted.shape[2]))
    order = grid.argsort()
    fitted, at_time = fitted[:, order], _latest(grid[order], times)
    own = network.indexes["layer"]
    at_layer = own.get_indexer(layers)
    present = fitted[at_layer][:, at_time]
    if (is_new := at_layer < 0).any():
        in_order = own.dtype.kind in "iufmM" or own.inferred_type == "period"
        before = own.argsort()[_latest(own.sort_values(), layers[is_new])] if in_order else [-1]
        regular = (fitted == fitted[0]).all(axis=(0, 1))
        present[is_new] = np.where(regular, fitted[0, at_time], fitted[before, -1][:, None])
    return present


def _latest(fitted: pd.Index, wanted: pd.Index) -> NDArray:
    """The last of the sorted labels that is not after each wanted one, or else the first."""
    return np.array([max(np.count_nonzero(fitted <= label) - 1, 0) for label in wanted])


def _overridden(
    present: NDArray, given: xr.Dataset | xr.DataArray, labels: tuple[pd.Index, ...]
) -> NDArray:
    array = _of_network(given) if isinstance(given, xr.Dataset) else given
    # A label left by .sel still says which slices the values belong to.
    scalars = [dim for dim in PRESENCE_DIMS if dim in array.coords and dim not in array.dims]
    array = array.expand_dims(scalars)
    values, covered = as_flags(array.variable, f"{_FORMS}."), np.ones((1, 1, 1), dtype=bool)
    for axis, (dim, wanted) in enumerate(zip(PRESENCE_DIMS, labels, strict=True)):
        if dim in array.dims:
            if dim not in array.indexes:
                raise ValueError(f"present needs a label for each {dim}. Give it some.")
            at = match(array, dim, wanted, "present")
            unused = array.indexes[dim].delete(at[at >= 0])
            # A network may well hold more actors than were fitted.
            strict = dim == "actor" and isinstance(given, xr.DataArray)
            if (at < 0).all() or (strict and len(unused)):
                raise ValueError(
                    f"present names the {dim}s {listing(unused, 5)}, which are "
                    f"not among those asked for: {listing(wanted, 12)}. Label it with these."
                )
            values = values.take(at, axis)
            covered = covered & xr.Variable(dim, at >= 0).set_dims(PRESENCE_DIMS).values
    return np.where(covered, values, present)


def _of_network(network: xr.Dataset) -> xr.DataArray:
    if name := presence_name(network):
        return network[name]
    if "edges" not in network:
        raise ValueError(f"present is a Dataset with neither 'present' nor 'edges'. {_FORMS}.")
    return xr.ones_like(network["edges"].isel(partner=0, drop=True), dtype=bool)
