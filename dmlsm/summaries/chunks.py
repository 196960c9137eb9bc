"""Draws of edge probabilities, a chunk at a time. All of them together would not fit in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of
from dmlsm.model.model import likelihood_of, predictor
from dmlsm.summaries.draws import count_draws, label_draws
from dmlsm.summaries.paths import slabs, take
from dmlsm.summaries.selection import Selection

_CHUNK_CELLS = 2**18  # small enough to stay in the processor's cache


class Chunk(NamedTuple):
    draws: slice  # numbered through all chains
    times: slice  # within the selection
    predictor: NDArray  # [draw, layer, time, actor, partner], read-only; the log odds
    mean: NDArray  # the same shape; the probability, and 0 where actor and partner are one


def chunks(fit: xr.DataTree, selection: Selection) -> Iterator[Chunk]:
    """Cover every draw of every selected cell once. A chunk holds all selected layers and pairs."""
    model = model_of(fit)
    likelihood, loops = likelihood_of(model), np.nonzero(selection.loops)
    n_layer, n_time, n_actor, n_partner = selection.shape
    times_at_once = min(n_time, max(1, _CHUNK_CELLS // (n_layer * n_actor * n_partner)))
    draws_at_once = max(1, _CHUNK_CELLS // (n_layer * times_at_once * n_actor * n_partner))

    for offset, slab in slabs(fit, selection):
        for times in runs(n_time, times_at_once):
            for draws in runs(len(slab[model.terms[0].name]), draws_at_once):
                values = take(model, take(model, slab, "time", times), "draw", draws)
                shape = (draws.stop - draws.start, n_layer, times.stop - times.start)
                total = predictor(model, values, selection.actor, selection.partner)
                total = np.broadcast_to(total, (*shape, n_actor, n_partner))
                mean = likelihood.mean(total)
                mean[..., loops[0], loops[1]] = 0
                yield Chunk(slice(offset + draws.start, offset + draws.stop), times, total, mean)


def map_draws(
    fit: xr.DataTree,
    selection: Selection,
    function: Callable[[NDArray], NDArray],
    dims: Sequence[str] = (),
) -> xr.DataArray:
    """Apply a function to each matrix of probabilities, and label the draws of the result.

    `function` maps [draw, layer, time, actor, partner] to [draw, layer, time, *dims].
    """
    result = None
    for chunk in chunks(fit, selection):
        part = function(chunk.mean)
        if result is None:
            result = np.empty((count_draws(fit), *selection.shape[:2], *part.shape[3:]))
        result[chunk.draws, :, chunk.times] = part
    assert result is not None  # a selection is never empty
    return label_draws(fit, selection, result, ("layer", "time", *dims))


def runs(length: int, step: int) -> list[slice]:
    """Cut ``range(length)`` into slices of at most `step`."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
