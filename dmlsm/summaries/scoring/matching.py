"""Line up probabilities with the observed cells of a network."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network import DIMS, pairs_of, support_of, validate_network
from dmlsm.network.labels import first_cell
from dmlsm.network.lookup import match
from dmlsm.summaries.prediction import EXPECTED_COUNT

_FOR_COUNTS = (
    "For the chance of any contact, pass predict(fit)['nonzero']. For the counts themselves, use "
    "score_counts(fit, network)"
)


def match_cells(probability: Any, network: xr.Dataset, once: bool = True) -> xr.Dataset:
    """`edges` and `probability` on the network's labels, with a probability for every observed
    cell. With `once`, the upper triangle of an undirected network counts as unobserved. A count
    becomes 1 for any contact."""
    network = validate_network(network)
    edges, pairs = network["edges"], pairs_of(network)
    seen = edges.notnull().values
    if not seen.any():
        raise ValueError("The network has no observed cell to score. Pass one that has some.")
    probability = labelled(probability, edges)
    values = reindexed(probability, edges)
    if "new_layer" in probability.coords and "layer" in probability.dims:
        is_new = reindexed(probability["new_layer"].broadcast_like(probability["layer"]), edges)
        edges = edges.assign_coords(new_layer=("layer", is_new[:, 0, 0, 0] == 1))

    highest = pairs.pooled(values, np.fmax)
    _refuse(
        edges,
        seen & (highest > pairs.pooled(values, np.fmin) + 1e-5),
        "differs from that of its mirror image, but the network is undirected. Make the "
        "probabilities symmetric, or leave one triangle NaN",
    )
    values = np.where(np.isnan(values), highest, values)
    _refuse(
        edges,
        seen & np.isnan(values),
        "is missing, but the cell is observed. Check that the labels agree, and predict every "
        "observed cell, as predict(fit, present=network) does for actors whom the fit takes to be "
        "absent, or score on a part of the network",
    )
    remedy = f". {_FOR_COUNTS}" if support_of(network).has_amounts else ""
    _refuse(edges, seen & ((values < 0) | (values > 1)), f"is not between 0 and 1{remedy}")
    edges = edges.copy(data=np.minimum(edges.values, 1))
    if once:
        edges = edges.copy(data=np.where(pairs.distinct.T, edges.values, np.nan))
    return xr.Dataset({"edges": edges, "probability": edges.copy(data=values)})


def labelled(probability: Any, edges: xr.DataArray) -> xr.DataArray:
    if isinstance(probability, xr.Dataset) and "mean" in probability:
        probability = probability["nonzero" if "nonzero" in probability else "mean"]
    if not isinstance(probability, xr.DataArray):
        if np.shape(probability) not in ((), edges.shape):
            raise ValueError(
                "The probabilities must be a labelled array, such as predict(fit)['mean'], or an "
                f"array shaped like the network, {edges.shape}."
            )
        return edges.copy(data=np.broadcast_to(np.asarray(probability, dtype=float), edges.shape))
    if probability.attrs.get("long_name") == EXPECTED_COUNT:
        raise ValueError(f"These are expected counts, not probabilities. {_FOR_COUNTS}.")
    if extra := [dim for dim in probability.dims if dim not in DIMS]:
        raise ValueError(
            f"The probabilities have dimensions that a network lacks: {extra}. "
            "Average over them first."
        )
    # A label left by .sel still says which cells the values belong to.
    return probability.expand_dims(
        [dim for dim in DIMS if dim in probability.coords and dim not in probability.dims]
    )


def reindexed(probability: xr.DataArray, edges: xr.DataArray) -> NDArray:
    """[layer, time, actor, partner], NaN where the probabilities have no such label."""
    order = [dim for dim in DIMS if dim in probability.dims]
    values = probability.transpose(*order).values.astype(float)
    for axis, dim in enumerate(DIMS):
        if dim not in order:
            values = np.expand_dims(values, axis)
            continue
        index = probability.indexes.get(dim)
        if index is None or index.has_duplicates:
            raise ValueError(f"The probabilities need one distinct label for each {dim}.")
        indices = match(probability, dim, edges.indexes[dim], "the probabilities")
        values = values.take(indices, axis)
        values[(slice(None),) * axis + (indices < 0,)] = np.nan
    return np.broadcast_to(values, edges.shape)


def _refuse(edges: xr.DataArray, faulty: NDArray, fault: str) -> None:
    if faulty.any():
        raise ValueError(f"The probability at {first_cell(edges, faulty)} {fault}.")
