"""Join a table of actors to a network: isolates, traits and periods of presence."""

from collections.abc import Hashable, Iterable, Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.exposure import EXPOSURE, has_exposure
from dmlsm.network.labels import TRAIT_PREFIX, is_known, quote
from dmlsm.network.pairs import PAIR_DIMS, pairs_of
from dmlsm.network.presence import present_of, with_presence, without_presence
from dmlsm.network.validate import validate_network
from dmlsm.readers.actors.isolates import join_ids
from dmlsm.readers.actors.presence import as_nodes, check_ties, read_presence
from dmlsm.readers.actors.roster import find_id_column, name_traits, read_roster
from dmlsm.readers.actors.row_order import goes_by_row, ids_by_row
from dmlsm.readers.recipe import Key, as_keys
from dmlsm.readers.rows.endpoints import join_keys
from dmlsm.readers.rows.traits import read_trait
from dmlsm.readers.tables.columns import Column, as_text, read_ids
from dmlsm.readers.tables.filters import blank_codes, select_rows
from dmlsm.readers.tables.table import FileOptions
from dmlsm.readers.time.binning import Duration


def add_actors(
    network: xr.Dataset,
    actors: str | PathLike[str] | pd.DataFrame,
    *,
    id: Key | None = None,
    start: Hashable | None = None,
    end: Hashable | None = None,
    traits: Iterable[Hashable] | Mapping[str, Any] | None = None,
    where: Mapping[Any, Any] | None = None,
    missing: Any = None,
    along: str = "time",
    step: Duration | None = None,
    cycle: Duration | None = None,
    date_format: str | None = None,
    mode: str = "actor",
    unlisted: float | str | None = None,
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
    id : str, int, list or False, optional
        The column of ids, by name or by position from 0, or the several that key an actor. By
        default it is the first, unless just one other holds the network's ids instead. With
        False the rows are the network's actors in order. So they are by default if those are only
        numbered, as in matrices without labels, and no column could hold their ids.
    start, end : str or int, optional
        The columns of the first and the last time of a period, both included, whereas the `end`
        of a contact in `read_edgelist` is not. A blank leaves that side open. Where all are plain
        dates, a period lasts to the end of its last day.
    traits : list or dict, optional
        The columns to keep, by default all the others. A dict names them: ``{"department": 1}``.
        Without a header they are called ``column_1`` and so on. A list with a column for each of
        the network's times, as in ``{"alcohol": [0, 1, 2]}``, makes a covariate on (time, actor).
    where : dict, optional
        Keep the rows that hold the given value, or one of a list of values, in each given column.
    missing : value, list or dict, optional
        Codes to read as blank among the traits and periods. A dict gives them by column.
    along : {"time", "layer"}
        What `start` and `end` are compared with: the times, or layers such as days.
    step, cycle : number or duration, optional
        Those that the network was read with, if any. Periods are then written as the times in
        the edge list were, and an actor is present in every bin that a period touches.
    mode : {"actor", "partner"}
        Which set of a two-mode network the table lists. A partner's trait ``age`` is called
        ``partner_age``, and the partners' presence is ``partner_present``.
    unlisted : number or str, optional
        The value of a new actor's ties, or ``"unobserved"``, as in `read_edgelist`. A new cell
        that the network has no exposure for is always unobserved.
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
    >>> network = from_array([[[[0, 1], [1, 0]]] * 3], times=[1, 2, 3], actors=["Ann", "Bo"])
    >>> people = pd.DataFrame({"name": ["Ann", "Bo", "Cy"], "age": [7, 9, 8], "joins": [1, 1, 2]})
    >>> network = add_actors(network, people, start="joins")
    >>> network.age.values.tolist()
    [7, 9, 8]
    >>> network.edges.sel(layer=0, actor="Ann", partner="Cy").values.tolist()
    [nan, 0.0, 0.0]
    """
    network, keys = validate_network(network), [] if id is None or id is False else as_keys(id)
    _check_mode(network, mode)
    known, periods = network.indexes[mode], [key for key in (start, end) if key is not None]
    if not isinstance(traits, Mapping | None):
        traits = [traits] if isinstance(traits, str | int) else list(traits)
    chosen = traits.values() if isinstance(traits, Mapping) else traits or ()
    wanted = [*periods, *(key for own in chosen for key in as_keys(own)), *(where or {})]
    options = FileOptions(table, header, separator, encoding, decimal)
    rows = read_roster(actors, options, keys, wanted, known)
    kept = select_rows(rows, where or {})
    if id is None and (periods or where or not goes_by_row(rows, known, wanted)):
        keys = [find_id_column(rows, known)]
    named = name_traits(rows, traits, [*keys, *periods])
    if missing is not None:
        columns = [key for own in named.values() for key in as_keys(own)]
        everywhere = dict.fromkeys([*columns, *periods], missing)
        rows = blank_codes(rows, missing if isinstance(missing, Mapping) else everywhere)
    if keys:
        ids = join_keys([read_ids(rows, [key], kept).filled() for key in keys])
    else:
        ids = ids_by_row(rows, kept, known, mode)
    network, ids, is_new = join_ids(network, ids, mode, unlisted)
    changing = {name: own for name, own in named.items() if isinstance(own, list | tuple | range)}
    network = assign_traits(network, ids, {n: named[n] for n in named if n not in changing}, mode)
    for name, own in changing.items():
        network = _assign_changing(network, ids, name, list(own), mode)
    if periods:
        within = read_presence(
            network, ids, (start, end), along=along, step=step, cycle=cycle, date_format=date_format
        )
        check_ties(network, as_nodes(within | is_new, network, mode), ids)
        present = present_of(network) & as_nodes(within, network, mode)
        edges = network["edges"].where(pairs_of(network).both(present))
        network = with_presence(network.assign(edges=edges), present)
    return validate_network(network)


def assign_traits(
    network: xr.Dataset, ids: Column, traits: Mapping[str, Hashable], mode: str = "actor"
) -> xr.Dataset:
    """Add traits from the table of `ids`. One that the network has is completed, never changed."""
    present, network = present_of(network), without_presence(network)  # a trait may take its name
    for given, key in traits.items():
        values, name = read_trait(ids, given, [key]), TRAIT_PREFIX[mode] + given
        is_other = name in network.coords and network[name].dims != (mode,)
        if is_other or (name == EXPOSURE and has_exposure(network)):
            raise ValueError(
                f"the network has a {quote(name)} that is no trait of its {mode}s; rename the "
                "table's trait with traits"
            )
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
        network = network.assign_coords({name: (mode, values)})
    return with_presence(network, present)


def _assign_changing(
    network: xr.Dataset, ids: Column, given: str, keys: list[Hashable], mode: str
) -> xr.Dataset:
    """A covariate on (time, mode), from a column for each time."""
    name = TRAIT_PREFIX[mode] + given
    if len(keys) != network.sizes["time"]:
        raise ValueError(
            f"{quote(given)} has {len(keys)} columns, but the network has {network.sizes['time']} "
            "times; give one for each, and repeat the last if it was measured once less"
        )
    if name in network.variables or name in ("present", "partner_present", EXPOSURE):
        raise ValueError(f"the name {quote(name)} is taken; give the covariate another in traits")
    columns = [pd.Series(read_trait(ids, given, [key])).replace("NA", np.nan) for key in keys]
    numbers = [pd.to_numeric(column, errors="coerce") for column in columns]
    for key, column, own in zip(keys, columns, numbers, strict=True):
        if (words := own.isna() & is_known(column)).any():
            raise ValueError(
                f"{ids.table.name}: column {quote(key)} holds {quote(column[words].iloc[0])}, but "
                "a trait that changes must be numbers; recode it, or list it in missing"
            )
    return network.assign({name: (("time", mode), np.array(numbers, float))})


def _check_mode(network: xr.Dataset, mode: Any) -> None:
    if mode not in PAIR_DIMS:
        raise ValueError(f"mode is {quote(mode)}, expected 'actor' or 'partner'")
    if mode not in pairs_of(network).modes:
        raise ValueError(
            "the network has one mode, so its partners are its actors; give them as actors, or "
            "read it with two_mode=True"
        )
