"""Draws of the cells of a fit, a chunk at a time. All of them together would not fit in memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Generic, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of
from dmlsm.model import Likelihood
from dmlsm.model.model import Model, likelihood_of, predictor, take
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.summaries.engine.draws import count_draws, label_draws
from dmlsm.summaries.engine.paths import slabs
from dmlsm.summaries.engine.selection import Selection

_CHUNK_CELLS = 2**18  # small enough to stay in the processor's cache
_FEWEST_SPANS = 4  # of time, for threads to share
_LARGEST_MEAN = 1e100  # far past any count, and its square is finite
_T = TypeVar("_T")


class _once(Generic[_T]):
    """As `functools.cached_property`, whose lock in Python 3.11 admits one thread at a time."""

    def __init__(self, compute: Callable[[Any], _T]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, chunk: Any, kind: type) -> _T:
        value = vars(chunk)[self.compute.__name__] = self.compute(chunk)
        return value


@dataclass(frozen=True, eq=False)
class Chunk:
    """The distribution of some cells in some draws. What follows from it is computed on demand."""

    model: Model
    values: dict[str, NDArray]  # of the model's variables, [draw, ...]
    draws: slice  # numbered through all chains
    times: slice  # within the selection
    absent: NDArray | None  # [layer, time, node] at these times, for all nodes of the fit
    selection: Selection
    holes: tuple[NDArray, ...]  # the indices, on the last axes, of the cells that hold no pair

    @_once
    def exposure(self) -> NDArray | None:
        """Broadcastable to [layer, time, actor, partner]."""
        return self.selection.exposure_during(self.times)

    @_once
    def likelihood(self) -> Likelihood:
        """Bound to these draws and to the exposure, so it takes arrays like the `predictor`."""
        return likelihood_of(self.model).given(self.values).exposed(self.exposure)

    @_once
    def predictor(self) -> NDArray:
        """The sum of the terms, [draw, layer, time, actor, partner]. It is read-only."""
        total = predictor(self.model, self.values, self.selection.actor, self.selection.partner)
        n_draw, n_time = (run.stop - run.start for run in (self.draws, self.times))
        n_layer, _, *matrix = self.selection.shape
        return np.broadcast_to(total, (n_draw, n_layer, n_time, *matrix))

    @_once
    def nonzero(self) -> NDArray:
        """The probability of an edge: of any value but the support's zero. 0 without a pair."""
        return self._emptied(self.likelihood.nonzero(self.predictor))

    @_once
    def mean(self) -> NDArray:
        """The expected value. 0 without a pair."""
        if not self.selection.support.has_amounts:
            return self.nonzero
        # Counts grow exponentially, so they need float64. A prior's draws can overflow even that.
        with np.errstate(over="ignore", invalid="ignore"):
            mean = self.likelihood.mean(self.predictor.astype(float))
        if self.selection.support.is_discrete:
            np.minimum(mean, _LARGEST_MEAN, out=mean)
        return self._emptied(mean)

    @property
    def weight(self) -> NDArray:
        """The probability of an edge, or the expected value if every pair has one for certain."""
        return self.nonzero if self.likelihood.has_zeros else self.mean

    def _emptied(self, values: NDArray) -> NDArray:
        index: Any = (..., *self.holes)
        values[index] = 0
        if self.exposure is not None and not self.exposure.all():
            np.copyto(values, 0, where=self.exposure == 0)
        if self.absent is not None:
            actors, partners = self.selection.pairs.sides(self.absent)
            values[:, actors[..., self.selection.actor]] = 0
            values.swapaxes(3, 4)[:, partners[..., self.selection.partner]] = 0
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
        spread = max(1, min(size // n_draw, n_time // _FEWEST_SPANS))
        times_at_once = spread if draws_first else min(n_time, size)
        spans, batches = runs(n_time, times_at_once), runs(n_draw, size // times_at_once)
        # Neighbours that differ in their times can be read side by side.
        order = ((t, d) for d in batches for t in spans) if draws_first else product(spans, batches)
        for times, draws in order:
            values = take(model, take(model, slab, "time", times), "draw", draws)
            away = absent[:, times] if absent[:, times].any() else None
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
