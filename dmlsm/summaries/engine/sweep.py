"""One pass over every pair in every draw, which several summaries can share."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.resources import available_cores
from dmlsm.summaries.engine.chunks import Chunk, chunks, runs
from dmlsm.summaries.engine.draws import count_draws
from dmlsm.summaries.engine.selection import Selection

_TILE_CELLS = 2**20
_BAND_ACTORS = 32
_MOST_THREADS = 4  # more would wait for the interpreter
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
    """Show each tile to every reader. The selection must hold all actors and partners.

    A large sweep takes every core. Readers then see several tiles at once, but never two that share
    a time, and those of one time come in a fixed order. So sums by time need no lock, and their
    rounding does not depend on the cores.
    """
    n_layer, _, n_actor, n_partner = selection.shape
    is_large = count_draws(fit) * math.prod(selection.shape) > _DOUBLE_VALUES
    dtype = np.float32 if is_large else float
    bands = [_band(selection, actors, dtype) for actors in runs(n_actor, _BAND_ACTORS)]
    size = max(1, _TILE_CELLS // (n_layer * min(n_actor, _BAND_ACTORS) * n_partner))

    def show(chunk: Chunk) -> None:
        for band in bands:
            # The last tile lives until this one has its predictor. Otherwise the allocator hands
            # its pages back to the system, only to fault them in again.
            upcoming = Tile(
                chunk.model, chunk.values, chunk.draws, chunk.times, chunk.absent, *band
            )
            _, tile = upcoming.predictor, upcoming
            for read in readers:
                read(tile)

    every = chunks(fit, selection, size, draws_first=True, dtype=dtype)
    if is_large and (threads := min(available_cores(), _MOST_THREADS)) > 1:
        _side_by_side(show, every, threads)
    else:
        for chunk in every:
            show(chunk)


def _side_by_side(show: Callable[[Chunk], None], every: Iterable[Chunk], threads: int) -> None:
    pending: deque[tuple[slice, Future[None]]] = deque()
    with ThreadPoolExecutor(threads, "dmlsm") as pool:
        for chunk in every:
            own = chunk.times
            while len(pending) > 2 * threads or any(
                times.start < own.stop and own.start < times.stop for times, _ in pending
            ):
                pending.popleft()[1].result()
            pending.append((own, pool.submit(copy_context().run, show, chunk)))
        for _, future in pending:
            future.result()


def _band(
    selection: Selection, actors: slice, dtype: type
) -> tuple[Selection, tuple[NDArray, ...], slice, slice, NDArray]:
    """The fields of a tile from `selection` on, which all tiles of these actors share."""
    partners, copies = selection.pairs.band(actors)
    band = selection._replace(actor=selection.actor[actors], partner=selection.partner[partners])
    cells = band.cells
    return band, np.nonzero(~cells), actors, partners, (cells * copies).astype(dtype, order="C")
