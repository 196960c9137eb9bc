"""Observed values, lined up with the draws that they are marked beside."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network import existing_cells, pairs_of, support_of, validate_network
from dmlsm.network.exposure import exposure_of
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.network.presence import present_of
from dmlsm.plots.drawing.arrays import labelled, restored


def observed_like(given: Any, mean: xr.DataArray, quantity: Any) -> xr.DataArray:
    """`given`, which is an array or a network, on the labels of `mean`."""
    if isinstance(given, xr.Dataset) and quantity in ("density", "degree", "strength"):
        given = _of_network(validate_network(given), quantity, mean.dims)
    given = labelled(given, (), f"the observed {quantity} with the labels of the draws")
    given = restored(given, *map(str, mean.dims)).reset_coords(drop=True)
    if set(given.dims) - set(mean.dims):
        raise ValueError(
            f"observed has the dimensions {listing(given.dims)}, but the draws have only "
            f"{listing(mean.dims)}. Reduce it to those."
        )
    for dim in given.dims:
        if not given.get_index(dim).isin(mean.get_index(dim)).any():
            raise ValueError(
                f"observed shares no {dim} with the draws. Give it their labels: "
                f"{listing(mean.get_index(dim), 5)}."
            )
    return given.reindex_like(mean).broadcast_like(mean)


def _of_network(network: xr.Dataset, quantity: str, dims: Sequence[Hashable]) -> xr.DataArray:
    edges, pairs = network["edges"].reset_coords(drop=True), pairs_of(network)
    if quantity != "strength":
        edges = edges.copy(data=support_of(network).is_edge(edges.values)).where(edges.notnull())
    if quantity == "density":
        return edges.mean(PAIR_DIMS)
    # Totals are scaled up from the pairs that were observed to those that were present and watched.
    has_pair, exposure = np.broadcast_to(existing_cells(network), edges.shape), exposure_of(network)
    exists = edges.copy(data=has_pair if exposure is None else has_pair & (exposure > 0))

    def total(over: str, present: NDArray) -> xr.DataArray:
        is_alone = ~has_pair.any(axis=edges.get_axis_num(over))
        return (edges.mean(over) * exists.sum(over)).where(~is_alone, 0).where(present)

    sent, received = map(total, PAIR_DIMS[::-1], pairs.sides(present_of(network)))
    if pairs.modes[1:]:
        return received if "partner" in dims else sent
    if "direction" in dims:
        both = [sent, received.rename(partner="actor")]
        return xr.concat(both, pd.Index(["out", "in"], name="direction"))
    if pairs.directed:
        raise ValueError(
            f"The network is directed, but the draws of the {quantity} do not say whether it is "
            "sent or received. Keep their 'direction', or pass observed as a labelled array."
        )
    return sent
