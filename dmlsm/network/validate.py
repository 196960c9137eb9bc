"""The check that every network passes at a public door, and what a network says of itself."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.labels import DIMS, as_labels, cell_name, listing, quote
from dmlsm.network.pairs import Pairs, is_two_mode, pairs_of
from dmlsm.network.presence import OWN_VARIABLE, in_full, present_of
from dmlsm.network.support import Support, support_of

ZONE_ATTRIBUTE = "selected_in_zone"


def count_edges(network: xr.Dataset) -> int:
    """The number of cells with an edge, an undirected pair counted once."""
    network = validate_network(network)
    tied = support_of(network).is_edge(network["edges"].values)
    return int(np.count_nonzero(tied)) // pairs_of(network).copies


def validate_network(obj: Any) -> xr.Dataset:
    """Check a network and return it in canonical form, leaving `obj` as it was.

    The result has ``edges(layer, time, actor, partner)`` with times in order, in float32, or in
    float64 for ordinal and continuous ties. With one mode, the diagonal is NaN and partners are in
    the order of actors. If it has ``present``, that is booleans on (layer, time, actor), and the
    cells of absent actors are NaN. It may share memory with `obj`.
    """
    if not isinstance(obj, xr.Dataset):
        raise TypeError(
            f"expected a network, which is an xarray.Dataset, not {type(obj).__name__}; "
            "make one with from_array, from_edgelist or read_edgelist"
        )
    if "edges" not in obj.data_vars:
        raise ValueError(
            f"a network needs a variable 'edges', and this has: {listing(obj.data_vars) or 'none'}"
            "; make one with from_array, from_edgelist or read_edgelist"
        )
    network = _put_in_order(_restore_dims(obj))
    pairs, support = pairs_of(network), support_of(network)
    _check_values(network["edges"], pairs, support)
    values = _blank_diagonal(network["edges"].values, pairs, support)
    network, support = in_full(network), support.settled(values)
    edges = _blank_absent(network["edges"].copy(deep=False, data=values), network, support)
    if pairs.copies > 1:
        edges = _symmetric(edges, pairs, support)
    network = network.assign(edges=edges).assign_attrs(stored_attrs(pairs, support))
    if is_two_mode(network):  # the labels say so too, since summaries keep only their attributes
        network = network.assign_coords(partner=network["partner"].assign_attrs(two_mode=1))
    return network


def stored_attrs(pairs: Pairs, support: Support) -> dict[str, Any]:
    """The attributes from which `pairs_of` and `support_of` read them back."""
    return pairs.attrs | support.attrs


def _restore_dims(network: xr.Dataset) -> xr.Dataset:
    edges = network["edges"].variable
    if extra := [dim for dim in edges.dims if dim not in DIMS]:
        raise ValueError(
            f"edges has the dimensions {listing(extra)}, beyond {listing(DIMS)}; "
            "rename them, or select one label of each"
        )
    if min(edges.sizes.get("actor", 0), edges.sizes.get("partner", 0)) < 2:
        raise ValueError(
            "a two-mode network needs at least two actors and two partners; read or select more"
            if is_two_mode(network)
            else "a network needs at least two actors on both 'actor' and 'partner'; "
            "select a list on both, as in network.sel(actor=ids, partner=ids)"
        )
    labels = {}
    for dim in DIMS:
        if dim not in network.variables and dim not in network.dims:
            labels[dim] = as_labels([0], dim)
        elif network[dim].ndim == 0:
            labels[dim] = as_labels(network[dim].expand_dims(dim).to_index(), dim)
        elif network[dim].dims == (dim,) and dim in edges.dims:
            labels[dim] = as_labels(network[dim].to_index(), dim)
        else:
            raise ValueError(f"edges does not run along {dim!r}; select one {dim} or drop {dim!r}")
    edges = edges.set_dims({dim: len(labels[dim]) for dim in DIMS})
    restored = network.drop_vars(["edges", *DIMS], errors="ignore").assign_coords(labels)
    for dim in set(DIMS).intersection(network.coords):
        restored[dim].attrs = dict(network[dim].attrs)
    return _keep_zone(restored, "time" in network.dims).assign(edges=edges)


def _keep_zone(network: xr.Dataset, had_time_dim: bool) -> xr.Dataset:
    """Selecting one time turns it into naive UTC, so the zone also travels as an attribute."""
    times, attrs = network.indexes["time"], dict(network["time"].attrs)
    zone = attrs.pop(ZONE_ATTRIBUTE, None)
    if not isinstance(times, pd.DatetimeIndex):
        return network
    if zone and times.tz is None and not had_time_dim:
        times = times.tz_localize("UTC").tz_convert(zone)
        network = network.assign_coords(time=times)
    if times.tz is not None:
        try:
            attrs[ZONE_ATTRIBUTE] = str(times[:1].tz_convert(str(times.tz)).tz)
        except (KeyError, ValueError):  # a zone with no name: keep the instant
            attrs[ZONE_ATTRIBUTE] = "UTC"
    network["time"].attrs = attrs
    return network


def _put_in_order(network: xr.Dataset) -> xr.Dataset:
    times, actors, partners = (network.indexes[dim] for dim in DIMS[1:])
    if not times.is_monotonic_increasing:
        network = network.isel(time=times.argsort())
    if not actors.equals(partners) and not is_two_mode(network):
        order = partners.get_indexer(actors)
        if len(actors) != len(partners) or (order < 0).any():
            lone = [*actors[order < 0], *partners[actors.get_indexer(partners) < 0]]
            raise ValueError(
                f"'actor' and 'partner' must hold the same labels, but only one has {listing(lone)}"
                "; select on both, as in network.sel(actor=ids, partner=ids), or if they are two "
                "different sets, read the network with two_mode=True"
            )
        network = network.isel(partner=order)
    return network


def _check_values(edges: xr.DataArray, pairs: Pairs, support: Support) -> None:
    """Runs before the cast to float32, which could round a bad value to a good one."""
    y = edges.values
    if y.dtype.kind not in "biuf":
        raise ValueError(f"edges must be numbers, not {y.dtype}; use NaN for an unobserved cell")
    valid = support.contains(y) | np.isnan(y)
    if support.is_signed:  # a diagonal of zeros or infinities is common, and no value of a tie
        valid |= ~pairs.cells
    if not valid.all():
        cell = np.unravel_index(np.argmin(valid), y.shape)
        raise ValueError(
            f"edges is {y[cell]} at {cell_name(edges, cell)}, expected {support.array_rule}"
        )


def _blank_diagonal(y: np.ndarray, pairs: Pairs, support: Support) -> np.ndarray:
    if y.dtype == support.dtype and np.isnan(y[..., ~pairs.cells]).all():
        return np.require(y, requirements=["C", "W"])
    y = y.astype(support.dtype, order="C")
    y[..., ~pairs.cells] = np.nan
    return y


def _blank_absent(edges: xr.DataArray, network: xr.Dataset, support: Support) -> xr.DataArray:
    y, pairs, present = edges.values, pairs_of(network), present_of(network)
    if present.all() or np.isnan(y[(absent := ~pairs.both(present))]).all():
        return edges
    if (stray := absent & support.is_edge(y)).any():
        cell = np.unravel_index(np.argmax(stray), y.shape)
        axis = 3 if present[cell[:3]] else 2
        raise ValueError(
            f"edges is {y[cell]:g} at {cell_name(edges, cell)}, but present says that "
            f"{quote(edges.indexes[DIMS[axis]][cell[axis]])} is absent there; mark the actor as "
            f"present, or remove the tie. {OWN_VARIABLE}"
        )
    return edges.copy(deep=False, data=np.where(absent, np.nan, y))


def _symmetric(edges: xr.DataArray, pairs: Pairs, support: Support) -> xr.DataArray:
    y = edges.values
    unobserved = np.isnan(y)
    same = (y == y.swapaxes(2, 3)) | (unobserved & unobserved.swapaxes(2, 3))
    if same.all():
        return edges
    if not support.is_discrete:  # a matrix of correlations is symmetric only up to rounding
        same |= np.isclose(y, y.swapaxes(2, 3), rtol=1e-12, atol=0)
    if not same.all():
        cell = np.unravel_index(np.argmin(same), y.shape)
        raise ValueError(
            f"an undirected network must be symmetric, but edges is {y[cell]:.14g} at "
            f"{cell_name(edges, cell)} and {y.swapaxes(2, 3)[cell]:.14g} the other way round; "
            "fill both cells alike, as numpy.fmax(y, y.swapaxes(-1, -2)) does, "
            "or pass directed=True"
        )
    return edges.copy(deep=False, data=pairs.mirrored(y))
