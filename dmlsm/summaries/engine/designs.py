"""What the coefficients multiply at the selected layers and times."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.model import Model
from dmlsm.model.model import covariates_of
from dmlsm.network import DIMS
from dmlsm.network.labels import listing, quote
from dmlsm.network.lookup import match, near_miss
from dmlsm.network.notices import warn_caller
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.summaries.engine.selection import Selection

_REMEDY = "Give it one, as in covariates={{{!r}: a labelled DataArray}}."


def designs_at(model: Model, network: xr.Dataset, selection: Selection) -> dict[str, NDArray]:
    """Each covariate's design, from the selection's values where it has any, else the network's."""
    labels = selection.labels_in(network)
    given, designs = _given(model, network, selection.covariates), {}
    for term in covariates_of(model):
        inputs = {name: term.read(name, network[name], labels) for name in term.inputs}
        for name in (name for name in term.inputs if name in given):
            other = term.read(name, _on_labels(name, given[name], labels), labels)
            inputs[name] = np.where(pd.isna(other), inputs[name], other)
        cells = term.cells([*inputs.values()], labels, selection.present, _REMEDY)
        designs[term.design_name] = term.design(cells)
    return designs


def _on_labels(name: str, array: xr.DataArray, labels: Mapping[str, pd.Index]) -> xr.DataArray:
    """The values that belong to the selected cells, under the labels of those cells."""
    subject = f"covariates[{name!r}]"
    for dim in (dim for dim in DIMS if dim in array.indexes):
        own, wanted = array.indexes[dim], labels[dim]
        at = match(array, dim, wanted, subject)
        if (at < 0).all():
            raise ValueError(
                f"{subject} has values at the {dim}s {listing(own, 6)}, and none at those that "
                f"are asked for: {listing(wanted, 6)}. Check its labels, or leave it out."
            )
        if dim == "time" and _are_midnights(own, wanted[at < 0]):
            warn_caller(
                f"{subject} has values at midnight only, so the other times of those days keep "
                "the fitted ones. For whole days, label it with dates, as from index.date."
            )
        if dim != "time" and (at < 0).any():
            for label in own.delete(at[at >= 0]):
                if (close := near_miss(label, wanted[at < 0])) is not None:
                    raise ValueError(
                        f"{subject} has a value at the {dim} {quote(label)}, and none at "
                        f"{quote(close)}. Correct the label, or leave it out."
                    )
        array = array.isel({dim: at[at >= 0]}).assign_coords({dim: wanted[at >= 0].rename(dim)})
    return array


def _are_midnights(own: pd.Index, missed: pd.Index) -> bool:
    """Whether `own` seems to mean days, of which some times got no value."""
    if not (isinstance(own, pd.DatetimeIndex) and isinstance(missed, pd.DatetimeIndex)):
        return False
    return len(own) > 1 and own.is_normalized and not set(own.date).isdisjoint(missed.date)


def _given(model: Model, network: xr.Dataset, covariates: Any) -> dict[str, xr.DataArray]:
    if covariates is None:
        return {}
    if not isinstance(covariates, Mapping):
        raise TypeError(
            "covariates must be DataArrays by name, such as {'rain': rain}, or a network that "
            f"holds them, but it is {type(covariates).__name__}."
        )
    names = dict.fromkeys(name for term in covariates_of(model) for name in term.inputs)
    unknown = [name for name in covariates if name not in names]
    if isinstance(covariates, xr.Dataset):
        lacking = [name for name in names if name not in covariates]
        others = [name for name in covariates.variables if name not in network.variables]
        # A network holds much else, and one under test need not repeat the fitted values.
        if len(lacking) < len(names) or "edges" in covariates:
            unknown = [name for name in others if near_miss(name, lacking)]
        elif not unknown:
            raise ValueError("covariates holds no variable. Give it one, or leave it out.")
    if unknown:
        raise ValueError(
            f"The model has no covariate {listing(unknown)} (it has {listing(names) or 'none'}). "
            "Check the name, or leave it out."
        )
    return {k: _checked(k, covariates[k], network[k]) for k in names if k in covariates}


def _checked(name: str, array: Any, fitted: xr.DataArray) -> xr.DataArray:
    if not isinstance(array, xr.DataArray):
        raise TypeError(
            f"covariates[{name!r}] must be an xarray.DataArray with the labels that its values "
            f"belong to, but it is {type(array).__name__}."
        )
    # A label left by .sel still says which cells the values belong to.
    array = array.expand_dims([d for d in DIMS if d in array.coords and d not in array.dims])
    if any((dim in array.dims) != (dim in fitted.dims) for dim in PAIR_DIMS):
        raise ValueError(
            f"covariates[{name!r}] has the dimensions {array.dims}, but the fitted one has "
            f"{fitted.dims}. They must agree on 'actor' and 'partner'."
        )
    for dim in SLICE_DIMS:
        if dim in array.dims and dim not in array.indexes:
            raise ValueError(f"covariates[{name!r}] has no labels on {dim!r}. Give it some.")
    return array
