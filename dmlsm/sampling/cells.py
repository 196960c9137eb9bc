"""The data as the sampler sees them: each pair once, with time as the last axis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Cells(NamedTuple):
    edges: NDArray  # [layer, pair, time], NaN where unobserved; pairs as in np.tril_indices(V, -1)
    times: NDArray  # [time], in the model's unit
    n_actor: int


def from_matrices(edges: NDArray, times: NDArray) -> Cells:
    """Take the lower triangle of symmetric `edges`, [layer, time, actor, partner]."""
    n_actor = edges.shape[-1]
    actor, partner = np.tril_indices(n_actor, -1)
    pairs = edges[:, :, actor, partner].swapaxes(1, 2)
    return Cells(np.ascontiguousarray(pairs, dtype=np.float32), times, n_actor)
