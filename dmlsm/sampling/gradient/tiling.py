"""The order in which compiled code visits the pairs, so that what it works on stays in cache.

With two modes it covers the whole matrix, and with one the triangle in which the partner comes
before the actor. A directed network has two such triangles, the second transposed: one for each
*way* round. A *strip* is a matrix of 4 actors by a multiple of 8 partners, and its cells are
*lanes*. A *panel* is a run of strips.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.network.pairs import Pairs, TwoMode
from dmlsm.sampling.gradient.expansion import columns, padded
from dmlsm.sampling.gradient.simd import COLUMNS, ROWS, aligned

_MOST_PARTNERS, _LANES_PER_PANEL = 256, 4096

PANEL = columns("first stop origin size")  # its strips, and then its lanes
STRIP = columns("actor partner width offset")  # offsets are from the origin of the panel
SEGMENT = columns("first count offset")  # the pairs in one row of a strip


class Tiling(NamedTuple):
    panels: NDArray
    strips: NDArray
    segments: NDArray  # four for each strip

    @property
    def size(self) -> int:
        return int(self.panels["size"].sum())

    @property
    def capacity(self) -> int:
        """The size of the largest panel."""
        return int(self.panels["size"].max())

    def lanes(self) -> NDArray:
        """[pair]: where each pair of one way lies among the lanes of all panels."""
        origins = np.repeat(self.panels["origin"], self.panels["stop"] - self.panels["first"])
        shifts = np.repeat(origins, ROWS) + self.segments["offset"] - self.segments["first"]
        order = np.argsort(self.segments["first"])
        lanes = np.repeat(shifts[order], self.segments["count"][order])
        return lanes + np.arange(len(lanes))

    def tiled(self, cells: NDArray, fill: float) -> NDArray:
        """From [layer, pair, time] to [time, layer, way, lane]."""
        lanes, (n_layer, _, n_time) = self.lanes(), cells.shape
        by_way = cells.transpose(2, 0, 1).reshape(n_time, n_layer, -1, len(lanes))
        tiled = aligned(by_way[..., 0].size * self.size, cells.dtype).reshape(*by_way.shape[:3], -1)
        tiled[:] = fill
        for index in np.ndindex(by_way.shape[:3]):
            tiled[index][lanes] = by_way[index]
        return tiled


def tiling_of(pairs: Pairs, least_panels: int = 1) -> Tiling:
    """Strips with the same partners follow each other, as they read the same paths."""
    n_actor, n_partner = pairs.shape
    lengths = np.zeros(padded(n_actor, ROWS), int)  # of the rows
    lengths[:n_actor] = n_partner if isinstance(pairs, TwoMode) else np.arange(n_actor)
    corners = [
        (actor, partner, min(padded(reach, COLUMNS), _MOST_PARTNERS), 0)
        for partner in range(0, n_partner, _MOST_PARTNERS)
        for actor in range(0, n_actor, ROWS)
        if (reach := lengths[actor : actor + ROWS].max() - partner) > 0
    ]
    strips = np.array(corners, STRIP)
    starts = ROWS * np.r_[0, strips["width"].cumsum()]
    numbers = starts[:-1] * max(least_panels, -(-starts[-1] // _LANES_PER_PANEL)) // starts[-1]
    bounds = np.r_[np.unique(numbers, return_index=True)[1], len(strips)]
    panels = np.empty(len(bounds) - 1, PANEL)
    panels["first"], panels["stop"] = bounds[:-1], bounds[1:]
    panels["origin"], panels["size"] = starts[bounds[:-1]], np.diff(starts[bounds])
    strips["offset"] = starts[:-1] - np.repeat(panels["origin"], np.diff(bounds))
    return Tiling(panels, strips, _segments(strips[:, None], lengths))


def _segments(strips: NDArray, lengths: NDArray) -> NDArray:
    segments, rows = np.empty((len(strips), ROWS), SEGMENT), np.arange(ROWS)
    actor = strips["actor"] + rows
    segments["first"] = (lengths.cumsum() - lengths)[actor] + strips["partner"]
    segments["count"] = np.clip(lengths[actor] - strips["partner"], 0, strips["width"])
    segments["offset"] = strips["offset"] + rows * strips["width"]
    return segments.ravel()
