"""Fill the cells of a network from the rows that fall in them."""

import math

import numpy as np
import pandas as pd

from dmlsm.network import Pairs
from dmlsm.network.labels import quote, requiring
from dmlsm.readers.recipe import Recipe
from dmlsm.readers.rows.timeline import RowSlices
from dmlsm.readers.tables.columns import Column, read_columns
from dmlsm.readers.time.dates import as_numbers
from dmlsm.resources import free_memory, why_too_large

MAX_CELLS = 2**30  # 4 GiB of float32
_BYTES_PER_CELL = 20  # two float64 tallies and the float32 result
_WORDS = {"true": 1, "yes": 1, "false": 0, "no": 0}
_UNKNOWN = ("na", "nan", "n/a", "#n/a")


def check_size(layers: int, times: int, actors: int) -> None:
    """Refuse a network that cannot be held, before anything of its size is allocated."""
    cells = layers * times * actors**2
    limit = min(MAX_CELLS, free_memory().size // _BYTES_PER_CELL)
    if cells > limit:
        raise ValueError(
            f"{layers:,} layers, {times:,} times and {actors:,} actors make {cells:,} cells, too "
            f"many for memory (the limit here is {limit:,}). "
            + why_too_large(layers, times, actors, limit / cells)
        )


def fill_cells(endpoints: Column, slices: RowSlices, pairs: Pairs, recipe: Recipe) -> np.ndarray:
    """[layer, time, actor, partner], with NaN where unobserved."""

    def tally(weights: np.ndarray) -> np.ndarray:
        return pairs.pooled(_tally(endpoints, slices, weights), recipe.support.combine or np.fmax)

    values, summed = _read_values(endpoints, recipe), recipe.support.has_amounts
    unknown = np.isnan(values)
    # Counts stay float64 until they are checked, so that no total is rounded.
    edges = tally(np.nan_to_num(values)) if summed else tally(values > 0).astype("f4")
    if unknown.any():
        # One contact makes an edge whatever the other rows hold, but a sum needs all its terms.
        edges[tally(unknown) & (summed | (edges == 0))] = np.nan
    if slices.void is not None:
        edges[slices.void] = np.nan
    return edges


def _tally(endpoints: Column, slices: RowSlices, weights: np.ndarray) -> np.ndarray:
    """The sum of the weights in each cell or, for booleans, whether any is true."""
    actors = len(endpoints.labels)
    shape = (len(slices.layers), len(slices.times), actors, actors)
    size, pairs = math.prod(shape), endpoints.codes[0] * actors + endpoints.codes[1]
    pairs, weights = pairs[slices.rows], weights[slices.rows]
    first = slices.first * actors**2 + pairs
    if slices.last is None and weights.dtype == bool:
        present = np.zeros(shape, dtype=bool)
        present.put(first[weights], True)
        return present
    totals = np.bincount(first, weights, size + actors**2)
    if slices.last is not None:
        # A contact steps up at its start and down after its end, so its length costs nothing.
        np.subtract.at(totals, (slices.last + 1) * actors**2 + pairs, weights.astype(float))
        by_slice = totals.reshape(-1, actors**2)
        by_slice.cumsum(axis=0, out=by_slice)
    return totals[:size].reshape(shape).astype(weights.dtype, copy=False)


def _read_values(endpoints: Column, recipe: Recipe) -> np.ndarray:
    """What each row adds to its cell, with NaN for unobserved."""
    option, key = ("counts", recipe.summed) if recipe.value is None else ("value", recipe.value)
    if key is None:
        return np.ones(len(endpoints.rows))
    column = read_columns(endpoints.table, [key], endpoints.rows)
    if column.names[0] in endpoints.names:
        raise ValueError(
            f"{option}={quote(key)} is the id column {quote(column.names[0])}; "
            "name a column of numbers, or pass counts=True to count rows"
        )
    words = pd.Index([str(label).lower() for label in column.labels], dtype=object)
    values = as_numbers(pd.Index([_WORDS.get(w, w) for w in words], dtype=object)).to_numpy(float)
    valid = recipe.support.contains(values)
    remedy = "name the codes for unobserved in missing"
    if option == "value":
        valid |= words.isin(_UNKNOWN)
    else:
        remedy = "if some are unobserved, name the column as value, with counts=True"
        if (column.codes < 0).any():
            raise ValueError(f"{column.place(-1)} is blank; {remedy}")
    require = requiring(column.labels, column.place)
    require(valid, f"expected {recipe.support.column_rule.format(remedy)}")
    return np.append(values, np.nan)[column.codes[0]]
