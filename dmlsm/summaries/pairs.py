"""Which cells of a matrix are distinct pairs of actors."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def each_pair(n_actor: int, directed: bool) -> NDArray:
    """[actor, partner], true once for each pair: above the diagonal, or off it if directed."""
    return ~np.eye(n_actor, dtype=bool) if directed else ~np.tri(n_actor, dtype=bool)


def mirrored(cells: NDArray, directed: bool) -> NDArray:
    """Whole matrices from the values at `each_pair`, with NaN on the diagonal."""
    kept = np.where(each_pair(cells.shape[-1], directed), cells, np.nan)
    return kept if directed else np.fmax(kept, kept.swapaxes(-1, -2))
