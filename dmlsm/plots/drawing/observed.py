"""Observed values, lined up with the draws that they are marked beside."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import pairs_of, validate_network
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.network.presence import PRESENCE_DIMS, present_of
from dmlsm.plots.drawing.arrays import labelled, restored


def observed_like(given: Any, mean: xr.DataArray, quantity: Any) -> xr.DataArray:
    """`given`, which is an array or a network, on the labels of `mean`."""
    if isinstance(given, xr.Dataset) and quantity in ("density", "degree", "strength"):
        given = _of_network(validate_network(given), quantity, "direction" in mean.dims)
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


def _of_network(network: xr.Dataset, quantity: str, each_way: bool) -> xr.DataArray:
    edges = network["edges"].reset_coords(drop=True)
    if quantity != "strength":
        edges = edges.copy(data=np.sign(edges.values))
    if quantity == "density":
        return edges.mean(PAIR_DIMS)
    # Totals are scaled up from the partners that were observed to those that were present.
    present = xr.DataArray(present_of(network), dims=PRESENCE_DIMS)
    partners = (present.sum("actor") - 1).where(present)
    sent, received = (
        edges.copy(data=values).mean("partner").where(partners > 0, 0) * partners
        for values in (edges.values, edges.values.swapaxes(2, 3))
    )
    if each_way:
        return xr.concat([sent, received], pd.Index(["out", "in"], name="direction"))
    if pairs_of(network).directed:
        raise ValueError(
            f"The network is directed, but the draws of the {quantity} do not say whether it is "
            "sent or received. Keep their 'direction', or pass observed as a labelled array."
        )
    return sent
