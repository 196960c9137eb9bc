"""Choose cells of a fit by their labels."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import cut_off, network_of, validate_fit
from dmlsm.network.labels import DIMS, listing
from dmlsm.network.lookup import is_single, positions, wanted_layers, wanted_times
from dmlsm.network.notices import warn_caller
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS, Pairs, is_two_mode, pairs_of
from dmlsm.network.support import Support, support_of
from dmlsm.summaries.engine.attendance import present_at
from dmlsm.summaries.engine.unseen import warn_if_mostly_prior


class Selection(NamedTuple):
    """Labels of layers and times, which may be new, and indices of actors and partners."""

    layer: pd.Index
    time: pd.Index
    actor: NDArray
    partner: NDArray
    coords: xr.Coordinates
    single: tuple[str, ...]  # the dimensions that were named by one label
    covariates: Any  # as `predict` takes them
    presence: Any  # likewise
    pairs: Pairs  # of the whole fit
    support: Support
    attendance: xr.DataArray | None  # on (layer, time, node), or None if nobody is absent

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.layer), len(self.time), len(self.actor), len(self.partner)

    @property
    def present(self) -> NDArray:
        """[layer, time, node], for all nodes of the fit. `pairs.sides` tells the modes apart."""
        if self.attendance is None:
            return np.broadcast_to(True, (*self.shape[:2], self.pairs.n_node))
        layers, times = (self.attendance.indexes[dim] for dim in SLICE_DIMS)
        return self.attendance.values[layers.get_indexer(self.layer)][
            :, times.get_indexer(self.time)
        ]

    @property
    def cells(self) -> NDArray:
        """[actor, partner], true in the cells that hold a pair when everyone is present."""
        return self.pairs.cells[self.actor][:, self.partner]

    @property
    def exists(self) -> NDArray:
        """True where a pair exists, broadcastable to `shape`. Summaries leave the rest out."""
        if self.attendance is None:
            return self.cells[None, None]
        actors, partners = self.pairs.sides(self.present)
        return self.cells & actors[..., self.actor, None] & partners[..., None, self.partner]

    def labels_in(self, network: xr.Dataset) -> dict[str, pd.Index]:
        """Those of the selected slices, and of all actors and partners of the fitted `network`."""
        nodes = network.indexes["actor"], network.indexes[self.pairs.modes[-1]]
        return dict(zip(DIMS, (self.layer, self.time, *nodes), strict=True))

    def blanked(self, values: NDArray) -> NDArray:
        """Put NaN into [..., layer, time, actor, partner] where no pair exists."""
        np.copyto(values, np.nan, where=~self.exists)
        return values


def select(
    fit: xr.DataTree, *, covariates: Any = None, present: Any = None, **labels: Any
) -> Selection:
    """Select by a label, a list or a slice on each dimension. None selects all.

    Checks of the observed cells pass no `layer`, and so hear nothing of layers without data.
    """
    network = network_of(validate_fit(fit))
    if unknown := set(labels) - set(DIMS):
        raise ValueError(f"Cannot select by {min(unknown)!r}. Use {', '.join(DIMS)}.")
    if not all(dim in network.dims for dim in DIMS):
        raise ValueError(
            "The fit has lost a dimension to .sel or .isel. Pass the whole fit, and select from "
            "the result."
        )
    frame = network.coords.to_dataset()
    if not is_two_mode(network):  # partners are the actors, whose order the indices follow
        actors = "partner", network["actor"].variable.data
        frame = frame.drop_dims("partner").assign_coords(partner=actors)
    indexes = {dim: network.indexes[dim] for dim in DIMS}
    indexes["partner"] = indexes[pairs_of(network).modes[-1]]
    at = {dim: positions(dim, indexes[dim], labels.get(dim)) for dim in PAIR_DIMS}
    layers = wanted_layers(indexes["layer"], labels.get("layer"))
    times = wanted_times(indexes["time"], labels.get("time"))
    if "layer" in labels:
        warn_if_mostly_prior(fit, layers)

    frame = frame.isel(at)
    for dim, chosen in (("layer", layers), ("time", times)):
        _warn_if_seen(network, dim, chosen)
        fitted = indexes[dim].get_indexer(chosen)
        if (fitted >= 0).all():
            frame = frame.isel({dim: fitted})
        else:
            frame = frame.drop_dims(dim).assign_coords({dim: chosen.rename(dim)})
            frame[dim].attrs = dict(network[dim].attrs)  # a single time keeps its zone only there
    if (is_new := indexes["layer"].get_indexer(layers) < 0).any():
        frame = frame.assign_coords(new_layer=("layer", is_new))
    single = tuple(dim for dim, given in labels.items() if is_single(indexes[dim], given))
    kind = pairs_of(network), support_of(network), _attendance(network, layers, times, present)
    return Selection(
        layers, times, at["actor"], at["partner"], frame.coords, single, covariates, present, *kind
    )


def widened(
    network: xr.Dataset, selection: Selection, layers: pd.Index, times: pd.Index
) -> Selection:
    """All pairs in other slices, with the same covariates and presence. It labels no result."""
    actors, partners = map(np.arange, selection.pairs.shape)
    attendance = _attendance(network, layers, times, selection.presence)
    return selection._replace(
        layer=layers, time=times, actor=actors, partner=partners, attendance=attendance
    )


def _attendance(
    network: xr.Dataset, layers: pd.Index, times: pd.Index, present: Any
) -> xr.DataArray | None:
    there, slices = present_at(network, layers, times, present), {"layer": layers, "time": times}
    return None if there.all() else xr.DataArray(there, slices, (*SLICE_DIMS, "node"))


def _warn_if_seen(network: xr.Dataset, dim: str, labels: pd.Index) -> None:
    if len(seen := labels[cut_off(network, dim, labels)]):
        warn_caller(
            f"The fit saw the {dim} {listing(seen, 5)} before it was cut, so this is no "
            "forecast of unseen data. Use the whole fit, or fit again after hold_out."
        )
