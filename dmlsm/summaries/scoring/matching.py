"""Line up predictions with the observed cells of a network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network import DIMS, pairs_of, support_of, validate_network
from dmlsm.network.labels import first_cell
from dmlsm.network.lookup import match
from dmlsm.network.support import Support

_FOR_AMOUNTS = (
    "For the chance of an edge, if a pair can lack one, pass predict(fit)['nonzero']. For the "
    "values themselves, use score_counts(fit, network)"
)


def kept_dims(by: str | Sequence[str] | None) -> list[str]:
    """The dimensions that a score keeps."""
    kept = [by] if isinstance(by, str) else list(by or ())
    if not set(kept) <= set(DIMS) or len(set(kept)) < len(kept):
        raise ValueError(f"Cannot score by {by!r}. Choose from {', '.join(DIMS)}.")
    return kept


def parts_of(prediction: Any, support: Support) -> dict[str, Any]:
    """What there is to score: the chance of an edge, `nonzero`, and the expected value, `mean`.

    A bare array is the first for binary ties and counts, and the second for other ties, unless it
    is named as a chance.
    """
    if not support.is_signed:
        return {"nonzero": prediction}
    if isinstance(prediction, xr.Dataset) and {"nonzero", "mean"} & set(prediction):
        return {name: prediction[name] for name in ("nonzero", "mean") if name in prediction}
    is_chance = getattr(prediction, "name", None) in ("nonzero", "probability")
    return {"nonzero" if is_chance else "mean": prediction}


def match_cells(probability: Any, network: xr.Dataset, once: bool = True) -> xr.Dataset:
    """`edges` and `probability` on the network's labels, with a probability for every observed
    cell. With `once`, the upper triangle of an undirected network counts as unobserved. Any value
    but the support's zero becomes 1."""
    network = validate_network(network)
    support = support_of(network)
    probability = labelled(probability, network["edges"], is_chance=True)
    edges, values = _matched(probability, network, "probability", 1e-5)
    remedy = f". {_FOR_AMOUNTS}" if support.has_amounts else ""
    is_wrong = edges.notnull().values & ((values < 0) | (values > 1))
    _refuse("probability", edges, is_wrong, f"is not between 0 and 1{remedy}")
    edges = _each_once(edges.copy(data=edge_indicators(edges.values, support)), network, once)
    return xr.Dataset({"edges": edges, "probability": edges.copy(data=values)})


def errors_of(mean: Any, network: xr.Dataset, once: bool = True) -> xr.DataArray:
    """Observed less expected values, on the network's labels. `once` is as in `match_cells`."""
    network = validate_network(network)
    observed = network["edges"]
    tolerance = 1e-5 * float(observed.max() - observed.min())
    edges, values = _matched(labelled(mean, observed, False), network, "expected value", tolerance)
    return _each_once(edges.copy(data=edges.values - values), network, once)


def edge_indicators(values: NDArray, support: Support) -> NDArray:
    """1 for an edge, 0 for none, and NaN where unobserved."""
    return np.where(np.isnan(values), np.float32(np.nan), support.is_edge(values))


def _each_once(cells: xr.DataArray, network: xr.Dataset, once: bool) -> xr.DataArray:
    pairs = pairs_of(network)
    is_kept = ~pairs.distinct if pairs.copies > 1 else pairs.cells
    return cells.copy(data=np.where(is_kept, cells.values, np.nan)) if once else cells


def _matched(
    given: xr.DataArray, network: xr.Dataset, what: str, tolerance: float
) -> tuple[xr.DataArray, NDArray]:
    """The network's edges, and values like them, with one for every observed cell."""
    edges, pairs = network["edges"], pairs_of(network)
    seen = edges.notnull().values
    if not seen.any():
        raise ValueError("The network has no observed cell to score. Pass one that has some.")
    values = reindexed(given, edges)
    if "new_layer" in given.coords and "layer" in given.dims:
        is_new = reindexed(given["new_layer"].broadcast_like(given["layer"]), edges)
        edges = edges.assign_coords(new_layer=("layer", is_new[:, 0, 0, 0] == 1))

    highest = pairs.pooled(values, np.fmax)
    _refuse(
        what,
        edges,
        seen & (highest > pairs.pooled(values, np.fmin) + tolerance),
        "differs from that of its mirror image, but the network is undirected. Make the "
        "predictions symmetric, or leave one triangle NaN",
    )
    values = np.where(np.isnan(values), highest, values)
    _refuse(
        what,
        edges,
        seen & np.isnan(values),
        "is missing, but the cell is observed. Check that the labels agree, and predict every "
        "observed cell, as predict(fit, present=network) does for actors whom the fit takes to be "
        "absent, or score on a part of the network",
    )
    return edges, values


def labelled(probability: Any, edges: xr.DataArray, is_chance: bool = True) -> xr.DataArray:
    """Chances of an edge, or else expected values, from whatever a method gave."""
    if isinstance(probability, xr.Dataset) and "mean" in probability:
        probability = probability["nonzero" if "nonzero" in probability else "mean"]
    if not isinstance(probability, xr.DataArray):
        if np.shape(probability) not in ((), edges.shape):
            raise ValueError(
                "The probabilities must be a labelled array, such as predict(fit)['mean'], or an "
                f"array shaped like the network, {edges.shape}."
            )
        return edges.copy(data=np.broadcast_to(np.asarray(probability, dtype=float), edges.shape))
    if is_chance and (name := str(probability.attrs.get("long_name"))).startswith("expected "):
        raise ValueError(f"These are {name}s, not probabilities. {_FOR_AMOUNTS}.")
    if "level" in probability.dims:
        raise ValueError("To score the chances of the levels, pass the fit: score(fit, network).")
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


def _refuse(what: str, edges: xr.DataArray, faulty: NDArray, fault: str) -> None:
    if faulty.any():
        raise ValueError(f"The {what} at {first_cell(edges, faulty)} {fault}.")
