"""Edge lists that give a layer for each end of a row, as muxViz's extended ones do."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from dmlsm._text import counted
from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn
from dmlsm.readers.recipe import Recipe, as_keys
from dmlsm.readers.tables.columns import read_columns, read_ids
from dmlsm.readers.tables.table import Table


def within_layers(table: Table, rows: np.ndarray, recipe: Recipe) -> tuple[np.ndarray, Recipe]:
    """The rows whose two layers agree, and the options with one column of layers."""
    keys = as_keys(recipe.layer)
    if len(keys) > 2 or not keys:
        raise ValueError(
            f"layer is {recipe.layer!r}, expected one column, or the source's and the target's. "
            "If each of these columns is a relation, give them as value="
        )
    if isinstance(recipe.layer, list | tuple):
        recipe = replace(recipe, layer=keys[0])
    pair = keys if len(keys) == 2 else _unnamed_pair(table, rows, recipe)
    if not pair:
        return rows, recipe
    layers = read_ids(table, pair, rows).filled()
    between = layers.codes[0] != layers.codes[1]
    if between.all():
        raise ValueError(
            f"columns {listing(layers.names)} never agree, so no row lies within a layer. To "
            "cross two columns into layers, join them into one with pandas"
        )
    if between.any():
        warn(
            f"dropped {counted(int(between.sum()), 'row')} between layers, where columns "
            f"{quote(layers.names[0])} and {quote(layers.names[1])} differ (first: "
            f"{table.place(rows[between.argmax()])}); a tie lies within one layer"
        )
    return rows[~between], recipe


def _unnamed_pair(table: Table, rows: np.ndarray, recipe: Recipe) -> list[Hashable]:
    """The two columns of layers, if the user named only one and the table shows the other."""
    names = table.frame.columns
    used = {table.position(key) for key in recipe.columns}
    single = [keys[0] for keys in map(as_keys, (recipe.layer, recipe.time)) if len(keys) == 1]
    slicing = {table.position(key) for key in single if key is not None}
    ids = [table.position(key) for key in (*recipe.sources, *recipe.targets)]
    titled = [at for at, name in enumerate(names) if "layer" in str(name).casefold()]
    is_bare = len(names) in (4, 5) and ids == [0, 2] and list(names) == [*range(len(names))]
    pair = {1, 3} if is_bare else set(titled)
    if len(pair) != 2 or len(pair & used) != 1 or not pair & slicing:
        return []
    keys = [names[at] for at in sorted(pair)]
    ends = read_columns(table, [recipe.sources[0], recipe.targets[0]], rows, verbatim=True).codes
    first, second = read_columns(table, keys, rows, verbatim=True).codes
    agree = (first == second)[ends[0] != ends[1]]  # an actor's links to itself always cross
    is_varied = not is_bare or len(np.unique(second)) > 1
    if agree.all() or not agree.any() or not is_varied or min(first.min(), second.min()) < 0:
        return []
    if agree.mean() >= 0.5:
        return keys
    if np.isin(second, first).mean() > 0.5 and len(names) != 4:
        warn(
            f"columns {listing(keys)} look like the layers of the source and of the target; "
            f"if they are, set layer={keys} to leave out the rows between layers"
        )
    return []
