"""Dyad tables with a column for each relation, which becomes a layer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import Pairs
from dmlsm.readers.recipe import Recipe
from dmlsm.readers.rows.endpoints import Endpoints
from dmlsm.readers.rows.tally import check_size, fill_cells
from dmlsm.readers.rows.timeline import RowSlices


def fill_relations(
    endpoints: Endpoints, slices: RowSlices, pairs: Pairs, recipe: Recipe
) -> tuple[np.ndarray, xr.DataArray | None, RowSlices]:
    """As `fill_cells`, and the slices with each row in every layer."""
    table, count = endpoints.table, len(recipe.values)
    names = pd.Index([table.frame.columns[table.position(key)] for key in recipe.values])
    check_size(count, len(slices.times), *(len(ids.labels) for ids in endpoints.modes))
    cells = [fill_cells(endpoints, slices, pairs, replace(recipe, value=k)) for k in recipe.values]
    exposures = [exposure for _, exposure in cells if exposure is not None]
    starts = np.arange(count)[:, None] * len(slices.times)
    layered = replace(
        slices,
        layers=names,
        first=(starts + slices.first).ravel(),
        last=None if slices.last is None else (starts + slices.last).ravel(),
        rows=np.tile(np.arange(len(endpoints.rows))[slices.rows], count),
        void=None if slices.void is None else slices.void.repeat(count, axis=0),
    )
    edges = np.concatenate([own for own, _ in cells])
    return edges, xr.concat(exposures, "layer") if exposures else None, layered
