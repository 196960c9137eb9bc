"""Build a network from a table with one row per contact."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from datetime import tzinfo
from os import PathLike
from typing import Any

import pandas as pd
import xarray as xr

from dmlsm.network.arrays import build_network
from dmlsm.network.exposure import EXPOSURE, has_exposure, report_unused, with_exposure
from dmlsm.network.pairs import pairs_among
from dmlsm.network.support import Ordinal
from dmlsm.readers.actors.joining import add_actors
from dmlsm.readers.recipe import Key, Recipe
from dmlsm.readers.rows.endpoints import read_endpoints
from dmlsm.readers.rows.tally import check_size, fill_cells
from dmlsm.readers.rows.timeline import read_slices, report_quiet, without_quiet
from dmlsm.readers.rows.traits import endpoint_traits
from dmlsm.readers.rows.values import ordered_levels
from dmlsm.readers.tables.filters import blank_codes, select_rows
from dmlsm.readers.tables.table import FileOptions, Table, frame_table, read_table
from dmlsm.readers.time.binning import Duration
from dmlsm.readers.unlisted import unlisted_value


def read_edgelist(
    path: str | PathLike[str],
    *,
    source: Key,
    target: Key,
    time: Key | None = None,
    times: Iterable[Any] | None = None,
    end: Key | None = None,
    inclusive_end: bool = False,
    layer: Hashable | None = None,
    value: Hashable | None = None,
    where: Mapping[Any, Any] | None = None,
    missing: Any = None,
    traits: Mapping[str, Any] | None = None,
    actors: Any = None,
    step: Duration | None = None,
    cycle: Duration | None = None,
    drop_quiet: bool = False,
    date_format: str | None = None,
    time_zone: str | tzinfo | None = None,
    directed: bool = False,
    counts: bool | Hashable = False,
    kind: str | None = None,
    levels: Iterable[Any] | None = None,
    unlisted: float | str | None = None,
    two_mode: bool = False,
    partners: Any = None,
    exposure: Any = None,
    table: str | int | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Read a network from a file with one row per contact.

    A pair with no row has no edge. Self-loops and rows with a blank id are dropped, and counted in
    a `ReadingWarning`. Ids and layers become integers if all are written as 7 or 7.0, and
    otherwise stay text: ``007`` is not 7, and ``NA`` is a name.

    Parameters
    ----------
    path : str or path-like
        Delimited text, Excel or Parquet, perhaps inside gzip or zip.
    source, target : str, int or list
        Columns, by name or by position from 0. A list keys an actor by several columns:
        ``["household", "member"]`` gives ids such as ``"H-12"``.
    time : str, int or list
        The column of times: numbers, dates or times of day. A list such as ``["date", "clock"]``
        joins a date and a time of day, with a space between them.
    end : str, int or list, optional
        The end times, given as `time` is. A contact is in every bin from `time` up to, but not
        including, `end`, whereas a period in `add_actors` includes its end. It needs `step`.
    layer : str or int, optional
        The column of layers. Without it or `cycle` there is one layer, labelled 0.
    value : str or int, optional
        A column in which 1 is an edge, 0 is none, and a blank or ``NA`` is unobserved. With
        `kind` it holds counts, levels or amounts.
    where : dict, optional
        Keep the rows that hold the given value, or one of a list of values, in each given column.
    missing : value, list or dict, optional
        Codes to read as blank: in the `value` column if there is one, or else among the ids. A
        dict gives them by column: ``{"tie": [9, 10], "to": "UNKNOWN", "age": -1}``.
    traits : dict, optional
        For each trait, the source's and the target's column: ``{"sex": ("sex1", "sex2")}``. A
        single column describes the source. An unknown value is NaN, or ``""`` in a text trait.
        With two modes the target's is called ``partner_sex``, and either column may be None.
    actors : list, path, pandas.DataFrame or dict, optional
        All the ids, or a table of actors as `add_actors` takes it. It brings in those with no row.
        A dict holds arguments of `add_actors`, which also gets `step` and `cycle`:
        ``{"actors": "people.csv", "start": "joins", "end": "leaves"}``.
    step : number or duration, optional
        Cut time into bins this long, labelled by their start, so that quiet bins exist: ``3600``,
        ``"1h"``, ``"1 month"``. Where numbers meet dates or a duration, the numbers are seconds.
    cycle : number or duration, optional
        Fold time into layers this long, labelled by their start. Times then count from the start
        of the layer: ``step="1h", cycle="1D"`` gives 24 hours within days. Weeks start on Monday.
    drop_quiet : bool
        Take a bin with no row as unobserved, not as an empty network. A layer or a time that has
        only such bins, such as a Sunday or midnight, is left out.
    date_format : str, optional
        ``"day-first"``, ``"month-first"`` or a `strptime` pattern, where the dates do not settle
        it. ``"unix"``, ``"unix-ms"`` or ``"excel"`` reads numbers as dates.
    time_zone : str or tzinfo, optional
        The place whose clock counts, such as ``"Europe/Paris"``. Times with a UTC offset and Unix
        times are converted to it, and other dates are taken to be in it.
    directed : bool
        The source sends and the target receives. Otherwise either order makes the edge.
    counts : bool, str or int
        True counts the rows of each cell, and a column sums that column. An undirected pair adds
        up the rows in both orders.
    kind : {"binary", "count", "ordinal", "continuous"}, optional
        What `value` holds. The rows of an ordinal cell must agree, and continuous ones add up. An
        undirected table that lists its pairs both ways round, alike, is not doubled.
    levels : sequence, optional
        The levels of ordinal ties from the lowest to the highest, as numbers or as names. By
        default, those of an ordered Categorical, or else the numbers that occur.
    unlisted : number or str, optional
        The value of a pair with no row, or ``"unobserved"``. By default it is 0, or unobserved if
        0 is not among the levels. Ordinal and continuous ties warn of such pairs unless it is set.
    two_mode : bool
        Sources and targets are different sets, even where their ids coincide.
    partners : list, path, pandas.DataFrame or dict, optional
        As `actors`, for the targets of a two-mode network.
    exposure : str, number, pandas.DataFrame or xarray.DataArray, optional
        How long or how often each count was watched: a column, one number for all cells, or an
        array that is matched by label. An integer is a column only if `source` is one too. A column
        adds up with the counts, and leaves a pair with no row unobserved. With ``unlisted=0`` it
        holds the exposure of the row's whole slice instead.
    table : str or int, optional
        The member of a zip file or the sheet of a workbook, where there are several.
    header, separator, encoding, decimal : optional
        Whether the columns have names, the mark between fields, the text encoding and the decimal
        mark. Each is detected unless given.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, with sorted labels and the traits on `actor`.

    See Also
    --------
    from_edgelist : The same from a data frame.
    """
    recipe = Recipe.pick(locals())
    options = FileOptions(table, header, separator, encoding, decimal)
    return _build(read_table(path, options, wanted=recipe.columns), recipe)


def from_edgelist(
    frame: pd.DataFrame,
    *,
    source: Key,
    target: Key,
    time: Key | None = None,
    times: Iterable[Any] | None = None,
    end: Key | None = None,
    inclusive_end: bool = False,
    layer: Hashable | None = None,
    value: Hashable | None = None,
    where: Mapping[Any, Any] | None = None,
    missing: Any = None,
    traits: Mapping[str, Any] | None = None,
    actors: Any = None,
    step: Duration | None = None,
    cycle: Duration | None = None,
    drop_quiet: bool = False,
    date_format: str | None = None,
    time_zone: str | tzinfo | None = None,
    directed: bool = False,
    counts: bool | Hashable = False,
    kind: str | None = None,
    levels: Iterable[Any] | None = None,
    unlisted: float | str | None = None,
    two_mode: bool = False,
    partners: Any = None,
    exposure: Any = None,
) -> xr.Dataset:
    """Build a network from a data frame with one row per contact.

    Parameters
    ----------
    frame : pandas.DataFrame
        Labels keep their types. Times may also be datetimes, timedeltas or periods.
    source, target, time, end, layer, value, where, missing, traits, actors
        As in `read_edgelist`.
    step, cycle, drop_quiet, date_format, time_zone, directed, counts
        As in `read_edgelist`.
    kind, levels, unlisted, two_mode, partners, exposure
        As in `read_edgelist`.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, with sorted labels and the traits on `actor`.

    Examples
    --------
    >>> contacts = pd.DataFrame({"a": ["Ann", "Bo"], "b": ["Bo", "Cy"], "minute": [5, 70]})
    >>> network = from_edgelist(contacts, source="a", target="b", time="minute", step=60)
    >>> network.time.values.tolist()
    [0, 60]
    >>> network.edges.sel(layer=0, actor="Cy", partner="Bo").values.tolist()
    [0.0, 1.0]
    """
    recipe = Recipe.pick(locals())
    return _build(frame_table(frame), recipe)


def _build(table: Table, recipe: Recipe) -> xr.Dataset:
    rows = select_rows(table, recipe.where or {})
    if recipe.support == Ordinal():
        recipe = replace(recipe, levels=ordered_levels(table, recipe))
    table = blank_codes(table, recipe.missing_codes)
    endpoints = read_endpoints(table, rows, recipe)
    slices = read_slices(table, endpoints.rows, recipe)
    labels = slices.layers, slices.times, *(ids.labels for ids in endpoints.modes)
    sizes = [len(own) for own in labels]
    check_size(*sizes)
    traits = endpoint_traits(endpoints, recipe.traits or {})
    pairs = pairs_among(sizes[2], recipe.directed, *sizes[3:])
    edges, exposure = fill_cells(endpoints, slices, pairs, recipe)
    network = build_network(edges, labels, pairs, recipe.support, traits, exposure=exposure)
    if recipe.drop_quiet:
        network = without_quiet(network, slices)
    for mode, roster in zip(pairs.modes, (recipe.actors, recipe.partners), strict=False):
        if roster is not None:
            options = {"mode": mode, "unlisted": recipe.unlisted} | _roster(roster, mode, recipe)
            network = add_actors(network, **options)
    if recipe.exposure is not None and exposure is None:  # only now has it all its actors
        network = with_exposure(network, recipe.exposure)
        report_unused(recipe.exposure, network)
    if recipe.is_binned and not recipe.drop_quiet and _are_quiet_bins_empty(network, recipe):
        report_quiet(slices)
    return network


def _are_quiet_bins_empty(network: xr.Dataset, recipe: Recipe) -> bool:
    is_timed = has_exposure(network) and "time" in network[EXPOSURE].dims
    return not is_timed and not math.isnan(unlisted_value(recipe.support, recipe.unlisted))


def _roster(given: Any, mode: str, recipe: Recipe) -> dict[str, Any]:
    """The arguments of `add_actors`."""
    if isinstance(given, Mapping) and {"actors", f"{mode}s"} & {*given}:
        own = {"actors" if key == f"{mode}s" else key: value for key, value in given.items()}
        return {"step": recipe.step, "cycle": recipe.cycle, **own}
    if isinstance(given, str | PathLike | pd.DataFrame):
        return {"actors": given}
    if not pd.api.types.is_list_like(given):
        raise TypeError(f"{mode}s is {given!r}, expected a list of ids, a path or a data frame")
    ids = given.values if isinstance(given, xr.DataArray) else given
    return {"actors": pd.DataFrame({"id": list(ids)})}
