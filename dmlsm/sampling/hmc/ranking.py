"""Give each latent dimension the masses that suit its size.

Dimensions trade places, and a strong one diverges if it has the masses of a slight one. So warm-up
leaves a set of masses for each rank, and an iteration draws which dimension has which rank: one
after another, each with a chance in proportion to a power of its variance (Plackett, 1975). That
chance is part of the energy, so the draw is a Gibbs step, and the chain stays exact.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.target import Target
from dmlsm.sampling.whitening import Whitening

_POWER = 3.0


class Ranking(NamedTuple):
    order: NDArray  # the numbers of the log precisions: pool by pool, and in each by rank
    chained: NDArray  # false at the first of each pool


def ranking_of(target: Target, position: NDArray, rng: np.random.Generator | None) -> Ranking:
    """Without a generator, strictly by size."""
    chained = target.density.tables.scaling.chained
    keys = _POWER * position[len(position) - len(chained) :]
    keys = keys if rng is None else keys - rng.gumbel(size=len(keys))
    return Ranking(np.lexsort((keys, np.cumsum(~chained))), chained)


def rearranged(target: Target, whitening: Whitening, sources: NDArray) -> Whitening:
    """Each dimension takes the masses of the one whose number it has in `sources`."""
    geometry, information, root = whitening
    information, first, number = information.copy(), 0, 0
    for block in target.blocks.values():
        own = information[first : (first := first + math.prod(block.shape))]
        if block.shrinks:
            dims = (sources[number + block.precisions] - number) % block.n_factor
            by_dim = own.reshape(block.shape[0], -1, block.n_unit)
            groups = np.arange(len(dims)) // block.n_factor
            by_dim[...] = by_dim.take(groups * block.n_factor + dims, axis=1)
            number += block.n_pool * block.n_factor
    n_other = len(root) - len(sources)
    columns = np.concatenate([np.arange(n_other), n_other + sources])
    return Whitening(geometry, information, root.take(columns, axis=1))


@compiled
def log_chance(position: NDArray, ranking: Ranking, gradient: NDArray) -> float:
    """The sum over ranks r of log(w[r] / (w[r] + w[r + 1] + ...)), with w a power of the variance.

    Its derivatives are added to the end of `gradient`.
    """
    (order, chained), total = ranking, 0.0
    weights, remaining = np.empty(len(order)), np.empty(len(order))
    for r in range(len(order) - 1, -1, -1):
        weights[r] = remaining[r] = math.exp(-_POWER * position[order[r] - len(order)])
        if r + 1 < len(order) and chained[r + 1]:
            remaining[r] += remaining[r + 1]
        total += math.log(weights[r] / remaining[r])
    so_far = 0.0
    for r in range(len(order)):
        so_far = 1 / remaining[r] + (so_far if chained[r] else 0.0)
        gradient[order[r] - len(order)] += _POWER * (weights[r] * so_far - 1)
    return total
