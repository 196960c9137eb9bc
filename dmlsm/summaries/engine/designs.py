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
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.summaries.engine.selection import Selection


def designs_at(model: Model, network: xr.Dataset, selection: Selection) -> dict[str, NDArray]:
    """Each covariate's design, from the selection's values where it has any, else the network's."""
    actors = network.indexes["actor"]
    labels = dict(zip(DIMS, (selection.layer, selection.time, actors, actors), strict=True))
    given, designs = _given(model, network, selection.covariates), {}
    for term in covariates_of(model):
        values = term.read(network[term.variable], labels)
        if term.variable in given:
            other = term.read(given[term.variable], labels)
            values = np.where(pd.isna(other), values, other)
        remedy = f"Give it one, as in covariates={{{term.variable!r}: a labelled DataArray}}."
        designs[term.design_name] = term.design(
            term.cells(values, labels, selection.present, remedy)
        )
    return designs


def _given(model: Model, network: xr.Dataset, covariates: Any) -> dict[str, xr.DataArray]:
    if covariates is None:
        return {}
    if not isinstance(covariates, Mapping):
        raise TypeError(
            "covariates must be DataArrays by name, such as {'rain': rain}, or a network that "
            f"holds them, but it is {type(covariates).__name__}."
        )
    names = dict.fromkeys(term.variable for term in covariates_of(model))
    unknown = [name for name in covariates if name not in names]
    if unknown and not isinstance(covariates, xr.Dataset):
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
