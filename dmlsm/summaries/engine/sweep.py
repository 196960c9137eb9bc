"""One pass over every pair in every draw, which several summaries can share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.summaries.engine.chunks import Chunk, chunks, runs
from dmlsm.summaries.engine.draws import count_draws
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
    n_layer, _, n_actor, n_partner = selection.shape
    dtype = float if count_draws(fit) * np.prod(selection.shape) <= _DOUBLE_VALUES else np.float32
    bands = [_band(selection, actors, dtype) for actors in runs(n_actor, _BAND_ACTORS)]
    size = max(1, _TILE_CELLS // (n_layer * min(n_actor, _BAND_ACTORS) * n_partner))
    for chunk in chunks(fit, selection, size, draws_first=True, dtype=dtype):
        values = {name: np.ascontiguousarray(v) for name, v in chunk.values.items()}
        for band in bands:
            # The last tile lives until this one has its predictor. Otherwise the allocator hands
            # its pages back to the system, only to fault them in again.
            upcoming = Tile(chunk.model, values, chunk.draws, chunk.times, chunk.absent, *band)
            _, tile = upcoming.predictor, upcoming
            for read in readers:
                read(tile)


def _band(
    selection: Selection, actors: slice, dtype: type
) -> tuple[Selection, tuple[NDArray, ...], slice, slice, NDArray]:
    """The fields of a tile from `selection` on, which all tiles of these actors share."""
    partners, copies = selection.pairs.band(actors)
    band = selection._replace(actor=selection.actor[actors], partner=selection.partner[partners])
    cells = band.cells
    return band, np.nonzero(~cells), actors, partners, (cells * copies).astype(dtype, order="C")
