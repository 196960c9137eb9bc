"""The data as the sampler sees them: each pair once, with time as the last axis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# With fewer cells than this for a thread, handing work over costs more than it saves.
_CELLS_PER_SECTION, _MOST_SECTIONS = 200_000, 4


class Cells(NamedTuple):
    edges: NDArray  # [layer, pair, time], NaN where unobserved
    times: NDArray  # [time], in the model's unit
    n_actor: int
    # The designs, [layer, pair, time], with one layer or time where they do not differ.
    covariates: Mapping[str, NDArray] = {}
    directed: bool = False

    @property
    def pairs(self) -> tuple[NDArray, NDArray]:
        """The actor and the partner of each pair. Directed ones come again, reversed."""
        actor, partner = np.tril_indices(self.n_actor, -1)
        return (np.r_[actor, partner], np.r_[partner, actor]) if self.directed else (actor, partner)

    @property
    def sections(self) -> NDArray:
        """The bounds of the runs of times that threads may share out."""
        count = max(1, min(_MOST_SECTIONS, len(self.times), self.edges.size // _CELLS_PER_SECTION))
        return np.arange(count + 1) * len(self.times) // count


def from_matrices(
    edges: NDArray,
    times: NDArray,
    covariates: Mapping[str, NDArray] | None = None,
    directed: bool = False,
) -> Cells:
    """Take each pair from `edges`, [layer, time, actor, partner].

    `covariates` are the model's designs, as `designs_of` gives them.
    """
    cells = Cells(edges, times, edges.shape[-1], directed=directed)

    def by_pair(matrices: NDArray) -> NDArray:
        whole = np.broadcast_to(matrices, (*matrices.shape[:2], *edges.shape[2:]))
        return whole[:, :, *cells.pairs].swapaxes(1, 2)

    return cells._replace(
        edges=np.ascontiguousarray(by_pair(edges), dtype=np.float32),
        covariates={name: by_pair(design[0]) for name, design in (covariates or {}).items()},
    )
