"""Choose cells of a fit by their labels."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import cut_off, network_of, validate_fit
from dmlsm.model.terms.term import at_cells
from dmlsm.network.labels import DIMS, listing, quote
from dmlsm.network.lookup import is_single, positions, wanted_layers, wanted_times
from dmlsm.network.notices import warn_caller
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS, Pairs, is_two_mode, pairs_of
from dmlsm.network.support import Support, support_of
from dmlsm.summaries.engine.attendance import present_at
from dmlsm.summaries.engine.exposures import FORMS, exposure_at, given_exposure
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
    given_exposure: xr.DataArray | None = None
    watching: xr.DataArray | None = None  # the exposure of all pairs, labelled where slices differ
    borrows: bool = False  # whether a new layer takes its activity from a random fitted one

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
    def exposure(self) -> NDArray | None:
        """Broadcastable to `shape`, and 0 where a cell is not watched. None if the fit has none."""
        return self.exposure_during(slice(None))

    def exposure_during(self, times: slice) -> NDArray | None:
        if self.watching is None:
            return None
        values = at_cells(self.watching.values, self.actor, self.partner)
        for axis, dim, wanted in ((1, "time", self.time[times]), (0, "layer", self.layer)):
            if dim in self.watching.indexes and not wanted.equals(
                own := self.watching.indexes[dim]
            ):
                values = values.take(own.get_indexer(wanted), axis)
        return values

    @property
    def exists(self) -> NDArray:
        """True where a pair exists and has any exposure. Summaries leave the rest out.

        It broadcasts to `shape`.
        """
        exposure = self.exposure
        return self.has_pair if exposure is None else self.has_pair & (exposure > 0)

    @property
    def has_pair(self) -> NDArray:
        """As `exists`, watched or not."""
        if self.attendance is None:
            return self.cells[None, None]
        actors, partners = self.pairs.sides(self.present)
        return self.cells & actors[..., self.actor, None] & partners[..., None, self.partner]

    def present_in(self, mode: str) -> NDArray:
        """[layer, time, mode]: the presence of all actors of the fit, or of all its partners."""
        return self.pairs.sides(self.present)[PAIR_DIMS.index(mode)]

    def checked_mode(self, mode: Any) -> str:
        if not isinstance(mode, str) or mode not in PAIR_DIMS:
            raise ValueError(f"mode must be 'actor' or 'partner', but it is {mode!r}.")
        if mode not in self.pairs.modes:
            raise ValueError(
                "mode is 'partner', but the fitted network has one mode, so its partners are its "
                "actors. Leave mode out, or build the network with two_mode=True."
            )
        return mode

    def labels_in(self, network: xr.Dataset) -> dict[str, pd.Index]:
        """Those of the selected slices, and of all actors and partners of the fitted `network`."""
        nodes = network.indexes["actor"], network.indexes[self.pairs.modes[-1]]
        return dict(zip(DIMS, (self.layer, self.time, *nodes), strict=True))

    def blanked(self, values: NDArray) -> NDArray:
        """Put NaN into [..., layer, time, actor, partner] where no pair `exists`."""
        np.copyto(values, np.nan, where=~self.exists)
        return values


def select(
    fit: xr.DataTree,
    *,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
    **labels: Any,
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
    selection = Selection(
        layers, times, at["actor"], at["partner"], frame.coords, single, covariates, present, *kind
    )
    given = given_exposure(network, exposure, selection.labels_in(network))
    selection, unknown_cell = _watched(network, selection._replace(given_exposure=given))
    if unknown_cell:
        raise ValueError(
            f"The fitted counts have an exposure, but there is none for {unknown_cell}. A forecast "
            f"takes the exposure that it is for. {FORMS}. For rates per unit, pass exposure=1."
        )
    return selection


def widened(
    network: xr.Dataset, selection: Selection, layers: pd.Index, times: pd.Index, is_read: NDArray
) -> Selection:
    """All pairs in other slices, with the same covariates, presence and exposure.

    It labels no result. `is_read` is true at the times whose ties a later one looks at.
    """
    actors, partners = map(np.arange, selection.pairs.shape)
    attendance = _attendance(network, layers, times, selection.presence)
    wide = selection._replace(
        layer=layers, time=times, actor=actors, partner=partners, attendance=attendance
    )
    wide, unknown_cell = _watched(network, wide, is_read)
    if unknown_cell:
        warn_caller(
            f"Lagged terms look at ties beyond those asked for, but there is no exposure for "
            f"{unknown_cell}. Such cells are taken as not watched. If they are, pass theirs."
        )
    return wide


def _watched(
    network: xr.Dataset, selection: Selection, at_times: Any = True
) -> tuple[Selection, str | None]:
    """With its exposure, and the first slice, in words, in which that of a pair is not known."""
    labels = selection.labels_in(network)
    values = exposure_at(network, labels, selection.given_exposure)
    if values is None:
        return selection, None
    varying = {dim: labels[dim] for dim, n in zip(SLICE_DIMS, values.shape, strict=False) if n > 1}
    selection = selection._replace(watching=xr.DataArray(np.nan_to_num(values), varying, DIMS))
    unknown = at_cells(np.isnan(values), selection.actor, selection.partner) & selection.has_pair
    unknown = unknown & np.reshape(at_times, (-1, 1, 1))
    if not unknown.any():
        return selection, None
    layer, time = np.argwhere(unknown.any(axis=(2, 3)))[0]
    where = f"layer {quote(selection.layer[layer])}, time {quote(selection.time[time])}"
    return selection, f"pairs in {where}"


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
