"""One pass over every pair in every draw, which several summaries can share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, network_of
from dmlsm.model.model import likelihood_of, predictor
from dmlsm.network import is_directed
from dmlsm.summaries.engine.chunks import Chunk, runs
from dmlsm.summaries.engine.draws import count_draws
from dmlsm.summaries.engine.paths import slabs, take
from dmlsm.summaries.engine.selection import Selection

_TILE_CELLS = 2**18
_BAND_ACTORS = 32
# Above this many cells times draws, tiles are float32, like the stored paths. That rounds a
# probability by about one part in a million, far below its Monte Carlo error.
_DOUBLE_VALUES = 2**24


@dataclass(frozen=True, eq=False)
class Tile(Chunk):
    """A band of rows of the matrix. If that is symmetric, the band starts at the diagonal."""

    actors: slice
    partners: slice
    copies: NDArray  # [actor, partner]; how many cells of the whole matrix each stands for


def sweep(fit: xr.DataTree, selection: Selection, *readers: Callable[[Tile], None]) -> None:
    """Show each tile to every reader. The selection must hold all actors and partners."""
    for tile in _tiles(fit, selection):
        for read in readers:
            read(tile)


def _tiles(fit: xr.DataTree, selection: Selection) -> Iterator[Tile]:
    model = model_of(fit)
    likelihood, (n_layer, n_time, n_actor, _) = likelihood_of(model), selection.shape
    dtype = float if count_draws(fit) * np.prod(selection.shape) <= _DOUBLE_VALUES else np.float32
    bands = list(_bands(selection, is_directed(network_of(fit)), dtype))
    matrices = max(1, _TILE_CELLS // (n_layer * min(n_actor, _BAND_ACTORS) * n_actor))

    for offset, slab in slabs(fit, selection, dtype):
        n_draw = len(slab[model.terms[0].name])
        for times in runs(n_time, max(1, matrices // n_draw)):
            at_times = take(model, slab, "time", times)
            for draws in runs(n_draw, matrices):
                values = take(model, at_times, "draw", draws)
                values = {name: np.ascontiguousarray(v) for name, v in values.items()}
                shape = (draws.stop - draws.start, n_layer, times.stop - times.start)
                numbers = slice(offset + draws.start, offset + draws.stop)
                bound = likelihood.given(values)
                for rows, columns, copies, loops in bands:
                    total = predictor(
                        model, values, selection.actor[rows], selection.partner[columns]
                    )
                    total = np.broadcast_to(total, (*shape, *copies.shape))
                    yield Tile(numbers, times, total, bound, loops, rows, columns, copies)


def _bands(
    selection: Selection, directed: bool, dtype: type
) -> Iterator[tuple[slice, slice, NDArray, tuple[NDArray, ...]]]:
    pairs = ~selection.loops
    for rows in runs(len(pairs), _BAND_ACTORS):
        columns = slice(0 if directed else rows.start, len(pairs))
        copies: NDArray = pairs[rows, columns].astype(dtype)
        if not directed:
            copies[:, len(copies) :] = 2
        yield rows, columns, copies, np.nonzero(copies == 0)
