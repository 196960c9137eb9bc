"""How long or how often the selected cells are watched. Nothing is made up for a forecast."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.exposure import EXPOSURE, checked_exposure, has_exposure, labelled_exposure
from dmlsm.network.labels import DIMS, listing
from dmlsm.network.lookup import match
from dmlsm.network.pairs import SLICE_DIMS, pairs_of

Labels = Mapping[str, pd.Index]
FORMS = "Pass exposure=, as a number, a labelled DataArray, or a network that holds it"


def given_exposure(network: xr.Dataset, given: Any, labels: Labels) -> xr.DataArray | None:
    """What a user passed, with labels on every dimension. A bare array follows the `labels`."""
    if isinstance(given, xr.Dataset):
        is_held = has_exposure(given) or (has_exposure(network) and EXPOSURE in given.data_vars)
        given = given[EXPOSURE] if is_held else None
    elif isinstance(given, xr.DataArray):
        # A label left by .sel still says which slices the values belong to.
        given = given.expand_dims(
            [d for d in SLICE_DIMS if d in given.coords and not given[d].ndim]
        )
    if given is None:
        return None
    if not has_exposure(network):
        raise ValueError(
            "The fitted network has no exposure, so the fit cannot say what one changes. Leave "
            "exposure out, or fit counts that were read with exposure=."
        )
    if isinstance(given, bool | np.bool_ | str | Mapping):
        raise TypeError(f"exposure is {given!r:.80}. {FORMS}.")
    if isinstance(given, pd.Series):
        given = given.to_xarray()
    if not isinstance(given, xr.DataArray):
        return labelled_exposure(given, labels)
    own = {dim: given.indexes[dim] for dim in DIMS if dim in given.indexes}
    bare = {dim: labels[dim] for dim in DIMS if dim in given.dims and dim not in own}
    for dim, wanted in bare.items():
        if given.sizes[dim] != len(wanted):
            raise ValueError(f"exposure has no labels on {dim!r}, and another length. Label it.")
    for dim in own:
        if (match(given, dim, labels[dim], EXPOSURE) < 0).all():
            raise ValueError(
                f"exposure has values at the {dim}s {listing(own[dim], 6)}, and none at those that "
                f"are asked for: {listing(labels[dim], 6)}. Check its labels."
            )
    return given.assign_coords({dim: wanted.rename(dim) for dim, wanted in bare.items()})


def exposure_at(network: xr.Dataset, labels: Labels, given: xr.DataArray | None) -> NDArray | None:
    """[layer, time, actor, partner], of length one along what does not vary.

    It is what is `given`, elsewhere the fitted one, and NaN where neither says anything.
    """
    if not has_exposure(network):
        return None
    values = _at(network, network[EXPOSURE], labels)
    for axis, dim in enumerate(SLICE_DIMS):
        if (is_new := network.indexes[dim].get_indexer(labels[dim]) < 0).any():
            values = np.where(_along(axis, is_new), np.nan, values)
    if given is None:
        return values
    own = _at(network, given, labels)
    return np.where(np.isnan(own), values, own) if np.isnan(own).any() else own


def _at(network: xr.Dataset, array: xr.DataArray, labels: Labels) -> NDArray:
    """NaN at the labels that the array lacks. A NaN of its own means not watched, and so is 0."""
    at = {dim: match(array, dim, labels[dim], EXPOSURE) for dim in DIMS if dim in array.dims}
    taken = xr.DataArray(
        array.variable.isel(at).copy(), {dim: labels[dim].rename(dim) for dim in at}
    )
    covered = np.ones((1,) * len(DIMS), bool)
    for dim, own in at.items():
        taken[{dim: own < 0}] = 0
        covered = covered & _along(DIMS.index(dim), own >= 0)
    return np.where(covered, checked_exposure(taken, pairs_of(network)), np.nan)


def _along(axis: int, flags: NDArray) -> NDArray:
    return flags.reshape([-1 if own == axis else 1 for own in range(len(DIMS))])
