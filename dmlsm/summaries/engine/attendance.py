"""Who is present at the selected layers and times, which may be new."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.clock import in_units
from dmlsm.network.labels import as_list, listing
from dmlsm.network.lookup import match, positions
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS, is_two_mode, pairs_of
from dmlsm.network.presence import as_flags, presence_name, present_of

_FORMS = "Give True for everyone, a list of actors, a labelled boolean DataArray, or a network"


def present_at(network: xr.Dataset, layers: pd.Index, times: pd.Index, given: Any) -> NDArray:
    """[layer, time, node]: what `given` says, and elsewhere what the fitted network implies."""
    present, pairs = _carried(network, layers, times), pairs_of(network)
    if given is None:
        return present
    said = _by_mode(given) if is_two_mode(network) else {"actor": given}
    modes = [
        _of_mode(own, said.get(mode), {"layer": layers, "time": times, mode: network.indexes[mode]})
        for mode, own in zip(pairs.modes, pairs.sides(present), strict=False)
    ]
    return np.concatenate(modes, axis=-1)


def _by_mode(given: Any) -> dict[str, Any]:
    """What speaks of the actors, and what of the partners. A bare list names actors."""
    if isinstance(given, dict) and given and set(given) <= set(PAIR_DIMS):
        return given
    if isinstance(given, xr.Dataset):
        # A selection or a table of presence may lack the attributes of its network.
        given = given.assign_attrs(two_mode=1)
        modes = [mode for mode in PAIR_DIMS if presence_name(given, mode) or "edges" in given]
        return dict.fromkeys(modes or PAIR_DIMS, given)
    if isinstance(given, xr.DataArray):
        modes = [mode for mode in PAIR_DIMS if mode in (*given.dims, *given.coords, given.name)]
        return dict.fromkeys(modes or PAIR_DIMS, given)
    return dict.fromkeys(PAIR_DIMS if given is True or given is np.True_ else ["actor"], given)


def _of_mode(present: NDArray, given: Any, labels: dict[str, pd.Index]) -> NDArray:
    """[layer, time, mode], where the mode is the last of the `labels`."""
    *_, (mode, nodes) = labels.items()
    if given is None:
        return present
    if isinstance(given, xr.Dataset | xr.DataArray) and not _lists_actors(given):
        return _overridden(present, given, labels)
    if given is True or given is np.True_:
        return np.ones_like(present)
    # A mask would pass for the actors 0 and 1, and a dict for its keys.
    named = as_list(given.values if isinstance(given, xr.DataArray) else given)
    if isinstance(given, dict) or any(isinstance(actor, bool | np.bool_) for actor in named):
        raise TypeError(f"present is {given!r:.80}, which does not name {mode}s. {_FORMS}.")
    chosen = np.isin(np.arange(len(nodes)), positions(mode, nodes, named))
    return np.broadcast_to(chosen, present.shape)


def _lists_actors(given: xr.Dataset | xr.DataArray) -> bool:
    return isinstance(given, xr.DataArray) and given.name in PAIR_DIMS and (given.dtype != bool)


def _carried(network: xr.Dataset, layers: pd.Index, times: pd.Index) -> NDArray:
    """Everyone stays as they were last seen.

    In a new layer, an actor who came at the same times in every fitted layer does so again. For
    any other, layers follow one another, and the end of the layer before decides.
    """
    fitted, grid = present_of(network), network.indexes["time"]
    if fitted.all():
        return np.broadcast_to(True, (len(layers), len(times), fitted.shape[2]))
    order = grid.argsort()
    elapsed = (in_units(own, grid[order], None) for own in (grid[order], times))
    fitted, at_time = fitted[:, order], _latest(*elapsed)
    own = network.indexes["layer"]
    at_layer = own.get_indexer(layers)
    present = fitted[at_layer][:, at_time]
    if (is_new := at_layer < 0).any():
        in_order = own.dtype.kind in "iufmM" or own.inferred_type == "period"
        before = own.argsort()[_latest(own.sort_values(), layers[is_new])] if in_order else [-1]
        regular = (fitted == fitted[0]).all(axis=(0, 1))
        present[is_new] = np.where(regular, fitted[0, at_time], fitted[before, -1][:, None])
    return present


def _latest(fitted: pd.Index | NDArray, wanted: pd.Index | NDArray) -> NDArray:
    """The last of the sorted labels that is not after each wanted one, or else the first."""
    return np.array([max(np.count_nonzero(fitted <= label) - 1, 0) for label in wanted])


def _overridden(
    present: NDArray, given: xr.Dataset | xr.DataArray, labels: dict[str, pd.Index]
) -> NDArray:
    *_, mode = labels
    array = _of_network(given, mode) if isinstance(given, xr.Dataset) else given
    # A label left by .sel still says which slices the values belong to.
    scalars = [dim for dim in labels if dim in array.coords and dim not in array.dims]
    array = array.expand_dims(scalars)
    values, covered = as_flags(array.variable, f"{_FORMS}.", mode), np.ones((1, 1, 1), dtype=bool)
    for axis, (dim, wanted) in enumerate(labels.items()):
        if dim in array.dims:
            if dim not in array.indexes:
                raise ValueError(f"present needs a label for each {dim}. Give it some.")
            at = match(array, dim, wanted, "present")
            unused = array.indexes[dim].delete(at[at >= 0])
            # A network may well hold more actors than were fitted.
            strict = dim == mode and isinstance(given, xr.DataArray)
            if (at < 0).all() or (strict and len(unused)):
                raise ValueError(
                    f"present names the {dim}s {listing(unused, 5)}, which are "
                    f"not among those asked for: {listing(wanted, 12)}. Label it with these."
                )
            values = values.take(at, axis)
            covered = covered & xr.Variable(dim, at >= 0).set_dims((*SLICE_DIMS, mode)).values
    return np.where(covered, values, present)


def _of_network(network: xr.Dataset, mode: str) -> xr.DataArray:
    if name := presence_name(network, mode):
        return network[name]
    if "edges" not in network:
        raise ValueError(f"present is a Dataset with neither 'present' nor 'edges'. {_FORMS}.")
    first = {dim: 0 for dim in PAIR_DIMS if dim != mode}
    return xr.ones_like(network["edges"].isel(first, drop=True), dtype=bool)
