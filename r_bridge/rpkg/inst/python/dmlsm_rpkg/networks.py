"""The verbs that build a network from R's values, and that show one to R."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

import dmlsm
from dmlsm.network import DIMS, pairs_of, support_of, validate_network
from dmlsm.network.exposure import (
    EXPOSURE,
    has_exposure,
    report_unused,
    with_exposure,
)
from dmlsm.network.labels import RESERVED, TRAIT_PREFIX, as_labels, as_list, traits_of
from dmlsm.network.notices import warn
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.network.presence import (
    existing_cells,
    presence_name,
    present_of,
    with_presence,
    without_presence,
)
from dmlsm.network.support import support_for
from dmlsm.readers.unlisted import (
    UNOBSERVED,
    report_unlisted,
    report_unwatched,
    unlisted_value,
)

_PRESENCE = {"present": "actor", "partner_present": "partner"}


def network(
    y: Any,
    *,
    traits: dict[str, dict[str, Any] | None],
    presence: dict[str, NDArray | None],
    no_edge: NDArray | None = None,
    unlisted: Any = None,
    watched_edges: bool = False,
    **options: Any,
) -> xr.Dataset:
    """`traits` and `presence` are by mode. `no_edge` marks the pairs that a graph does not join."""
    for name in ("layers", "times", "actors", "partners"):
        options[name] = None if options[name] is None else as_list(options[name])
    support = support_for(options.get("counts", False), options.get("kind"), options["levels"])
    fill = unlisted_value(support, unlisted)
    if watched_edges and unlisted is not None and not math.isnan(fill):
        raise ValueError(
            f"A pair with no edge has no exposure, so unlisted can only be {UNOBSERVED!r}. Give "
            "exposure as a matrix if such pairs were watched."
        )
    if no_edge is not None:
        y = np.where(no_edge, fill, y)
    made = dmlsm.from_array(y, **options).assign_coords(_trait_coords(traits))
    pairs, order = pairs_of(made), time_order(options["times"]) - 1
    present = present_of(made).copy()
    for mode, side in zip(pairs.modes, pairs.sides(present), strict=False):
        if (given := presence[mode]) is not None:
            side &= given[:, order]
    made = validate_network(with_presence(made, present))
    if no_edge is not None and unlisted is None:
        count = np.count_nonzero(no_edge[:, order] & existing_cells(made) & pairs.distinct)
        if watched_edges:
            report_unwatched(int(count), "no edge", "give exposure as a matrix")
        report_unlisted(int(count), "no edge", support)
    return made


def report_codes(network: xr.Dataset) -> None:
    """R counts a factor's levels from 1, so numbers that lack a 0 may be one level too high."""
    if (codes := support_of(network).codes) and not (network["edges"] == 0).any():
        warn(
            f"no tie is 0, the number of the lowest level, {next(iter(codes))!r}. Named levels are "
            "held as 0, 1, 2 and so on, so subtract 1 if these count from 1, or give the names"
        )


def _trait_coords(traits: dict[str, dict[str, Any] | None]) -> dict[str, Any]:
    coords = {}
    for mode, own in traits.items():
        for given, values in (own or {}).items():
            if (name := TRAIT_PREFIX[mode] + given) in RESERVED or name in coords:
                raise ValueError(f"A trait cannot be called {name!r}. Choose another name.")
            column = pd.Series(as_list(values))
            text = pd.api.types.infer_dtype(column) in ("string", "empty")
            coords[name] = (mode, (column.fillna("") if text else column).to_numpy())
    return coords


def add_exposure(network: xr.Dataset, *, exposure: Any) -> xr.Dataset:
    network = with_exposure(network, exposure)
    report_unused(exposure, network)
    return network


def add_covariate(network: xr.Dataset, name: str, values: xr.DataArray) -> xr.Dataset:
    modes = pairs_of(network).modes
    taken = [*RESERVED, *(presence_name(network, mode) for mode in modes)]
    if name in taken or (name == EXPOSURE and has_exposure(network)):
        raise ValueError(f"A covariate cannot be called {name!r}. Choose another name.")
    for dim, labels in values.indexes.items():
        if labels.has_duplicates:
            raise ValueError(f"{name!r} names the {dim} {labels[labels.duplicated()][0]} twice.")
        if len(absent := network.indexes[dim].difference(labels, sort=False)):
            raise ValueError(f"{name!r} has no value for the {dim} {absent[0]}. Check its names.")
    matched = values.reindex({dim: network.indexes[dim] for dim in values.dims}).variable
    network = network.drop_vars(name, errors="ignore").assign({name: matched})
    is_trait = values.ndim == 1 and values.dims[0] in modes
    # As a variable, a covariate of such a name would be taken for presence or exposure.
    is_mistakable = name in _PRESENCE or (name == EXPOSURE and has_exposure(network))
    return network.set_coords(name) if is_trait or is_mistakable else network


def time_order(times: Any) -> Any:
    return np.argsort(as_labels(as_list(times), "time")) + 1


def variable(network: xr.Dataset, name: str) -> xr.DataArray:
    pairs = pairs_of(network)
    if (mode := _PRESENCE.get(name)) in pairs.modes and name not in without_presence(network):
        dims = *SLICE_DIMS, mode
        present = pairs.sides(present_of(network))[pairs.modes.index(mode)]
        return xr.DataArray(present, {dim: network.indexes[dim] for dim in dims}, dims)
    if name not in network.data_vars:
        raise ValueError(f"The network has no {name!r}. Choose from {list(network.data_vars)}.")
    if name == EXPOSURE and has_exposure(network):
        return network[name].broadcast_like(network["edges"]).transpose(*DIMS)
    return network[name].transpose(..., "level", missing_dims="ignore")


def cells(network: xr.Dataset) -> pd.DataFrame:
    """A row for each pair that exists, and one each way if ties are directed."""
    values = without_presence(network).reset_coords(drop=True).drop_dims("level", errors="ignore")
    table = values.to_dataframe(dim_order=DIMS).reset_index()
    listed = existing_cells(network) & pairs_of(network).distinct
    table["edges"] = named_levels(table["edges"], network)
    return table[np.resize(listed.ravel(), len(table))]


def named_levels(values: pd.Series, network: xr.Dataset) -> Any:
    """What R takes for an ordered factor, if the network's levels have names."""
    if not (names := list(support_of(network).codes)):
        return values
    return pd.Categorical.from_codes(values.fillna(-1).astype(int), names, ordered=True)


def actors(network: xr.Dataset, mode: str) -> pd.DataFrame:
    if mode not in pairs_of(network).modes:
        raise ValueError(f"mode is {mode!r}, but the network has {pairs_of(network).modes}.")
    return pd.DataFrame(traits_of(network, mode), network.indexes[mode]).reset_index()


def layers(network: xr.Dataset) -> pd.DataFrame:
    edges, share, within = network["edges"], pairs_of(network).copies, DIMS[1:]
    tied = edges.copy(data=support_of(network).is_edge(edges.values))
    counts = {"observed": edges.count(within) // share, "ties": tied.sum(within) // share}
    return xr.Dataset(counts | {"mean": edges.mean(within)}).to_dataframe().reset_index()


def hold_out(network: xr.Dataset, mask: Any, **labels: Any) -> dict[str, xr.Dataset]:
    return dict(zip(("train", "test"), dmlsm.hold_out(network, mask, **labels), strict=True))
