"""Build a network from a table with one row per contact."""

from collections.abc import Hashable, Mapping
from datetime import tzinfo
from os import PathLike
from typing import Any

import pandas as pd
import xarray as xr

from dmlsm.network.arrays import build_network
from dmlsm.network.pairs import pairs_among
from dmlsm.readers.actors.joining import add_actors
from dmlsm.readers.recipe import Key, Recipe
from dmlsm.readers.rows.endpoints import read_endpoints
from dmlsm.readers.rows.tally import check_size, fill_cells
from dmlsm.readers.rows.timeline import read_slices, report_quiet, without_quiet
from dmlsm.readers.rows.traits import read_traits
from dmlsm.readers.tables.filters import blank_codes, select_rows
from dmlsm.readers.tables.table import FileOptions, Table, frame_table, read_table
from dmlsm.readers.time.binning import Duration


def read_edgelist(
    path: str | PathLike[str],
    *,
    source: Key,
    target: Key,
    time: Key,
    end: Key | None = None,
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
        ``counts=True`` it holds counts.
    where : dict, optional
        Keep the rows that hold the given value, or one of a list of values, in each given column.
    missing : value, list or dict, optional
        Codes to read as blank: in the `value` column if there is one, or else among the ids. A
        dict gives them by column: ``{"tie": [9, 10], "to": "UNKNOWN", "age": -1}``.
    traits : dict, optional
        For each trait, the source's and the target's column: ``{"sex": ("sex1", "sex2")}``. A
        single column describes the source. An unknown value is NaN, or ``""`` in a text trait.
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
    time: Key,
    end: Key | None = None,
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
    table = blank_codes(table, recipe.missing_codes)
    endpoints = read_endpoints(table, rows, recipe)
    slices = read_slices(table, endpoints.rows, recipe)
    check_size(len(slices.layers), len(slices.times), len(endpoints.labels))
    traits = read_traits(endpoints, recipe.traits or {})
    pairs = pairs_among(len(endpoints.labels), recipe.directed)
    edges = fill_cells(endpoints, slices, pairs, recipe)
    labels = slices.layers, slices.times, endpoints.labels
    network = build_network(edges, labels, pairs, recipe.support, traits)
    if recipe.drop_quiet:
        network = without_quiet(network, slices)
    elif recipe.step is not None or recipe.cycle is not None:
        report_quiet(slices)
    if isinstance(recipe.actors, Mapping) and "actors" in recipe.actors:
        options: dict[str, Any] = {"step": recipe.step, "cycle": recipe.cycle, **recipe.actors}
        return add_actors(network, **options)
    return network if recipe.actors is None else add_actors(network, _actor_table(recipe.actors))


def _actor_table(actors: Any) -> Any:
    if isinstance(actors, str | PathLike | pd.DataFrame):
        return actors
    if not pd.api.types.is_list_like(actors):
        raise TypeError(f"actors is {actors!r}, expected a list of ids, a path or a data frame")
    return pd.DataFrame({"id": list(actors.values if isinstance(actors, xr.DataArray) else actors)})
