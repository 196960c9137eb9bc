"""Read a fit's draws a slab at a time, at its own times or at any others."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model import Model, Term
from dmlsm.model.model import variables_of
from dmlsm.network.clock import in_units

_SLAB_VALUES = 2**21


def slabs(
    fit: xr.DataTree, times: pd.Index, dtype: type = float
) -> Iterator[tuple[int, dict[str, NDArray]]]:
    """Yield runs of draws as arrays, [draw, ...], each with the number of its first draw.

    Draws are numbered through all chains. At a time that was not fitted, each path is drawn from
    its Gaussian process conditional, with random numbers fixed by the fit's seed.
    """
    model, posterior, grid = model_of(fit), posterior_of(fit), network_of(fit).indexes["time"]
    variables = variables_of(model)
    new = times[grid.get_indexer(times) < 0]
    conditionals = _conditionals(model, grid, new)
    places = grid.get_indexer(times)
    places[places < 0] = len(grid) + np.arange(len(new))

    n_chain, n_draw = posterior.sizes["chain"], posterior.sizes["draw"]
    per_draw = sum(posterior[name].size for name in variables) // (n_chain * n_draw)
    length = max(1, _SLAB_VALUES * len(grid) // (per_draw * (len(grid) + len(times))))
    for chain in range(n_chain):
        for first in range(0, n_draw, length):
            run = {"chain": chain, "draw": slice(first, first + length)}
            values = {
                name: posterior[name].variable.isel(run).transpose("draw", *dims).values
                for name, dims in variables.items()
            }
            if conditionals:
                draws = range(first, min(first + length, n_draw))
                streams = [np.random.default_rng([int(fit.attrs["seed"]), chain, d]) for d in draws]
                for term, (weights, spread) in conditionals.items():
                    values[term.name] = _extended(term, values, weights, spread, streams)
            if not times.equals(grid):
                values = take(model, values, "time", places)
            yield (
                chain * n_draw + first,
                {name: v.astype(dtype, copy=False) for name, v in values.items()},
            )


def take(
    model: Model, values: dict[str, NDArray], dim: str, places: NDArray | slice
) -> dict[str, NDArray]:
    """Index every variable that has the dimension `dim`."""
    taken = dict(values)
    for name, dims in variables_of(model).items():
        if dim in (dims := ("draw", *dims)):
            taken[name] = values[name][(slice(None),) * dims.index(dim) + (places,)]
    return taken


def _conditionals(
    model: Model, grid: pd.Index, new: pd.Index
) -> dict[Term, tuple[NDArray, NDArray]]:
    if not len(new):
        return {}
    if len(grid) == 1 and model.time_unit is None:
        raise ValueError(
            "The fit has a single time, so nothing says how far away another time is. "
            "Fit again with a time_unit in the model."
        )
    known, wanted = (in_units(labels, grid, model.time_unit) for labels in (grid, new))
    return {term: term.kernel.conditional(known, wanted) for term in model.terms}


def _extended(
    term: Term,
    values: dict[str, NDArray],
    weights: NDArray,
    spread: NDArray,
    streams: list[np.random.Generator],
) -> NDArray:
    """The term's paths, with the new times after the fitted ones."""
    paths, axis = values[term.name], 1 + term.variables[term.name].index("time")
    mean = np.moveaxis(paths, axis, -1) @ weights.T
    noise = np.stack([stream.normal(size=mean.shape[1:]) for stream in streams]) @ spread.T
    scale = np.sqrt(term.path_variance(values))
    new = np.moveaxis(mean, -1, axis) + scale * np.moveaxis(noise, -1, axis)
    return np.concatenate([paths, new], axis=axis)
