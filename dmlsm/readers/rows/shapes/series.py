"""Join edge lists that come one to a wave or a layer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.labels import as_index, as_labels, listing, quote
from dmlsm.network.notices import warn
from dmlsm.readers.recipe import Recipe, as_keys
from dmlsm.readers.rows.timeline import RowSlices
from dmlsm.readers.tables.columns import read_columns
from dmlsm.readers.tables.joining import join_tables
from dmlsm.readers.tables.table import Table


@dataclass(frozen=True)
class Series:
    """Where the tables lie. Labels are None for a dimension that a column gives, or nothing."""

    layers: pd.Index | None
    times: pd.Index | None
    lacking: np.ndarray  # [layer, time], true where there is no table
    origin: np.ndarray  # [row], flat positions in `lacking`

    def place(self, slices: RowSlices, rows: np.ndarray) -> RowSlices:
        """Move each row from the slice that its columns give to that of its table."""
        layers = slices.layers if self.layers is None else self.layers
        times = slices.times if self.times is None else self.times
        table_layer, table_time = np.divmod(self.origin[rows][slices.rows], self.lacking.shape[1])

        def moved(at: np.ndarray) -> np.ndarray:
            layer, time = np.divmod(at, len(slices.times))
            layer = layer if self.layers is None else table_layer
            return layer * len(times) + (time if self.times is None else table_time)

        void = np.zeros((len(layers), len(times)), bool)
        if self.layers is not None or self.times is not None:
            void |= self.lacking
        if slices.void is not None:
            void |= slices.void
        last = None if slices.last is None else moved(slices.last)
        first = moved(slices.first)
        return replace(slices, layers=layers, times=times, first=first, last=last, void=void)


def gather(
    given: Any, recipe: Recipe, read: Callable[[Any, str], Table]
) -> tuple[Table, Recipe, Series | None]:
    """One table, and the options that are left for its columns. `read` takes a part and its key."""
    if not _is_series(given):
        if recipe.layers is not None:
            raise ValueError("layers labels a list of tables; for a column of layers, give layer=")
        return read(given, ""), recipe, None
    grid, outer, inner = _laid_out(given, read)
    tables = [table for row in grid for table in row if table is not None]
    if not tables:
        raise ValueError("found no edge list; give at least one")
    is_nested = any(map(_is_series, _parts(given)))
    recipe = _labels_apart(recipe, tables, len(grid), len(grid[0]))
    if is_nested:
        keys = outer, inner
    elif recipe.time is not None or (recipe.layers is not None and recipe.times is None):
        keys, grid = (outer, None), [[table] for table in grid[0]]
    else:
        keys = None, outer
    if not is_nested and recipe.layers is not None and recipe.time is None and outer is None:
        grid = _cut([table for row in grid for table in row], len(as_index(recipe.layers, "layer")))
    layers = times = None
    if is_nested or keys[0] is not None or recipe.layers is not None:
        if recipe.layer is not None or recipe.cycle is not None:
            raise ValueError(
                "the tables are the layers, and so is layer= or cycle=; leave that out, or give "
                "a plain list of tables, which are then parts of one"
            )
        grid, layers = _labelled(grid, keys[0], recipe.layers, "layer")
    if recipe.time is None:
        if recipe.is_binned:
            raise ValueError("step and cycle need time=, a column; each table here is one time")
        columns, times = _labelled([*zip(*grid, strict=True)], keys[1], recipe.times, "time")
        grid, recipe = [*zip(*columns, strict=True)], replace(recipe, times=None)
    elif len(grid[0]) > 1:
        raise ValueError("each table is one time of one layer; leave out time=, and give times=")
    flat = [table for row in grid for table in row]
    sizes = [0 if table is None else len(table.frame) for table in flat]
    lacking = np.reshape([table is None for table in flat], (len(grid), -1))
    series = Series(layers, times, lacking, np.repeat(np.arange(len(flat)), sizes))
    table = join_tables([table for table in flat if table is not None], recipe.columns)
    if layers is None and times is None and recipe.layer is None and recipe.cycle is None:
        _report_overlap(table, series.origin, recipe)
    return table, recipe, series


def _is_series(given: Any) -> bool:
    return isinstance(given, list | tuple | Mapping)


def _parts(given: Any) -> list[Any]:
    return list(given.values() if isinstance(given, Mapping) else given)


def _laid_out(given: Any, read: Callable[[Any, str], Table]) -> tuple[list[Any], Any, Any]:
    """Rows of tables, and the keys of the outer and of the inner dicts, if any."""

    def row(parts: Any, prefix: str) -> dict[Any, Table | None]:
        items = parts.items() if isinstance(parts, Mapping) else enumerate(parts)
        return {k: None if v is None else read(v, f"{prefix}[{quote(k)}]") for k, v in items}

    outer, parts = list(given) if isinstance(given, Mapping) else None, _parts(given)
    if not any(map(_is_series, parts)):
        return [list(row(given, "").values())], outer, None
    are_dicts = all(isinstance(part, Mapping) for part in parts)
    if not are_dicts and not all(isinstance(part, list | tuple) for part in parts):
        raise ValueError("expected a list of tables for every layer, or a dict for every layer")
    names = outer or range(len(parts))
    rows = [row(part, f"[{quote(name)}]") for name, part in zip(names, parts, strict=True)]
    if not are_dicts and len({len(own) for own in rows}) > 1:
        raise ValueError(
            f"the layers have {listing(map(len, rows))} tables, expected the same number in "
            "each; put None where a layer was not observed"
        )
    inner = list(dict.fromkeys(key for own in sorted(rows, key=len, reverse=True) for key in own))
    return [[own.get(key) for key in inner] for own in rows], outer, inner if are_dicts else None


def _labels_apart(recipe: Recipe, tables: list[Table], *shape: int) -> Recipe:
    """Take ``time=[1, 2]`` for ``times=[1, 2]`` where it cannot name columns, and so for layers."""
    ids = {tables[0].position(key) for key in (*recipe.sources, *recipe.targets)}

    def is_free_column(key: Any) -> bool:
        try:
            return tables[0].position(key) not in ids
        except ValueError:
            return False

    for name, plural in (("time", "times"), ("layer", "layers")):
        keys = as_keys(given := getattr(recipe, name))
        if not isinstance(given, list | tuple) or getattr(recipe, plural) is not None:
            continue
        is_named = any(is_free_column(key) and not str(key).isdecimal() for key in keys)
        if is_named or len(keys) not in shape:
            continue
        if len(keys) > 2 or not all(map(is_free_column, keys)):
            moved: dict[str, Any] = {name: None, plural: keys}
            recipe = replace(recipe, **moved)
        elif name == "time" and keys[1:] and recipe.date_format is None:
            clock = tables[0].column(keys[1]).head().astype(str)
            if not clock.str.contains(":").any():
                raise ValueError(
                    f"time={keys} names two columns, but they hold no date and time of day; "
                    f"to label the tables, give times={keys}"
                )
    return recipe


def _cut(tables: list[Any], layers: int) -> list[Any]:
    """All the times of the first layer come first."""
    if not layers or len(tables) % layers:
        raise ValueError(
            f"found {len(tables)} tables for {layers} layers; give one for each layer and time"
        )
    times = len(tables) // layers
    return [tables[first : first + times] for first in range(0, len(tables), times)]


def _labelled(rows: Sequence[Any], keys: Any, given: Any, dim: str) -> tuple[list[Any], pd.Index]:
    """The rows and their labels. Numbers and dates put times in order, and names keep theirs."""
    labels = as_index(given if given is not None else keys or range(len(rows)), dim)
    if keys is not None and given is not None:
        if set(labels) != set(keys):
            raise ValueError(
                f"{dim}s lists {listing(labels)}, but the keys are {listing(keys)}; list those"
            )
        rows = [rows[keys.index(label)] for label in labels]
    if len(labels) != len(rows):
        raise ValueError(f"{dim}s has {len(labels)} labels for {len(rows)} tables; give one each")
    labels = as_labels(labels, dim)
    if dim == "time":
        order = labels.argsort()
        rows, labels = [rows[i] for i in order], labels[order]
    return list(rows), labels


def _report_overlap(table: Table, origin: np.ndarray, recipe: Recipe) -> None:
    """The parts of one log follow each other, and may share a time where they meet."""
    column = read_columns(table, as_keys(recipe.time)[:1], np.arange(len(origin)))
    seen = pd.DataFrame({"time": column.codes[0], "table": origin}).drop_duplicates()["time"]
    if seen[seen.duplicated()].nunique() > seen.nunique() / 2:
        warn(
            "the tables cover the same times, and are read as parts of one; "
            "if each is a layer, name them in layers="
        )
