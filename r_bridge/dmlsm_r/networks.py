"""Networks to and from the objects of R's network package."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import DIMS, pairs_of, support_of, validate_network
from dmlsm.network.exposure import has_exposure
from dmlsm.network.labels import RESERVED, as_labels, is_known, listing, quote, traits_of
from dmlsm.network.notices import warn
from dmlsm.network.pairs import is_two_mode, pairs_among
from dmlsm.network.presence import present_of
from dmlsm.network.support import COUNT, Ordinal, support_for
from dmlsm.readers.stacking import stack_slices
from dmlsm_r.session import as_index, as_matrix, call, require

_NAMES = "vertex.names"


def to_network(network: xr.Dataset) -> Any:
    """Turn a network into R `network` objects, one for each layer and time.

    Parameters
    ----------
    network
        Unobserved cells become missing edges, actors vertex names, traits vertex attributes, and
        counts the edge attribute ``count``. Ordinal and continuous ties other than 0 become edges
        with a ``value``. The network attribute ``absent`` names the actors who are absent from a
        slice, and their edges are missing. Two modes and exposure are refused.

    Returns
    -------
    rpy2 list
        A named list over layers of named lists over times: ``result[0][2]`` is the first layer at
        the third time. Each object has the network attributes ``layer`` and ``time``.
    """
    network = validate_network(network)
    vertices, support = vertex_attributes(network), support_of(network)
    if has_exposure(network):
        raise ValueError(
            "R's network objects have no place for exposure, without which counts mislead. To "
            "convert the counts alone, pass network.drop_vars('exposure')."
        )
    require("network")
    slices = [list(layer) for layer in network["edges"].values]
    labels = network.indexes["layer"], network.indexes["time"]
    about: dict[str, Any] = {"counts": support is COUNT}
    about |= {"tie_kind": support.kind} if support.is_signed else {}
    about |= {"tie_levels": pd.Index(support.labels)} if isinstance(support, Ordinal) else {}
    absent = [list(layer[:, None].astype(float)) for layer in ~present_of(network)]
    return call(
        "make_networks", slices, pairs_of(network).directed, vertices, about, absent, *labels
    )


def from_network(networks: Any) -> xr.Dataset:
    """Build a network from R `network` objects.

    Parameters
    ----------
    networks
        One object, a list over times, or a list over layers of such lists. The names of an R
        list, or the keys of a dict, are the labels. Actors are matched by vertex name.

    Returns
    -------
    xarray.Dataset
        Missing edges are unobserved, and so is an actor in a slice that lacks it. Vertex
        attributes are traits, and must not differ between slices. Actors named in the network
        attribute ``absent`` are absent.
    """
    require("network")
    nested = call("nest_networks", _with_text_keys(networks))
    labels = as_labels(as_index(call("slice_labels", nested, "layer")), "layer")
    layers = [_read_layer(series) for series in nested]
    slices = [read for layer in layers for read in layer.values()]
    if len({(read.attrs["directed"], support_of(read)) for read in slices}) > 1:
        raise ValueError("The networks differ in direction or in kind of tie. Make them all alike.")
    actors = pd.Index([actor for read in slices for actor in read.indexes["actor"]]).unique()
    numbered = all(list(read["actor"].values) == [*range(1, len(read) + 1)] for read in slices)
    if numbered and len({len(read) for read in slices}) > 1:
        warn(
            "the networks differ in size, and their actors are matched by the names 1, 2, 3 that "
            "R gives by default. If one left, the others have been renumbered; set vertex.names"
        )
    if doubtful := {name for read in slices for name in read.attrs["doubtful"]}:
        warn(
            f"every edge is read as a tie, though its {listing(sorted(doubtful))} may be 0, "
            "negative or NA; delete such edges, or pass the matrices to dmlsm.from_array"
        )
    times = pd.Index([time for layer in layers for time in layer]).unique()
    grid = [[layer[t].to_pandas() if t in layer else None for t in times] for layer in layers]
    pairs = pairs_among(len(actors), slices[0].attrs["directed"])
    absent = [[layer[t].attrs["absent"] if t in layer else () for t in times] for layer in layers]
    network = stack_slices(grid, actors, labels, times, pairs, support_of(slices[0]), absent)
    return validate_network(network.assign_coords(_traits(slices, actors)))


def vertex_attributes(network: xr.Dataset) -> dict[str, pd.Index]:
    """The labels and traits of the actors, under their names in R."""
    if is_two_mode(network):
        raise ValueError(
            "This network is two-mode, but dmlsm_r gives R one-mode networks only. Save it with "
            "dmlsm.save, and read it in R with dmlsm_load."
        )
    traits = {name: pd.Index(trait) for name, trait in traits_of(network).items()}
    if taken := {"na", _NAMES} & set(traits):
        raise ValueError(f"R reserves the trait name {listing(taken)}. Use network.rename first.")
    return {_NAMES: network.indexes["actor"], **traits}


def _with_text_keys(networks: Any) -> Any:
    if isinstance(networks, dict):
        return {str(key): _with_text_keys(value) for key, value in networks.items()}
    if isinstance(networks, list | tuple):
        return [_with_text_keys(value) for value in networks]
    return networks


def _read_layer(series: Any) -> dict[Any, xr.DataArray]:
    times = as_labels(as_index(call("slice_labels", series, "time")), "time")
    return dict(zip(times, map(_read_slice, series), strict=True))


def _read_slice(network: Any) -> xr.DataArray:
    y, directed, kind, levels, vertices, present, doubtful = call("read_network", network)
    support = support_for(kind=kind[0], levels=as_index(levels).tolist() if len(levels) else None)
    traits = dict(zip(vertices.do_slot("names"), map(as_index, vertices), strict=True))
    actors = as_labels(traits.pop(_NAMES), "actor")
    if taken := set(RESERVED) & set(traits):
        raise ValueError(f"A trait cannot be called {listing(taken)}. Rename the vertex attribute.")
    coords = {name: ("actor", values.to_numpy()) for name, values in traits.items()}
    return xr.DataArray(
        as_matrix(y),
        {"actor": actors, "partner": actors.rename("partner"), **coords},
        ("actor", "partner"),
        attrs={
            "directed": bool(directed[0]),
            **support.attrs,
            "doubtful": list(doubtful),
            "absent": actors[~np.array(list(present), dtype=bool)],
        },
    )


def _traits(slices: list[xr.DataArray], actors: pd.Index) -> dict[str, tuple[str, np.ndarray]]:
    traits = {}
    for name in dict.fromkeys(n for read in slices for n in read.coords if n not in DIMS):
        values = pd.concat([read[name].to_series() for read in slices if name in read.coords])
        known = values[is_known(values)]
        if len(changing := known.groupby(level=0, sort=False).nunique().loc[lambda n: n > 1]):
            raise ValueError(
                f"Actor {quote(changing.index[0])} has several values of {quote(name)}, but a "
                "trait is the same in every slice. Correct or delete the vertex attribute."
            )
        trait = known[~known.index.duplicated()].reindex(actors)
        text = pd.api.types.is_string_dtype(known)
        traits[str(name)] = ("actor", (trait.fillna("") if text else trait).to_numpy())
    return traits
