"""Functions of the matrix of edge probabilities, as posterior draws."""

from typing import Any

import numpy as np
import xarray as xr

from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.summaries.engine.chunks import chunks
from dmlsm.summaries.engine.draws import (
    check_has_zeros,
    count_draws,
    has_zeros,
    label_draws,
    nan_for_zero,
    weight_name,
)
from dmlsm.summaries.engine.selection import Selection, select
from dmlsm.summaries.engine.sweep import Tile, sweep


def density(
    fit: xr.DataTree,
    *,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of the expected density: the mean edge probability over the pairs that exist.

    An edge is any value but zero, so continuous ties that are never exactly 0 have no density. If
    ties are directed, pairs are ordered.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    time, layer, covariates, present, exposure
        As in `predict`. By default, the fitted times and layers.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time). NaN where fewer than two actors are present.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    check_has_zeros(fit, "density", "strength, or predict(fit)['mean']")
    densities = Densities(fit, selection)
    sweep(fit, selection, densities.add)
    return densities.result()


class Densities:
    """Gathers what `density` returns during a sweep, or the same average of the cells' "mean"."""

    def __init__(self, fit: xr.DataTree, selection: Selection, of: str = "nonzero") -> None:
        self.fit, self.selection, self.of = fit, selection, of
        self.sums = np.zeros((count_draws(fit), *selection.shape[:2]))

    def add(self, tile: Tile) -> None:
        # Summing by rows first keeps float32 sums short.
        rows = np.einsum("dltap,ap->dlta", getattr(tile, self.of), tile.copies)
        self.sums[tile.draws, :, tile.times] += rows.sum(axis=3, dtype=float)

    def result(self) -> xr.DataArray:
        values = self.sums / nan_for_zero(self.selection.exists.sum(axis=(2, 3)))
        name = "density" if self.of == "nonzero" else "mean_count"
        return label_draws(self.fit, self.selection, values, SLICE_DIMS).rename(name)


def window_mean(
    fit: xr.DataTree,
    time: Any = None,
    *,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of every edge's probability, averaged over a window of time.

    An edge is any value but zero. For continuous ties that are never exactly 0, it averages the
    expected value, in float64.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    time
        A slice of the fitted times, which includes both ends, or a list of any times. Each time
        at which a pair exists has the same weight. By default, all fitted times.
    layer
        A label, a list or a slice. A single label drops the dimension, as in ``.sel``.
    covariates, present, exposure
        As in `predict`.

    Returns
    -------
    xarray.DataArray
        Float32 draws on (chain, draw, layer, actor, partner), with the traits as coordinates. NaN
        on the diagonal, and for a pair that exists at none of the times.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    n_layer, _, *matrix = selection.shape
    dtype = np.float32 if has_zeros(fit) else float
    means = np.zeros((count_draws(fit), n_layer, *matrix), dtype)
    for chunk in chunks(fit, selection):
        means[chunk.draws] += chunk.weight.sum(axis=2)
    times = np.broadcast_to(selection.exists, selection.shape).sum(axis=1)
    means /= nan_for_zero(times).astype(dtype)
    draws = label_draws(fit, selection, means, ("layer", *PAIR_DIMS))
    draws = draws.squeeze("layer") if "layer" in selection.single else draws
    return draws.rename(weight_name(fit, selection))
