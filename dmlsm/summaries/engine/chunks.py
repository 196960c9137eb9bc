"""Draws of the cells of a fit, a chunk at a time. All of them together would not fit in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of
from dmlsm.model.likelihoods.likelihood import Likelihood
from dmlsm.model.model import likelihood_of, predictor
from dmlsm.summaries.engine.draws import count_draws, label_draws
from dmlsm.summaries.engine.paths import slabs, take
from dmlsm.summaries.engine.selection import Selection

_CHUNK_CELLS = 2**18  # small enough to stay in the processor's cache
_LARGEST_MEAN = 1e100  # far past any count, and its square is finite


@dataclass(frozen=True, eq=False)
class Chunk:
    """The distribution of some cells in some draws. What follows from it is computed on demand."""

    draws: slice  # numbered through all chains
    times: slice  # within the selection
    predictor: NDArray  # [draw, layer, time, actor, partner], read-only; the sum of the terms
    likelihood: Likelihood  # bound to these draws, so its arrays must have them on the first axis
    loops: tuple[NDArray, ...]  # the rows and columns at which actor and partner are one

    @cached_property
    def nonzero(self) -> NDArray:
        """The probability of an edge, which for counts is that of any contact. 0 on loops."""
        return self._without_loops(self.likelihood.nonzero(self.predictor))

    @cached_property
    def mean(self) -> NDArray:
        """The expected value. 0 on loops."""
        if not self.likelihood.counts:
            return self.nonzero
        # Counts grow exponentially, so they need float64. A prior's draws can overflow even that.
        with np.errstate(over="ignore"):
            mean = self.likelihood.mean(self.predictor.astype(float))
        return self._without_loops(np.minimum(mean, _LARGEST_MEAN, out=mean))

    def _without_loops(self, values: NDArray) -> NDArray:
        values[..., self.loops[0], self.loops[1]] = 0
        return values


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
                numbers = slice(offset + draws.start, offset + draws.stop)
                yield Chunk(numbers, times, total, likelihood.given(values), loops)


def map_draws(
    fit: xr.DataTree,
    selection: Selection,
    function: Callable[[Chunk], NDArray],
    dims: Sequence[str] = (),
) -> xr.DataArray:
    """Label the draws of a function, which maps each chunk to [draw, layer, time, *dims]."""
    result = None
    for chunk in chunks(fit, selection):
        part = function(chunk)
        if result is None:
            result = np.empty((count_draws(fit), *selection.shape[:2], *part.shape[3:]))
        result[chunk.draws, :, chunk.times] = part
    assert result is not None  # a selection is never empty
    return label_draws(fit, selection, result, ("layer", "time", *dims))


def runs(length: int, step: int) -> list[slice]:
    """Cut ``range(length)`` into slices of at most `step`."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
