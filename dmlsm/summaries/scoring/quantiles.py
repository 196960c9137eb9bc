"""Invert the distribution functions of many cells at once."""

import numpy as np
from numpy.typing import NDArray

from dmlsm.network.support import MAX_COUNT, Ordinal
from dmlsm.summaries.scoring.mixture import Mixture

_TOLERANCE = 1e-9  # of a chance, and of a value in units of the cell's range
_GUESSES = 32
_NEWTON_STEPS, _MOST_STEPS = 8, 200


def quantiles(mixture: Mixture, chances: NDArray) -> NDArray:
    """[chance, cell]: the least value at which the distribution function reaches each chance."""
    search = _discrete if mixture.support.is_discrete else _continuous
    return search(mixture, chances)


def _discrete(mixture: Mixture, chances: NDArray) -> NDArray:
    """Bisection on a value's rank, which for a count is the count."""
    levels = np.array(mixture.support.levels) if isinstance(mixture.support, Ordinal) else None

    def value(ranks: NDArray) -> NDArray:
        return ranks if levels is None else levels[ranks]

    # The answer is above `low` and at most `high`.
    low = np.full((len(chances), len(mixture.cells)), -1)
    high = np.full(low.shape, MAX_COUNT if levels is None else len(levels) - 1)
    while (is_open := high - low > 1).any():
        row, cell = np.nonzero(is_open)
        below, above = low[is_open], high[is_open]
        # Most counts are small, so try 0, 2, 6, 14 and so on before halving.
        probe = np.minimum(2 * below + 2, (below + above) // 2)
        keys, back = np.unique(cell * (MAX_COUNT + 1) + probe, return_inverse=True)
        cells, ranks = np.divmod(keys, MAX_COUNT + 1)  # each question once
        reached = mixture.cdf(value(ranks), cells)[back] >= chances[row]
        low[is_open] = np.where(reached, below, probe)
        high[is_open] = np.where(reached, probe, above)
    return value(high)


def _continuous(mixture: Mixture, chances: NDArray) -> NDArray:
    """Newton's method from a sample's quantiles. A step that leaves the bracket halves it."""
    sample = mixture.sample(_GUESSES)
    found, width = np.quantile(sample, chances, axis=0), np.ptp(sample, axis=0)
    width[width == 0] = width.max(initial=0) or 1
    low, high = np.full(found.shape, -np.inf), np.full(found.shape, np.inf)
    if mixture.likelihood.has_zeros:  # the distribution function jumps there
        under, up_to = mixture.steps(np.zeros(len(width)))
        low[chances[:, None] > under], high[chances[:, None] <= up_to] = 0, 0
        found = found.clip(low, high)
    is_open = low < high
    for step in range(_MOST_STEPS):
        row, cell = np.nonzero(is_open)
        if not len(cell):
            break
        value = found[is_open]
        excess = mixture.cdf(value, cell) - chances[row]
        low[is_open] = below = np.where(excess < 0, value, low[is_open])
        high[is_open] = above = np.where(excess < 0, high[is_open], value)
        reach = width[cell] * 2.0**step
        with np.errstate(all="ignore"):
            newton = value - (excess / np.exp(mixture.log_density(value, cell))).clip(-reach, reach)
            outwards = value - np.sign(excess) * reach
            halved = np.where(np.isinf(above - below), outwards, (below + above) / 2)
        is_good = (below < newton) & (newton < above) & (step < _NEWTON_STEPS or step % 2 == 1)
        is_narrow = above - below <= np.fmax(_TOLERANCE * width[cell], np.spacing(abs(value)))
        is_done = (np.abs(excess) < _TOLERANCE) | is_narrow
        found[is_open] = np.where(is_done, value, np.where(is_good, newton, halved))
        is_open[row[is_done], cell[is_done]] = False
    return found
