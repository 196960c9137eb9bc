"""Each actor's expected number of partners, and expected amount of contact."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.summaries.engine.chunks import Chunk, map_draws
from dmlsm.summaries.engine.selection import Selection, select

_SUMMED_AXIS = {"out": 4, "in": 3}  # of [draw, layer, time, actor, partner]


def degree(
    fit: xr.DataTree,
    direction: str | None = None,
    *,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of each actor's expected degree: the sum of its edge probabilities.

    For counts, an edge is any contact.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    direction
        For directed ties, ``"out"`` counts those that the actor sends and ``"in"`` those that it
        receives. By default both, along a dimension `direction`.
    time, layer, covariates, present, exposure
        As in `predict`. By default, the fitted times and layers.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, [direction,] actor), with the traits as coordinates.
        NaN where the actor is absent.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    return _by_actor(fit, selection, direction, lambda chunk: chunk.nonzero).rename("degree")


def strength(
    fit: xr.DataTree,
    direction: str | None = None,
    *,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of each actor's expected strength: the sum of its expected counts.

    If ties are only present or absent, this is the `degree`.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    direction, time, layer, covariates, present, exposure
        As in `degree`.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, [direction,] actor), with the traits as coordinates.
        NaN where the actor is absent.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    return _by_actor(fit, selection, direction, lambda chunk: chunk.mean).rename("strength")


def _by_actor(
    fit: xr.DataTree, selection: Selection, direction: Any, cells: Callable[[Chunk], NDArray]
) -> xr.DataArray:
    if direction is not None and (not isinstance(direction, str) or direction not in _SUMMED_AXIS):
        raise ValueError(f"direction must be 'out' or 'in', but it is {direction!r}.")
    if not selection.pairs.directed:
        if direction is not None:
            raise ValueError(
                f"direction is {direction!r}, but the fitted network is undirected. Leave "
                "direction out, or build the network with directed=True."
            )
        draws = map_draws(fit, selection, lambda chunk: cells(chunk).sum(axis=4), ["actor"])
        np.copyto(draws.values, np.nan, where=~selection.present)
        return draws
    ways = list(_SUMMED_AXIS) if direction is None else [direction]

    def sums(chunk: Chunk) -> NDArray:
        return np.stack([cells(chunk).sum(axis=_SUMMED_AXIS[way]) for way in ways], axis=3)

    draws = map_draws(fit, selection, sums, ("direction", "actor")).assign_coords(direction=ways)
    np.copyto(draws.values, np.nan, where=~selection.present[:, :, None])
    return draws if direction is None else draws.squeeze("direction")
