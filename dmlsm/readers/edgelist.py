"""Build a network from a table with one row per contact."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from os import PathLike
from typing import Any

import pandas as pd
import xarray as xr

from dmlsm.network.labels import quote
from dmlsm.network.notices import warn
from dmlsm.readers.assembly import assemble
from dmlsm.readers.recipe import Key, Recipe
from dmlsm.readers.tables.table import FileOptions, Table, frame_table, read_table
from dmlsm.readers.time.binning import Duration


def read_edgelist(
    path: str | PathLike[str] | Sequence[Any] | Mapping[Any, Any],
    *,
    source: Key,
    target: Key,
    time: Key | None = None,
    times: Iterable[Any] | None = None,
    end: Key | None = None,
    inclusive_end: bool = False,
    layer: Key | None = None,
    layers: Iterable[Any] | None = None,
    value: Key | None = None,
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

    Most files need only `source`, `target` and `time`. The other options go by situation:

    - Any table: `layer`, `value`, `where`, `missing`, `directed`.
    - Waves, or a file for each wave or layer: `times`, `layers`, `drop_quiet`.
    - Logs and spells: `step`, `cycle`, `end`, `inclusive_end`, `date_format`, `time_zone`.
    - Ties with values: `counts`, `kind`, `levels`, `unlisted`, `exposure`.
    - Who the nodes are: `traits`, `actors`, `two_mode`, `partners`.
    - A file that is misread: `table`, `header`, `separator`, `encoding`, `decimal`.

    Parameters
    ----------
    path : path, list or dict
        A table, perhaps inside an archive. A list or a dict holds one for each time, and a list or
        dict of those one for each layer and time, with None for a slice that was not observed.
        Beside a column of times, a dict holds one for each layer, and a list the parts of one log.
    source, target : str, int or list
        Columns, by name or by position from 0. A list keys an actor by several columns:
        ``["household", "member"]`` gives ids such as ``"H-12"``.
        One source beside several targets is a survey with a column for each name given: a blank
        is no name, and whoever names nobody is kept. With two modes, repeat the source for each.
    time : str, int or list, optional
        The column of times: numbers, dates, times of day or the names of waves. A list such as
        ``["date", "clock"]`` joins a date and a time of day. Without it there is one time.
    layer : str, int or list, optional
        The column of layers. Without it or `cycle` there is one layer, labelled 0. Two columns
        are the source's and the target's layer, and rows between layers are dropped.
    value : str, int or list, optional
        A column in which 1 is an edge, 0 is none, and a blank or ``NA`` is unobserved. With
        `kind` it holds counts, levels or amounts. A list makes each column a layer or, beside
        several targets, gives the value of each name.
    where : dict, optional
        Keep the rows that hold the given value, or one of a list of values, in each given column.
    missing : value, list or dict, optional
        Codes to read as blank: in the `value` column if there is one, or else among the ids. A
        dict gives them by column: ``{"tie": [9, 10], "to": "UNKNOWN", "age": -1}``.
    directed : bool
        The source sends and the target receives. Otherwise either order makes the edge.
    times : sequence, optional
        The names of the waves in order, or the times of a list of tables, by default 0, 1, 2.
    layers : sequence, optional
        The layers of a list of tables. A flat list holds all the times of the first layer first.
    drop_quiet : bool
        Take a slice with no row as unobserved, not as an empty network. A layer or a time with
        only such slices, such as a Sunday or midnight, is left out.
    step : number or duration, optional
        Cut time into bins this long, labelled by their start, so that quiet bins exist: ``3600``,
        ``"1h"``, ``"1 month"``. Where numbers meet dates or a duration, the numbers are seconds.
    cycle : number or duration, optional
        Fold time into layers this long, labelled by their start. Times then count from the start
        of the layer: ``step="1h", cycle="1D"`` gives 24 hours within days. Weeks start on Monday.
    end : str, int or list, optional
        The end times, given as `time` is. A spell is in every bin from `time` up to, but not
        including, `end`. One with a blank end is still open. It needs `step`.
    inclusive_end : bool
        A spell includes the bin of its end, as 1990 to 1992 is three years.
    date_format : str, optional
        ``"day-first"``, ``"month-first"`` or a `strptime` pattern, where the dates do not settle
        it. ``"unix"``, ``"unix-ms"`` or ``"excel"`` reads numbers as dates.
    time_zone : str or tzinfo, optional
        The place whose clock counts, such as ``"Europe/Paris"``. Times with a UTC offset and Unix
        times are converted to it, and other dates are taken to be in it.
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
    exposure : str, number, pandas.DataFrame or xarray.DataArray, optional
        How long or how often each count was watched: a column, one number for all cells, or an
        array that is matched by label. An integer is a column only if `source` is one too. A column
        adds up with the counts, and leaves a pair with no row unobserved. With ``unlisted=0`` it
        holds the exposure of the row's whole slice instead.
    traits : dict, optional
        For each trait, the source's and the target's column: ``{"sex": ("sex1", "sex2")}``. A
        single column describes the source. An unknown value is NaN, or ``""`` in a text trait.
        With two modes the target's is called ``partner_sex``, and either column may be None.
    actors : list, path, pandas.DataFrame or dict, optional
        All the ids, or a table of actors as `add_actors` takes it. It brings in those with no row.
        A dict holds arguments of `add_actors`, which also gets `step` and `cycle`:
        ``{"actors": "people.csv", "start": "joins", "end": "leaves"}``.
    two_mode : bool
        Sources and targets are different sets, even where their ids coincide.
    partners : list, path, pandas.DataFrame or dict, optional
        As `actors`, for the targets of a two-mode network.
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
    wanted = recipe.columns
    if isinstance(path, list | tuple | Mapping):  # a list of times or layers may be their labels
        labels = [key for keys in (time, layer) if isinstance(keys, list | tuple) for key in keys]
        wanted = [key for key in wanted if key not in labels]

    def read(file: Any, _: str) -> Table:
        found = read_table(file, options, wanted=wanted)
        if found.structure == "bip" and not two_mode:
            warn(f"{found.name} says that its two columns are different sets; set two_mode=True")
        if found.structure == "asym" and not (directed or two_mode):
            warn(f"{found.name} says that its ties are directed; to keep that, set directed=True")
        return found

    return assemble(path, recipe, read)


def from_edgelist(
    frame: pd.DataFrame | Sequence[Any] | Mapping[Any, Any],
    *,
    source: Key,
    target: Key,
    time: Key | None = None,
    times: Iterable[Any] | None = None,
    end: Key | None = None,
    inclusive_end: bool = False,
    layer: Key | None = None,
    layers: Iterable[Any] | None = None,
    value: Key | None = None,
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
    frame : pandas.DataFrame, list or dict
        Labels keep their types. Times may also be datetimes, timedeltas or periods. Several
        frames are laid out as the files of `read_edgelist` are.
    source, target, time, end, layer, value, where, missing, traits, actors
        As in `read_edgelist`.
    times, layers, inclusive_end, step, cycle, drop_quiet, date_format, time_zone, directed, counts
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
    return assemble(frame, recipe, _frame_table)


def _frame_table(frame: pd.DataFrame, key: str) -> Table:
    table = frame_table(frame)
    if not key:
        return table
    name = f"data frame {key}"
    return replace(table, name=name, place=lambda row: f"{name}, row {quote(frame.index[row])}")
