"""Edge probabilities: their posterior moments, and their draws."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from dmlsm.fit import network_of
from dmlsm.summaries.chunks import chunks, map_draws
from dmlsm.summaries.selection import DIMS, select


def predict(fit: xr.DataTree, *, time: Any = None) -> xr.Dataset:
    """The posterior mean and standard deviation of every edge's probability.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    time
        One or more times, by default the fitted ones. Times between or past the fitted ones are
        predicted from the Gaussian process conditional, with its full uncertainty.

    Returns
    -------
    xarray.Dataset
        `mean` and `sd` on (layer, time, actor, partner), NaN on the diagonal.
    """
    selection = select(fit, time=time)
    count = np.zeros((len(selection.time), 1, 1))
    origin, total, squares = (np.zeros(selection.shape) for _ in range(3))
    for chunk in chunks(fit, selection):
        if chunk.draws.start == 0:  # sums about the first draw lose no digits to cancellation
            origin[:, chunk.times] = chunk.mean[0]
        deviation = np.subtract(chunk.mean, origin[:, chunk.times], out=chunk.mean)
        total[:, chunk.times] += deviation.sum(axis=0)
        squares[:, chunk.times] += np.einsum("d...,d...->...", deviation, deviation)
        count[chunk.times] += len(deviation)
    moments = {
        "mean": origin + total / count,
        "sd": np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0)),
    }
    variables = {k: (DIMS, np.where(selection.loops, np.nan, v)) for k, v in moments.items()}
    return xr.Dataset(variables, selection.coords, dict(network_of(fit).attrs))


def edge_probability(fit: xr.DataTree, **labels: Any) -> xr.DataArray:
    """Posterior draws of the probabilities of chosen edges.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    **labels
        A label, a list or a slice for any of `layer`, `time`, `actor` and `partner`. A single
        label drops its dimension, as in ``.sel``. Times need not be fitted ones.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, actor, partner), NaN on the diagonal.
    """
    selection = select(fit, **labels)
    draws = map_draws(
        fit, selection, lambda mean: np.where(selection.loops, np.nan, mean), ("actor", "partner")
    )
    return draws.squeeze(list(selection.single)).rename("probability")
