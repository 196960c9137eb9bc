"""A whole model as tables of places, so that one compiled routine serves every model.

The paths of all blocks lie in one flat array of *values*, each block as rows of its basis, followed
by constants. Coefficients are placed there, the bases expand them, and each slice reads its terms.
Before the blocks lies the likelihood's own number, once for each time, so threads share no sum.

A *position* is all coefficients end to end, then all scores, the likelihood's last, and then all
log precisions.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Likelihood
from dmlsm.model.learned import known
from dmlsm.sampling.blocks.block import Block, Wires
from dmlsm.sampling.blocks.process import log_ranges
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.cellwise import kind_of
from dmlsm.sampling.gradient.expansion import laid_out, padded
from dmlsm.sampling.gradient.simd import LANES
from dmlsm.sampling.gradient.tiles import Tiling, tiling_of


class Scaling(NamedTuple):
    """How coefficients become values. Scores and log precisions are counted as one list."""

    # [run, 5]: a first coefficient, how many follow it, their place among the values, and the
    # score and the log precision that scale them, each -1 if none does
    runs: NDArray
    deviations: NDArray  # [run]: a fixed factor
    ranges: NDArray  # [score, 2]: the middle and half the width of its number's logarithm
    chained: NDArray  # [log precision]: whether it builds on the one before
    number: tuple[int, int, float]  # of the likelihood: its copies, its score, and a fixed factor


class Bases(NamedTuple):
    steps: NDArray
    weights: NDArray
    # [curve, 7]: its score, first step, last step + 1, first weight, how many weights, first place
    # in `series`, and how many terms
    curves: NDArray
    series: NDArray


class Slices(NamedTuple):
    shared_products: NDArray  # [time, 1, product, 2]
    shared_matrices: NDArray  # [time, 1, matrix, 2]
    layer_products: NDArray  # [time, layer, product, 2]
    layer_matrices: NDArray  # [time, layer, matrix, 2]
    bands: NDArray
    edges: NDArray  # [time, layer, lane], NaN where there is no observed pair
    n_free: int  # how many values come before the constants
    kind: int  # of the likelihood


class Circuit(NamedTuple):
    scaling: Scaling
    bases: Bases
    slices: Slices
    constants: NDArray  # they begin with a matrix of ones


class _Site(NamedTuple):
    """Where a block lies."""

    block: Block
    origin: int
    width: int  # of a row
    factors: NDArray  # [group, factor]: the place of each in the first row
    units: NDArray  # [copy, unit]: the place of each within a factor
    first_score: int


def build_circuit(blocks: Sequence[Block], likelihood: Likelihood, cells: Cells) -> Circuit:
    tiling, (n_layer, _, n_time) = tiling_of(*cells.pairs), cells.edges.shape
    sites, n_free = _sites(blocks, tiling, padded(n_time, LANES))
    constants, wires = [np.ones(tiling.size)], {}
    for site in sites:
        paths = site.factors + site.width * site.block.rows[:, None, None]
        wires[site.block] = site.block.wires(paths, n_free, n_free + sum(map(len, constants)))
        constants.append(site.block.constants(tiling))
    edges = np.full((n_time, n_layer, tiling.size), np.nan, np.float32)
    edges[..., tiling.places] = cells.edges.transpose(2, 0, 1)
    slices = Slices(
        *_tables([wires[b] for b in blocks if not b.term.per_layer], (n_time, 1)),
        *_tables([wires[b] for b in blocks if b.term.per_layer], (n_time, n_layer)),
        tiling.bands,
        edges,
        n_free,
        kind_of(likelihood),
    )
    scaling = _scaling(sites, likelihood, n_time)
    return Circuit(scaling, _bases(sites), slices, np.concatenate(constants))


def _sites(blocks: Sequence[Block], tiling: Tiling, origin: int) -> tuple[list[_Site], int]:
    sites, n_score = [], 0
    for block in blocks:
        stride, units = block.layout(tiling)
        factors = stride * np.arange(math.prod(block.shape[1:3])).reshape(block.shape[1:3])
        width = padded(factors.size * stride, LANES)
        sites.append(_Site(block, origin, width, origin + factors, units, n_score))
        origin += width * block.process.basis.n_row
        n_score += len(block.process.learned)
    return sites, origin


def _scaling(sites: list[_Site], likelihood: Likelihood, n_time: int) -> Scaling:
    """Cut the coefficients into runs that have neighbouring places and one scale."""
    priors = [prior for site in sites for prior in site.block.process.learned]
    number = (
        (n_time, len(priors), 1.0)
        if likelihood.learned
        else (n_time, -1, known(likelihood.setting))
    )
    priors += likelihood.learned.values()
    columns, n_coefficient = [], 0
    chained: list[bool] = []
    for block, _, width, factors, units, first_score in sites:
        m, n_group, n_factor, _ = block.shape
        by_row, owners = (slice(None), None, None, None), block.process.owners
        precisions = len(priors) + len(chained) + np.arange(factors.size).reshape(n_group, -1, 1)
        parts = np.broadcast_arrays(
            n_coefficient + np.arange(math.prod(block.shape)).reshape(block.shape),
            width * np.arange(m)[by_row] + factors[..., None] + units[:, None, None, None],
            np.where(owners < 0, -1, first_score + owners)[by_row],
            precisions if block.shrinks else -1,
            block.process.deviations[by_row],
        )
        columns.append(np.reshape(parts, (5, -1)))
        n_coefficient += math.prod(block.shape)
        chained += [factor > 0 for factor in range(n_factor)] * n_group if block.shrinks else []
    table = np.concatenate(columns, axis=1)
    first = np.flatnonzero(np.r_[True, (np.diff(table).T != [1, 1, 0, 0, 0]).any(axis=1)])
    runs = np.insert(table[:4, first].T, 1, np.diff(first, append=table.shape[1]), axis=1)
    ranges = log_ranges(priors)
    return Scaling(
        runs.astype(np.int64, order="C"), table[4, first], ranges, np.array(chained, bool), number
    )


def _bases(sites: list[_Site]) -> Bases:
    steps, curves, series, n_step, n_weight = [], [], [np.empty(0)], 0, 0
    for site in sites:
        basis = site.block.process.basis
        steps.append(laid_out(basis.steps, site.width, site.origin, n_weight))
        for learned, own, terms in basis.curves:
            where = [site.first_score + learned, n_step + own.start, n_step + own.stop]
            weights = [n_weight + basis.first_weight(own.start), terms.shape[1]]
            curves.append([*where, *weights, sum(map(len, series)), len(terms)])
            series.append(terms.ravel())
        n_step, n_weight = n_step + len(basis.steps), n_weight + len(basis.weights)
    return Bases(
        np.concatenate(steps),
        np.concatenate([site.block.process.basis.weights for site in sites]),
        np.array(curves, np.int64).reshape(-1, 7),
        np.concatenate(series),
    )


def _tables(wires: list[Wires], shape: tuple[int, int]) -> tuple[NDArray, NDArray]:
    def table(pairs: Iterable[tuple | None]) -> NDArray:
        grid = np.zeros((*shape, 1), np.int64)
        parts = [np.stack(np.broadcast_arrays(grid + p[0], p[1]), axis=-1) for p in pairs if p]
        joined = np.concatenate([np.zeros((*shape, 0, 2), np.int64), *parts], axis=2)
        return np.ascontiguousarray(joined)

    return table(wire.products for wire in wires), table(wire.matrices for wire in wires)
