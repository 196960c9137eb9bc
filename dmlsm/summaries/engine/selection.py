"""Choose cells of a fit by their labels."""

from typing import Any, NamedTuple

import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import network_of, validate_fit
from dmlsm.network.labels import DIMS
from dmlsm.network.lookup import is_single, positions, wanted_layers, wanted_times
from dmlsm.network.pairs import PAIR_DIMS, Pairs, pairs_of
from dmlsm.network.support import Support, support_of


class Selection(NamedTuple):
    """Labels of layers and times, which may be new, and indices of actors and partners."""

    layer: pd.Index
    time: pd.Index
    actor: NDArray
    partner: NDArray
    coords: xr.Coordinates
    single: tuple[str, ...]  # the dimensions that were named by one label
    covariates: Any  # as `predict` takes them
    pairs: Pairs  # of the whole fit
    support: Support

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.layer), len(self.time), len(self.actor), len(self.partner)

    @property
    def exists(self) -> NDArray:
        """[actor, partner], true in the cells that hold a pair. Summaries leave the rest out."""
        return self.pairs.cells[self.actor][:, self.partner]


def select(fit: xr.DataTree, *, covariates: Any = None, **labels: Any) -> Selection:
    """Select by a label, a list or a slice on each dimension. None selects all."""
    network = network_of(validate_fit(fit))
    if unknown := set(labels) - set(DIMS):
        raise ValueError(f"Cannot select by {min(unknown)!r}. Use {', '.join(DIMS)}.")
    if not all(dim in network.dims for dim in DIMS):
        raise ValueError(
            "The fit has lost a dimension to .sel or .isel. Pass the whole fit, and select from "
            "the result."
        )
    # Partners are looked up among the actors, whose order the indices follow.
    indexes = {dim: network.indexes["actor" if dim == "partner" else dim] for dim in DIMS}
    at = {dim: positions(dim, indexes[dim], labels.get(dim)) for dim in PAIR_DIMS}
    layers = wanted_layers(indexes["layer"], labels.get("layer"))
    times = wanted_times(indexes["time"], labels.get("time"))

    frame = network.coords.to_dataset().drop_dims("partner")
    frame = frame.assign_coords(partner=("partner", network["actor"].variable.data)).isel(at)
    for dim, chosen in (("layer", layers), ("time", times)):
        fitted = indexes[dim].get_indexer(chosen)
        if (fitted >= 0).all():
            frame = frame.isel({dim: fitted})
        else:
            frame = frame.drop_dims(dim).assign_coords({dim: chosen.rename(dim)})
            frame[dim].attrs = dict(network[dim].attrs)  # a single time keeps its zone only there
    if (is_new := indexes["layer"].get_indexer(layers) < 0).any():
        frame = frame.assign_coords(new_layer=("layer", is_new))
    single = tuple(dim for dim, given in labels.items() if is_single(indexes[dim], given))
    kind = pairs_of(network), support_of(network)
    return Selection(
        layers, times, at["actor"], at["partner"], frame.coords, single, covariates, *kind
    )
