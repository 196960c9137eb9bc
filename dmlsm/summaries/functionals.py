"""Functions of the matrix of edge probabilities, as posterior draws."""

from __future__ import annotations

from typing import Any

import xarray as xr

from dmlsm.summaries.chunks import map_draws
from dmlsm.summaries.selection import select


def density(fit: xr.DataTree, *, time: Any = None) -> xr.DataArray:
    """Draws of the expected density: the mean edge probability over all pairs.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    time
        One or more times, as in `predict`. By default, the fitted ones.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time).
    """
    selection = select(fit, time=time)
    n_pair = (~selection.loops).sum()
    return map_draws(fit, selection, lambda mean: mean.sum(axis=(3, 4)) / n_pair).rename("density")
