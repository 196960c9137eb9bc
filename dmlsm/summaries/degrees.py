"""Each actor's expected number of partners, and expected amount of contact."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.pairs import Pairs
from dmlsm.summaries.engine.chunks import Chunk, map_draws
from dmlsm.summaries.engine.draws import check_has_zeros
from dmlsm.summaries.engine.selection import Selection, select
from dmlsm.summaries.fitted_totals import warn_if_totals_are_off

_SUMMED_AXIS = {"out": -1, "in": -2}  # of [..., actor, partner]


def degree(
    fit: xr.DataTree,
    direction: str | None = None,
    *,
    mode: str = "actor",
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of each actor's expected degree: the sum of its edge probabilities.

    An edge is any value but zero. Continuous ties that are never exactly 0 have no degree.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    direction
        For directed ties, ``"out"`` counts those that the actor sends and ``"in"`` those that it
        receives. By default both, along a dimension `direction`.
    mode
        With two modes, ``"partner"`` gives the partners' degrees, along `partner`.
    time, layer, covariates, present, exposure
        As in `predict`. By default, the fitted times and layers.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, [direction,] actor), with the traits as coordinates.
        NaN where the actor is absent, or none of its pairs has any exposure.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    check_has_zeros(fit, "degree", "strength for the sum of an actor's expected values")
    return _by_node(fit, selection, direction, mode, lambda chunk: chunk.nonzero).rename("degree")


def strength(
    fit: xr.DataTree,
    direction: str | None = None,
    *,
    mode: str = "actor",
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of each actor's expected strength: the sum of the expected values of its ties.

    If ties are only present or absent, this is the `degree`. Negative ties subtract.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    direction, mode, time, layer, covariates, present, exposure
        As in `degree`.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, [direction,] actor), with the traits as coordinates.
        NaN where the actor is absent, or none of its pairs has any exposure.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    warn_if_totals_are_off(fit)
    return _by_node(fit, selection, direction, mode, lambda chunk: chunk.mean).rename("strength")


def _by_node(
    fit: xr.DataTree,
    selection: Selection,
    direction: Any,
    mode: Any,
    cells: Callable[[Chunk], NDArray],
) -> xr.DataArray:
    mode, ways = selection.checked_mode(mode), _ways(selection.pairs, direction)
    axes = [_SUMMED_AXIS[way] for way in ways] or [-1 if mode == "actor" else -2]

    def sums(chunk: Chunk) -> NDArray:
        return np.stack([cells(chunk).sum(axis=axis) for axis in axes], axis=3)

    draws = map_draws(fit, selection, sums, ("direction", mode) if ways else ("_way", mode))
    is_known = selection.present_in(mode)[:, :, None]
    if selection.exposure is not None:  # one who was not watched is not thereby alone
        has_pair, exists = np.broadcast_arrays(selection.has_pair, selection.exists)
        is_known = is_known & np.stack([exists.any(x) | ~has_pair.any(x) for x in axes], axis=2)
    np.copyto(draws.values, np.nan, where=~is_known)
    if not ways:
        return draws.squeeze("_way")
    draws = draws.assign_coords(direction=ways)
    return draws if direction is None else draws.squeeze("direction")


def _ways(pairs: Pairs, direction: Any) -> list[str]:
    """The directions to sum in, or none if ties have none."""
    if direction is None:
        return list(_SUMMED_AXIS) if pairs.directed else []
    if pairs.modes[1:]:
        raise ValueError(
            f"direction is {direction!r}, but the fitted network has two modes. Leave direction "
            "out, and pass mode='actor' or mode='partner'."
        )
    if not isinstance(direction, str) or direction not in _SUMMED_AXIS:
        raise ValueError(f"direction must be 'out' or 'in', but it is {direction!r}.")
    if not pairs.directed:
        raise ValueError(
            f"direction is {direction!r}, but the fitted network is undirected. Leave "
            "direction out, or build the network with directed=True."
        )
    return [direction]
