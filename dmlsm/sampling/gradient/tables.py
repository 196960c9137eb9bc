"""A whole model as index tables, so that one compiled routine serves every model.

The paths of all blocks lie in one flat array of *values*, each block as rows of its basis, followed
by constants. Coefficients are copied there, the bases expand them, and each slice reads its terms.
Before the blocks lie the likelihood's settings, once for each time, so that threads share no sum.
A *position* is all coefficients end to end, then all scores, the likelihood's last, and then all
log precisions. Scores and log precisions are numbered as one list of *scales*, in which -1 is none.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Learned, Likelihood
from dmlsm.model.terms.share import ACTOR, DESIGN, PARTNER
from dmlsm.sampling.blocks import Block
from dmlsm.sampling.blocks.process import log_ranges
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.expansion import laid_out, padded
from dmlsm.sampling.gradient.simd import LANES
from dmlsm.sampling.gradient.tiles import FACTORS, Tiling


def _columns(whole: str, real: str = "") -> np.dtype:
    return np.dtype([(k, np.int64) for k in whole.split()] + [(k, float) for k in real.split()])


# `count` coefficients from `first` on go to the values from `offset` on, times two scales and a
# fixed standard deviation.
_RUN = _columns("first count offset score precision", "deviation")
_SETTING = _columns("score", "factor")  # the factor times the square of a scale
# The weights of a run of steps, as Chebyshev series of `n_term` terms that lie from `origin` on.
_CURVE = _columns("score first_step stop_step first_weight n_weight origin n_term")


class Scaling(NamedTuple):
    """How a position becomes values."""

    runs: NDArray
    settings: NDArray  # of the likelihood
    n_time: int
    ranges: NDArray  # [score], as `log_ranges` gives them
    chained: NDArray  # [log precision]: whether it builds on the one before


class Bases(NamedTuple):
    steps: NDArray
    weights: NDArray
    curves: NDArray
    series: NDArray


class Slices(NamedTuple):
    shared_products: NDArray  # [time, 1, product]
    shared_matrices: NDArray  # [time, 1, matrix]
    layer_products: NDArray  # [time, layer, product]
    layer_matrices: NDArray  # [time, layer, matrix]
    bands: NDArray
    edges: NDArray  # [time, layer, lane], NaN where there is no observed pair
    n_free: int  # how many values come before the constants
    n_setting: int


class Tables(NamedTuple):
    scaling: Scaling
    bases: Bases
    slices: Slices
    constants: NDArray  # a matrix of ones, and then the designs


class Site(NamedTuple):
    """Where a block lies among the values."""

    block: Block
    origin: int
    width: int  # of a row
    factors: NDArray  # [group, factor]: the offset of each in the first row
    units: NDArray  # [copy, unit]: the offset of each within a factor
    first_score: int

    @property
    def paths(self) -> NDArray:
        """The offset of the first unit, [time, group, factor]."""
        return self.factors + self.width * self.block.rows[:, None, None]


def build_tables(
    blocks: Sequence[Block], likelihood: Likelihood, cells: Cells, tiling: Tiling
) -> tuple[Tables, list[Site]]:
    """Terms that are not compiled get their paths among the values, but no part in the slices."""
    n_layer, _, n_time = cells.edges.shape
    settings = (
        likelihood.settings if likelihood.has("routines") else (*likelihood.learned.values(),)
    )
    sites, n_free = _sites(blocks, tiling, padded(n_time * len(settings), LANES))
    constants = [np.ones(tiling.size, np.float64)]
    # Shared products, shared matrices, and then the same of each layer, as in `Slices`.
    parts = [[np.zeros((n_time, n, 0), FACTORS)] for n in (1, 1, n_layer, n_layer)]
    for site in (site for site in sites if site.block.term.is_compiled):
        block, designs = site.block, n_free + sum(map(len, constants))
        if block.design is not None:
            constants.append(_tiled(block.design, tiling, 0.0).ravel())
        for is_matrix, left, right in _factors(site, n_free, designs, tiling):
            own = parts[2 * (block.term.per_layer or block.n_group > 1) + is_matrix]
            own.append(np.empty((*own[0].shape[:2], block.n_factor), FACTORS))
            own[-1]["left"], own[-1]["right"] = left, right
    tables = [np.concatenate(own, axis=2) for own in parts]
    edges = _tiled(cells.edges, tiling, np.nan)
    slices = Slices._make([*tables, tiling.bands, edges, n_free, len(settings)])
    scaling = _scaling(sites, settings, n_time)
    return Tables(scaling, _bases(sites), slices, np.concatenate(constants)), sites


def _tiled(cells: NDArray, tiling: Tiling, fill: float) -> NDArray:
    """From [layer, pair, time] to [time, layer, lane]."""
    tiled = np.full((cells.shape[2], len(cells), tiling.size), fill, cells.dtype)
    tiled[..., tiling.offsets] = cells.transpose(2, 0, 1)
    return tiled


def _factors(site: Site, ones: int, designs: int, tiling: Tiling) -> Iterator[tuple]:
    """For each product in the term's share, whether it is a matrix, and its two `FACTORS`."""
    block, paths = site.block, site.paths
    for product in block.term.share:
        if ACTOR in product or PARTNER in product:
            receivers = paths + site.units[0, -block.cells.pairs.n_actor]
            yield (
                False,
                paths if ACTOR in product else ones,
                receivers if PARTNER in product else ones,
            )
        elif DESIGN in product and block.design is not None:
            n_layer, _, n_time = block.design.shape
            slices = np.arange(n_time * n_layer).reshape(n_time, n_layer, 1)
            yield True, paths, designs + tiling.size * slices
        else:
            yield (True, ones, paths) if block.term.units else (True, paths, ones)


def _sites(blocks: Sequence[Block], tiling: Tiling, origin: int) -> tuple[list[Site], int]:
    sites, n_score = [], 0
    for block in blocks:
        stride, units = block.layout(tiling)
        factors = stride * np.arange(math.prod(block.shape[1:3])).reshape(block.shape[1:3])
        width = padded(factors.size * stride, LANES)
        sites.append(Site(block, origin, width, origin + factors, units, n_score))
        origin += width * block.process.basis.n_row
        n_score += len(block.process.learned)
    return sites, int(origin)


def _scaling(sites: list[Site], settings: Sequence[float | Learned], n_time: int) -> Scaling:
    priors, own = [prior for site in sites for prior in site.block.process.learned], []
    for setting in settings:
        own.append((len(priors), 1.0) if isinstance(setting, Learned) else (-1, setting))
        priors += [setting] if isinstance(setting, Learned) else []
    runs, n_coefficient = [], 0
    chained: list[bool] = []
    for site in sites:
        runs.append(_runs(site, n_coefficient, len(priors) + len(chained)))
        n_coefficient += math.prod(site.block.shape)
        _, n_group, n_factor, _ = site.block.shape
        chained += [factor > 0 for factor in range(n_factor)] * n_group * site.block.shrinks
    flags = np.array(chained, bool)
    return Scaling(np.concatenate(runs), np.array(own, _SETTING), n_time, log_ranges(priors), flags)


def _runs(site: Site, first: int, first_precision: int) -> NDArray:
    """Cut a block's coefficients into runs that have neighbouring offsets and one scale."""
    block, (m, n_group, n_factor, n_unit) = site.block, site.block.shape
    offsets, owners = site.units.ravel(), block.process.owners[:, None, None]
    starts = np.flatnonzero(
        (np.diff(offsets, prepend=-2) != 1) | (np.arange(offsets.size) % n_unit == 0)
    )
    runs = np.empty((m, n_group * n_factor, len(starts)), _RUN)
    row, factor = np.indices(runs.shape, sparse=True)[:2]
    runs["first"] = first + (row * runs.shape[1] + factor) * n_unit + starts % n_unit
    runs["count"] = np.diff(starts, append=offsets.size)
    runs["offset"] = site.width * row + site.factors.reshape(-1, 1) + offsets[starts]
    runs["score"] = np.where(owners < 0, -1, site.first_score + owners)
    runs["precision"] = first_precision + factor if block.shrinks else -1
    runs["deviation"] = block.process.deviations[:, None, None]
    return runs.ravel()


def _bases(sites: list[Site]) -> Bases:
    steps, curves, series, n_step, n_weight = [], [], [np.empty(0)], 0, 0
    for site in sites:
        basis = site.block.process.basis
        steps.append(laid_out(basis.steps, site.width, site.origin, n_weight))
        for learned, own, terms in basis.curves:
            where = [site.first_score + learned, n_step + own.start, n_step + own.stop]
            weights = [n_weight + basis.first_weight(own.start), terms.shape[1]]
            curves.append((*where, *weights, sum(map(len, series)), len(terms)))
            series.append(terms.ravel())
        n_step, n_weight = n_step + len(basis.steps), n_weight + len(basis.weights)
    return Bases(
        np.concatenate(steps),
        np.concatenate([site.block.process.basis.weights for site in sites]),
        np.array(curves, _CURVE),
        np.concatenate(series),
    )
