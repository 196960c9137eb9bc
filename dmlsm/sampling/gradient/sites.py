"""Where the paths of the terms lie in flat arrays, and tables that say how to fill those.

A *position* is all coefficients end to end, then all scores, the likelihood's last, and then all
log precisions. Scores and log precisions are numbered as one list of *scales*, in which -1 is none.
Each block takes the rows of its basis: coefficients are copied there, and the basis expands them.

Terms that the data cannot tell apart, such as the shared and the per-layer pair effects of a single
layer, are *twins*: the later adds its paths to those of the earlier, and the cells see only these.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.kernels.basis import TARGET
from dmlsm.sampling.blocks import Block
from dmlsm.sampling.gradient.expansion import STEP, columns, laid_out, padded
from dmlsm.sampling.gradient.simd import LANES
from dmlsm.sampling.gradient.tiling import Tiling

# `count` coefficients from `first` on go to the array from `offset` on, times two scales and a
# fixed standard deviation.
_RUN = columns("first count offset score precision", "deviation")
# The weights of a run of steps, as Chebyshev series of `n_term` terms that lie from `origin` on.
_CURVE = columns("score first_step stop_step first_weight n_weight origin n_term")


class Site(NamedTuple):
    """Where a block lies: first in its array, and then in other lists."""

    block: Block
    origin: int
    target: int  # the offset of the first row of its paths
    width: int  # of a row
    parts: NDArray  # [group, factor, part]: the offset of each within a row
    counts: NDArray  # likewise, how many units each has
    first_coefficient: int
    first_score: int
    first_precision: int
    first_weight: int

    @property
    def paths(self) -> NDArray:
        """The offset of the first unit, [time, group, factor, part]."""
        rows = self.block.rows - self.block.rows[0]
        return self.target + self.parts + self.width * rows[:, None, None, None]

    @property
    def is_twin(self) -> bool:
        return self.target < self.origin

    @property
    def stop(self) -> int:
        basis = self.block.process.basis
        return self.origin + self.width * int(basis.rows[0] if self.is_twin else basis.n_row)

    @property
    def design_unit(self) -> float:
        """The power of two by which compiled code divides a design, as that loses no digit."""
        return 2.0 ** math.frexp(self.block.scale)[1]


class Placement(NamedTuple):
    """How a position becomes the paths in one array."""

    runs: NDArray
    steps: NDArray
    bounds: NDArray  # of the steps of each block
    curves: NDArray
    series: NDArray


def sites_of(blocks: Sequence[Block], tiling: Tiling, origin: int, n_score: int) -> list[Site]:
    """The values are taken up to `origin`, and a panel is empty."""
    sites, origins = [], [origin, 0]
    targets: dict[tuple, int] = {}
    coefficient, score, precision, weight = 0, 0, n_score, 0
    for block in blocks:
        counts, rooms = (
            np.tile(own, (*block.shape[1:3], 1)) for own in zip(*block.layout(tiling), strict=True)
        )
        parts = _starts(rooms)
        # An odd number of vectors, or the rows would compete for the same lines of the cache.
        width = padded(int(rooms.sum()), LANES) | LANES
        firsts = coefficient, score, precision, weight
        target = origins[block.by_panel] + width * int(block.rows[0])
        if block.lift:  # it is linear in its paths
            kind = type(block), block.term.share, parts.shape, block.term.is_constant
            target = targets.setdefault(kind, target)
        sites.append(Site(block, origins[block.by_panel], target, width, parts, counts, *firsts))
        origins[block.by_panel] = sites[-1].stop
        coefficient += math.prod(block.shape)
        score += len(block.process.learned)
        precision += block.n_pool * block.n_factor
        weight += len(block.process.basis.weights)
    return sites


def placement_of(sites: Sequence[Site]) -> Placement:
    steps, bounds, curves, series = [np.empty(0, STEP)], [0], [], [np.empty(0)]
    for site in sites:
        basis = site.block.process.basis
        steps.append(laid_out(basis.steps, site.width, site.origin, site.first_weight))
        shift = site.target - site.origin - site.width * basis.rows[0]
        steps[-1]["target"][basis.steps[:, TARGET] >= basis.rows[0]] += shift
        for learned, own, terms in basis.curves:
            where = [site.first_score + learned, bounds[-1] + own.start, bounds[-1] + own.stop]
            weights = [site.first_weight + basis.first_weight(own.start), terms.shape[1]]
            curves.append((*where, *weights, sum(map(len, series)), len(terms)))
            series.append(terms.ravel())
        bounds.append(bounds[-1] + len(basis.steps))
    return Placement(
        np.concatenate([np.empty(0, _RUN), *map(_runs, sites)]),
        np.concatenate(steps),
        np.array(bounds, np.int64),
        np.array(curves, _CURVE),
        np.concatenate(series),
    )


def _runs(site: Site) -> NDArray:
    block, n_part = site.block, site.parts.shape[2]
    runs = np.empty((block.shape[0], site.parts.size), _RUN)
    row, owners = np.arange(len(runs))[:, None], block.process.owners[:, None]
    runs["count"] = site.counts.ravel()
    runs["first"] = site.first_coefficient + _starts(runs["count"])
    runs["offset"] = site.origin + site.width * row + site.parts.ravel()
    runs["score"] = np.where(owners < 0, -1, site.first_score + owners)
    runs["precision"] = (
        site.first_precision + block.precisions.repeat(n_part) if block.shrinks else -1
    )
    runs["deviation"] = block.process.deviations[:, None]
    if block.design is not None and block.term.is_compiled:
        runs["deviation"] *= site.design_unit / block.scale
    return runs.ravel()


def _starts(lengths: NDArray) -> NDArray:
    """Where each begins if they lie end to end."""
    return lengths.cumsum().reshape(lengths.shape) - lengths
