"""Draws of the cells of a fit, a chunk at a time. All of them together would not fit in memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of
from dmlsm.model import Likelihood
from dmlsm.model.model import Model, likelihood_of, predictor
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.summaries.engine.draws import count_draws, label_draws
from dmlsm.summaries.engine.paths import slabs, take
from dmlsm.summaries.engine.selection import Selection

_CHUNK_CELLS = 2**18  # small enough to stay in the processor's cache
_LARGEST_MEAN = 1e100  # far past any count, and its square is finite


@dataclass(frozen=True, eq=False)
class Chunk:
    """The distribution of some cells in some draws. What follows from it is computed on demand."""

    model: Model
    values: dict[str, NDArray]  # of the model's variables, [draw, ...]
    draws: slice  # numbered through all chains
    times: slice  # within the selection
    absent: NDArray | None  # [layer, time, actor] at these times, for all actors of the fit
    selection: Selection
    holes: tuple[NDArray, ...]  # the indices, on the last axes, of the cells that hold no pair

    @cached_property
    def likelihood(self) -> Likelihood:
        """Bound to these draws, so its arrays must have them on the first axis."""
        return likelihood_of(self.model).given(self.values)

    @cached_property
    def predictor(self) -> NDArray:
        """The sum of the terms, [draw, layer, time, actor, partner]. It is read-only."""
        total = predictor(self.model, self.values, self.selection.actor, self.selection.partner)
        n_draw, n_time = (run.stop - run.start for run in (self.draws, self.times))
        n_layer, _, *matrix = self.selection.shape
        return np.broadcast_to(total, (n_draw, n_layer, n_time, *matrix))

    @cached_property
    def nonzero(self) -> NDArray:
        """The probability of an edge, which for counts is that of any contact. 0 without a pair."""
        return self._emptied(self.likelihood.nonzero(self.predictor))

    @cached_property
    def mean(self) -> NDArray:
        """The expected value. 0 without a pair."""
        if not self.selection.support.has_amounts:
            return self.nonzero
        # Counts grow exponentially, so they need float64. A prior's draws can overflow even that.
        with np.errstate(over="ignore"):
            mean = self.likelihood.mean(self.predictor.astype(float))
        return self._emptied(np.minimum(mean, _LARGEST_MEAN, out=mean))

    def _emptied(self, values: NDArray) -> NDArray:
        index: Any = (..., *self.holes)
        values[index] = 0
        if self.absent is not None:
            values[:, self.absent[..., self.selection.actor]] = 0
            values.swapaxes(3, 4)[:, self.absent[..., self.selection.partner]] = 0
        return values


def chunks(
    fit: xr.DataTree,
    selection: Selection,
    size: int | None = None,
    *,
    draws_first: bool = False,
    dtype: type = float,
) -> Iterator[Chunk]:
    """Cover every draw of every selected cell once. A chunk holds all selected layers and pairs.

    Its draws times its times are at most `size`. It takes as many times as it can, or else draws.
    """
    model, holes = model_of(fit), np.nonzero(~selection.cells)
    absent = ~selection.present
    n_layer, n_time, n_actor, n_partner = selection.shape
    size = size or max(1, _CHUNK_CELLS // (n_layer * n_actor * n_partner))
    for offset, slab in slabs(fit, selection, dtype):
        n_draw = len(slab[model.terms[0].name])
        times_at_once = max(1, size // n_draw) if draws_first else min(n_time, size)
        for times in runs(n_time, times_at_once):
            at_times = take(model, slab, "time", times)
            away = absent[:, times] if absent[:, times].any() else None
            for draws in runs(n_draw, size // times_at_once):
                values = take(model, at_times, "draw", draws)
                numbers = slice(offset + draws.start, offset + draws.stop)
                yield Chunk(model, values, numbers, times, away, selection, holes)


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
    return label_draws(fit, selection, result, (*SLICE_DIMS, *dims))


def runs(length: int, step: int) -> list[slice]:
    """Cut ``range(length)`` into slices of at most `step`."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
