"""Split a network into cells to fit and cells to predict."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from dmlsm.network.labels import DIMS, listing, quote
from dmlsm.network.leaks import warn_of_leaks
from dmlsm.network.lookup import find, find_range, listed, match
from dmlsm.network.pairs import pairs_of
from dmlsm.network.validate import validate_network


def hold_out(
    network: xr.Dataset, mask: ArrayLike | xr.DataArray | None = None, **labels: Any
) -> tuple[xr.Dataset, xr.Dataset]:
    """Split a network into a training and a test network.

    Parameters
    ----------
    network : xarray.Dataset
    mask : array_like or xarray.DataArray of bool, optional
        True where a cell is held out. An array is broadcast against ``network.edges``. A DataArray
        is matched by label, and broadcast along the dimensions that it lacks.
    **labels
        A label, a list or a slice for any of `layer`, `time`, `actor` and `partner`, as in
        ``.sel``. A cell is held out if it meets all of them and the mask. In an undirected network
        its mirror image goes with it, so ``actor=5`` hides every pair that 5 is in.

    Returns
    -------
    train, test : xarray.Dataset
        Both have the full shape, and each is NaN where the other is observed.

    Warns
    -----
    UserWarning
        If another variable of the network can be told to follow from the held-out edges.

    Examples
    --------
    >>> from dmlsm import from_array
    >>> network = from_array(np.ones((1, 3, 2, 2)), times=[8, 9, 10])
    >>> train, test = hold_out(network, time=10)
    >>> train["edges"][0, :, 1, 0].values.tolist(), test["edges"][0, :, 1, 0].values.tolist()
    ([1.0, 1.0, nan], [nan, nan, 1.0])
    """
    given, network = network, validate_network(network)
    if mask is None and not labels:
        raise ValueError("say what to hold out: a mask, or labels such as time=20")
    edges = network["edges"]
    held = np.ones(edges.shape, dtype=bool)
    if mask is not None:
        held &= _align_mask(_label_mask(mask, given["edges"]), edges)
    for dim, selection in labels.items():
        _check_dim(dim)
        chosen = xr.Variable(dim, _choose(network.indexes[dim], selection))
        held &= chosen.set_dims(DIMS).values
    held = pairs_of(network).pooled(held, np.logical_or)
    if np.isnan(edges.values[held]).all():
        raise ValueError(
            "the selection holds no observed cell; choose other labels or another mask"
        )
    warn_of_leaks(network, held)
    return split(network, held)


def split(network: xr.Dataset, held: np.ndarray) -> tuple[xr.Dataset, xr.Dataset]:
    """A valid network without the cells where `held` is true, and with those alone."""
    edges = network["edges"]

    def without(cells: np.ndarray) -> xr.Dataset:
        return network.assign(edges=edges.copy(data=np.where(cells, np.nan, edges.values)))

    return without(held), without(~held)


def _check_dim(dim: Any) -> None:
    if dim not in DIMS:
        raise ValueError(f"cannot hold out by {quote(dim)}; the dimensions are {listing(DIMS)}")


def _choose(index: pd.Index, selection: Any) -> np.ndarray:
    """True at the positions that a label, a list of labels or a slice selects."""
    wanted = listed(index, selection)
    if len(wanted) == len(index) and index.dtype != bool and pd.Index(wanted).dtype == bool:
        return np.array(wanted)
    chosen = np.zeros(len(index), dtype=bool)
    for label in wanted:
        at = find_range(index, label) if isinstance(label, slice) else find(index, label)
        if not len(at):
            raise _unknown(quote(label), index)
        chosen[at] = True
    return chosen


def _unknown(shown: str, index: pd.Index) -> ValueError:
    return ValueError(f"the network has no {index.name} {shown}; choose from {listing(index)}")


def _label_mask(mask: Any, edges: xr.DataArray) -> xr.DataArray:
    """Axes without labels follow the network as the caller has it, not its canonical form."""
    if not isinstance(mask, xr.DataArray):
        try:
            mask = xr.DataArray(np.broadcast_to(mask, edges.shape), dims=edges.dims)
        except ValueError:
            raise ValueError(
                f"mask has shape {np.shape(mask)}, which does not broadcast to "
                f"{dict(edges.sizes)}; reshape it, or pass a DataArray with named dimensions"
            ) from None
    if mask.dtype != bool:
        raise ValueError(f"mask must be boolean, not {mask.dtype}; pass a test such as mask == 1")
    mask = mask.reset_coords(drop=True)
    for dim in mask.dims:
        _check_dim(dim)
        if dim not in mask.coords:
            if mask.sizes[dim] != edges.sizes.get(dim):
                raise ValueError(f"mask has no {dim} labels and another length; label its {dim}s")
            mask = mask.assign_coords({dim: edges.get_index(dim)})
    return mask


def _align_mask(mask: xr.DataArray, edges: xr.DataArray) -> np.ndarray:
    """[layer, time, actor, partner], of length 1 along the dimensions that the mask lacks."""
    values = mask.variable.set_dims(DIMS).values
    for axis, dim in enumerate(DIMS):
        if dim in mask.dims:
            index, own = edges.indexes[dim], mask.indexes[dim]
            order = match(mask, dim, index, "the mask")
            if len(unknown := np.setdiff1d(np.arange(len(own)), order)):
                raise _unknown(f"{listing(own[unknown])}, which the mask names", index)
            values = values.take(order, axis) & xr.Variable(dim, order >= 0).set_dims(DIMS).values
    return values
