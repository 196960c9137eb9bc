"""Join a table of actors to a network: isolates, traits and periods of presence."""

import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.labels import is_known, listing, quote
from dmlsm.network.notices import warn
from dmlsm.network.presence import presence_name, present_of, with_presence, without_presence
from dmlsm.network.validate import validate_network
from dmlsm.readers.actors.presence import check_ties, read_presence
from dmlsm.readers.actors.roster import find_id_column, name_traits, starts_with_data
from dmlsm.readers.recipe import Key, as_keys
from dmlsm.readers.rows.endpoints import join_keys
from dmlsm.readers.rows.tally import check_size
from dmlsm.readers.rows.traits import read_traits
from dmlsm.readers.tables.columns import Column, as_text, read_ids
from dmlsm.readers.tables.filters import blank_codes, select_rows
from dmlsm.readers.tables.table import FileOptions, frame_table, read_table
from dmlsm.readers.time.binning import Duration


def add_actors(
    network: xr.Dataset,
    actors: str | PathLike[str] | pd.DataFrame,
    *,
    id: Key | None = None,
    start: Hashable | None = None,
    end: Hashable | None = None,
    traits: Iterable[Hashable] | Mapping[str, Hashable] | None = None,
    where: Mapping[Any, Any] | None = None,
    missing: Any = None,
    along: str = "time",
    step: Duration | None = None,
    cycle: Duration | None = None,
    date_format: str | None = None,
    table: str | int | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Add isolates, traits and periods of presence from a table of actors.

    An actor whom only the table has joins the network with no edge. One whom only the network has
    stays as they are, with a warning. Outside their periods of presence an actor is absent: their
    pairs do not exist, and an edge there is an error. One who is absent already stays so.

    Parameters
    ----------
    network : xarray.Dataset
    actors : str, path-like or pandas.DataFrame
        A row for each actor, or for each of an actor's periods of presence.
    id : str, int or list, optional
        The column of ids, by name or by position from 0, or the several that key an actor. By
        default it is the first, unless just one other holds the network's ids instead.
    start, end : str or int, optional
        The columns of the first and the last time of a period, both included, whereas the `end`
        of a contact in `read_edgelist` is not. A blank leaves that side open. Where all are plain
        dates, a period lasts to the end of its last day.
    traits : list or dict, optional
        The columns to keep, by default all the others. A dict names them: ``{"department": 1}``.
        Without a header they are called ``column_1`` and so on.
    where : dict, optional
        Keep the rows that hold the given value, or one of a list of values, in each given column.
    missing : value, list or dict, optional
        Codes to read as blank among the traits and periods. A dict gives them by column.
    along : {"time", "layer"}
        What `start` and `end` are compared with: the times, or layers such as days.
    step, cycle : number or duration, optional
        Those that the network was read with, if any. Periods are then written as the times in
        the edge list were, and an actor is present in every bin that a period touches.
    date_format, table, header, separator, encoding, decimal : optional
        As in `read_edgelist`.

    Returns
    -------
    xarray.Dataset
        A new network. If the actors were in order, they still are. If any is absent, it has
        ``present(layer, time, actor)``.

    Examples
    --------
    >>> from dmlsm import from_array
    >>> network = from_array(np.ones((1, 3, 2, 2)), times=[1, 2, 3], actors=["Ann", "Bo"])
    >>> people = pd.DataFrame({"name": ["Ann", "Bo", "Cy"], "age": [7, 9, 8], "joins": [1, 1, 2]})
    >>> network = add_actors(network, people, start="joins")
    >>> network.age.values.tolist()
    [7, 9, 8]
    >>> network.edges.sel(layer=0, actor="Ann", partner="Cy").values.tolist()
    [nan, 0.0, 0.0]
    """
    network, keys = validate_network(network), [] if id is None else as_keys(id)
    known, periods = network.indexes["actor"], [key for key in (start, end) if key is not None]
    if not isinstance(traits, Mapping | None):
        traits = [traits] if isinstance(traits, str | int) else list(traits)
    if isinstance(actors, str | PathLike):
        chosen = traits.values() if isinstance(traits, Mapping) else traits or ()
        wanted = [*keys, *periods, *chosen, *(where or {})]
        by_position = all(str(key).isdecimal() for key in wanted)
        rows = read_table(
            actors,
            FileOptions(table, header, separator, encoding, decimal),
            wanted=wanted,
            starts_with_data=lambda head: by_position and starts_with_data(head, keys, known),
        )
    else:
        rows = frame_table(actors)
    if rows.frame.empty:
        raise ValueError(f"{rows.name} has no rows; expected one for each actor")
    keys, kept = keys or [find_id_column(rows, known)], select_rows(rows, where or {})
    named = name_traits(rows, traits, [*keys, *periods])
    if missing is not None:
        everywhere = dict.fromkeys([*named.values(), *periods], missing)
        rows = blank_codes(rows, missing if isinstance(missing, Mapping) else everywhere)
    ids = join_keys([read_ids(rows, [key], kept).filled() for key in keys])
    network, ids = _join(network, ids)
    network = assign_traits(network, ids, named)
    if periods:
        within = read_presence(
            network, ids, (start, end), along=along, step=step, cycle=cycle, date_format=date_format
        )
        check_ties(network, within, ids)
        network = with_presence(network, present_of(network) & within)
    return validate_network(network)


def assign_traits(network: xr.Dataset, ids: Column, traits: Mapping[str, Hashable]) -> xr.Dataset:
    """Add traits from the table of `ids`. One that the network has is completed, never changed."""
    present, network = present_of(network), without_presence(network)  # a trait may take its name
    for name, (_, values) in read_traits(ids, traits).items():
        if name in network.coords:
            old, new = network[name].to_series(), pd.Series(values, ids.labels)
            clash = is_known(old) & is_known(new) & (old.map(as_text) != new.map(as_text))
            if clash.any():
                code = int(clash.argmax())
                raise ValueError(
                    f"{ids.place(code)} {quote(ids.labels[code])} has {name} {quote(values[code])}"
                    f", but {quote(old.iloc[code])} in the network; correct one, or rename the "
                    "table's trait with traits"
                )
            if (gaps := is_known(old) & ~is_known(new)).any():
                values = new.mask(gaps, old).to_numpy()
        network = network.assign_coords({name: ("actor", values)})
    return with_presence(network, present)


def _join(network: xr.Dataset, ids: Column) -> tuple[xr.Dataset, Column]:
    """The network with the table's actors in it, and the ids as positions among its actors."""
    known = network.indexes["actor"]
    own, listed = (pd.Index([as_text(label) for label in side]) for side in (known, ids.labels))
    _check_match(own, listed, ids)
    new = ~listed.isin(own)
    text = own.append(listed[new])
    if new.any():
        labels = (
            known.append(ids.labels[new]) if known.dtype.kind == ids.labels.dtype.kind else text
        )
        if known.dtype.kind == "i" and labels is text:
            code = int(np.argmax(new & ~listed.str.fullmatch(r"0|-?[1-9][0-9]*")))
            warn(f"{ids.place(code)} is {quote(listed[code])}, so every id becomes text")
        order = labels.argsort() if known.is_monotonic_increasing else np.arange(len(labels))
        network, text = _widen(network, labels).isel(actor=order, partner=order), text[order]
    codes = text.get_indexer(listed)[ids.codes]
    return network, replace(ids, codes=codes, labels=network.indexes["actor"])


def _check_match(own: pd.Index, listed: pd.Index, ids: Column) -> None:
    """An id that is spelt otherwise must not pass for an isolate."""
    if not own.is_unique:
        raise ValueError(f"two actors are spelt {quote(own[own.duplicated()][0])}; rename one")
    unlisted = own[~own.isin(listed)]
    if len(unlisted) == len(own):
        raise ValueError(
            f"{ids.table.name} lists {listing(listed, 3) or 'nobody'} under {quote(ids.names[0])}, "
            f"and none of the network's actors, {listing(own, 3)}; name the column of ids with id"
        )
    loose = {_loosely(label): label for label in unlisted}
    for code in np.flatnonzero(~listed.isin(own)).tolist():
        if twin := loose.get(_loosely(listed[code])):
            raise ValueError(
                f"{ids.place(code)} is {quote(listed[code])}, but the network has {quote(twin)}; "
                "spell them alike if they are one actor, or list both if they are two"
            )
    if len(unlisted):
        warn(
            f"{ids.table.name} does not list {len(unlisted):,} of the network's actors: "
            f"{listing(unlisted, 10)}. They are kept, and this table makes none of them absent"
        )


def _loosely(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().lstrip("0")


def _widen(network: xr.Dataset, labels: pd.Index) -> xr.Dataset:
    """Append isolates. Their cells are 0 with whoever is observed in a slice, and else NaN."""
    layers, times, size, _ = network["edges"].shape
    check_size(layers, times, len(labels))
    observed = ~np.isnan(network["edges"].values)
    seen = observed.any(axis=2) | observed.any(axis=3)  # [layer, time, actor]
    seen = np.concatenate([seen, seen.any(2, keepdims=True).repeat(len(labels) - size, 2)], axis=2)
    edges = np.where(seen[..., None] & seen[..., None, :], np.float32(0), np.float32("nan"))
    edges[..., :size, :size] = network["edges"].values
    traits = {name: trait for name, trait in network.coords.items() if "actor" in trait.dims}
    # An archive cannot hold text or booleans beside NaN.
    blanks = {name: "" for name, trait in traits.items() if trait.dtype.kind in "OUT"}
    flags = {name: trait.astype(float) for name, trait in traits.items() if trait.dtype == bool}
    old, every = labels[:size].to_numpy(), labels.to_numpy()
    network = network.assign_coords(flags).assign_coords(actor=old, partner=old)
    there = {name: True} if (name := presence_name(network)) else {}
    wide = network.reindex(actor=every, partner=every, fill_value=blanks | there)
    return wide.assign(edges=wide["edges"].copy(data=edges))
