"""Join a table of actors to a network: isolates, traits and periods of presence."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.binning import Duration
from dmlsm.network.columns import Column, as_ids, as_text, read_columns
from dmlsm.network.labels import listing
from dmlsm.network.presence import hide_absent, read_presence
from dmlsm.network.table import Table, frame_table, read_table
from dmlsm.network.traits import read_traits
from dmlsm.network.validate import validate_network


def add_actors(
    network: xr.Dataset,
    actors: str | PathLike[str] | pd.DataFrame,
    /,
    *,
    id: Hashable = 0,
    start: Hashable | None = None,
    end: Hashable | None = None,
    traits: Iterable[Hashable] | Mapping[str, Hashable] | None = None,
    along: str = "time",
    step: Duration | None = None,
    cycle: Duration | None = None,
    **file_options: Any,
) -> xr.Dataset:
    """Add isolates, traits and periods of presence from a table of actors."""
    network = validate_network(network)
    is_path = isinstance(actors, str | PathLike)
    table = read_table(actors, **file_options) if is_path else frame_table(actors)
    ids = as_ids(read_columns(table, [id], np.arange(len(table.frame))).filled())
    network, ids = _join(network, ids)
    network = network.assign_coords(read_traits(ids, _name_traits(table, traits, [id, start, end])))
    if start is not None or end is not None:
        present = read_presence(network, ids, start, end, along, step, cycle)
        network = hide_absent(network, present, ids)
    return validate_network(network)


def _join(network: xr.Dataset, ids: Column) -> tuple[xr.Dataset, Column]:
    """The network with the table's actors in it, and the ids as positions among its actors."""
    known = network.indexes["actor"]
    own, listed = (pd.Index([as_text(label) for label in x]) for x in (known, ids.labels))
    if len(unlisted := known[~own.isin(listed)]):
        warnings.warn(f"{ids.table.name} does not list {listing(unlisted, 10)}", stacklevel=3)
    new = ~listed.isin(own)
    text, labels = own.append(listed[new]), known.append(ids.labels[new])
    if new.any():
        labels = labels if known.dtype.kind == ids.labels.dtype.kind else text
        order = labels.argsort() if known.is_monotonic_increasing else np.arange(len(labels))
        network = _widen(network, labels).isel(actor=order, partner=order)
        text = text[order]
    codes = text.get_indexer(listed)[ids.codes]
    return network, replace(ids, codes=codes, labels=network.indexes["actor"])


def _widen(network: xr.Dataset, labels: pd.Index) -> xr.Dataset:
    """Append isolates. Their cells are 0 with whoever is observed in a slice, and else NaN."""
    size = network.sizes["actor"]
    observed = network["edges"].notnull()
    seen = observed.values.any(axis=2) | observed.values.any(axis=3)  # [layer, time, actor]
    seen = np.concatenate([seen, seen.any(2, keepdims=True).repeat(len(labels) - size, 2)], axis=2)
    edges = np.where(seen[..., None] & seen[..., None, :], np.float32(0), np.float32("nan"))
    edges[..., :size, :size] = network["edges"].values
    blanks = {name: "" for name, trait in network.coords.items() if trait.dtype.kind in "OUT"}
    network = network.assign_coords(actor=labels[:size].values, partner=labels[:size].values)
    wide = network.reindex(actor=labels.values, partner=labels.values, fill_value=blanks)
    return wide.assign(edges=wide["edges"].copy(data=edges))


def _name_traits(table: Table, traits: Any, used: list[Any]) -> Mapping[str, Hashable]:
    if isinstance(traits, Mapping):
        return traits
    if traits is None:
        taken = [table.column(key).name for key in used if key is not None]
        traits = [name for name in table.frame.columns if name not in taken and name != ""]
    keys = [traits] if isinstance(traits, str | int) else traits
    names = [table.column(key).name for key in keys]
    return {name if isinstance(name, str) else f"column_{name}": name for name in names}
