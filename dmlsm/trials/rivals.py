"""Forecasts that need no sampler, which a backtest sets beside the model's."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.regression import edge_chances
from dmlsm.network import DIMS, pairs_of, support_of
from dmlsm.network.split import split
from dmlsm.summaries.scoring.matching import edge_indicators

RIVALS = ("last wave", "pair's rate", "regression")
_UNKNOWN = 2  # a pair's state, beside 0 and 1


def rival_forecasts(window: xr.Dataset, along: str, horizon: int) -> Iterator[NDArray]:
    """For each of `RIVALS`, the chance of a tie in the last `horizon` times or layers."""
    axis = DIMS.index(along)
    known = np.arange(window.sizes[along] - horizon)
    ahead = np.arange(len(known), window.sizes[along])
    past = edge_indicators(window["edges"].values.take(known, axis), support_of(window))
    # Layers that follow one another are alike. Otherwise each has rates of its own.
    slices, copies = (1,) if axis else (0, 1), pairs_of(window).copies
    base = _rate(past, (*slices, 2, 3), 0.5, copies)
    steps = [_last_wave(past, axis, step, base, copies) for step in range(1, horizon + 1)]
    yield (last_wave := np.concatenate(steps, axis))
    yield np.broadcast_to(_rate(past, slices, base, 1), last_wave.shape)
    hidden = xr.Variable(along, np.arange(window.sizes[along]) >= len(known)).set_dims(DIMS).values
    yield edge_chances(split(window, hidden)[0]).take(ahead, axis)


def _rate(ties: NDArray, axes: tuple[int, ...], prior: NDArray | float, weight: float) -> NDArray:
    """The share of ties among the observed cells and `weight` more at the rate `prior`."""
    seen = (~np.isnan(ties)).sum(axes, keepdims=True)
    return (np.nansum(ties, axes, dtype=float, keepdims=True) + weight * prior) / (seen + weight)


def _last_wave(past: NDArray, axis: int, step: int, base: NDArray, copies: int) -> NDArray:
    """How often pairs that were tied, untied or unobserved had a tie `step` waves later."""
    states, n_wave = np.nan_to_num(past, nan=_UNKNOWN), past.shape[axis]
    earlier, later = (
        states.take(np.arange(n_wave - step), axis),
        past.take(np.arange(step, n_wave), axis),
    )
    axes = (1, 2, 3) if axis else (0, 1, 2, 3)
    priors = (base / 2, (1 + base) / 2, base)
    rates = [
        _rate(np.where(earlier == state, later, np.nan), axes, prior, copies)
        for state, prior in enumerate(priors)
    ]
    return np.choose(states.take([-1], axis).astype(int), rates)
