"""The data as the sampler sees them: each pair once, with time as the last axis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# With fewer cells than this for a thread, handing work over costs more than it saves.
_CELLS_PER_SECTION, _MOST_SECTIONS = 200_000, 4


class Cells(NamedTuple):
    edges: NDArray  # [layer, pair, time], NaN where unobserved
    times: NDArray  # [time], in the model's unit
    n_actor: int

    @property
    def pairs(self) -> tuple[NDArray, NDArray]:
        """The actor and the partner of each pair."""
        actor, partner = np.tril_indices(self.n_actor, -1)
        return actor, partner

    @property
    def sections(self) -> NDArray:
        """The bounds of the runs of times that threads may share out."""
        count = max(1, min(_MOST_SECTIONS, len(self.times), self.edges.size // _CELLS_PER_SECTION))
        return np.arange(count + 1) * len(self.times) // count


def from_matrices(edges: NDArray, times: NDArray) -> Cells:
    """Take the lower triangle of symmetric `edges`, [layer, time, actor, partner]."""
    cells = Cells(edges, times, edges.shape[-1])
    pairs = edges[:, :, *cells.pairs].swapaxes(1, 2)
    return cells._replace(edges=np.ascontiguousarray(pairs, dtype=np.float32))
