"""Scores of a whole distribution function: the integral of (F(x) - [y <= x])² over x."""

import numpy as np
from numpy.typing import NDArray

from dmlsm.summaries.scoring.mixture import Mixture

_SAMPLED_VALUES = 2**22  # for all cells together
_FEWEST, _MOST = 4, 1000  # for one cell


def ranked_probability(mixture: Mixture, values: NDArray, levels: tuple[float, ...]) -> NDArray:
    """The sum over the cut points, so that neighbouring levels count as one step apart."""
    cuts = levels[:-1]
    return np.sum([(mixture.cdf(np.full(len(values), k)) - (values <= k)) ** 2 for k in cuts], 0)


def crps(mixture: Mixture, values: NDArray) -> NDArray:
    """E|X - y| - E|X - X'| / 2, estimated without bias from m simulated values of each cell.

    In order, the i-th of them enters the sum over pairs 2i - m - 1 times. So the largest and the
    smallest cancel unless y lies beyond them, and a long tail adds little error.
    """
    size = min(max(_SAMPLED_VALUES // len(values), _FEWEST), _MOST)
    errors = np.sort(mixture.sample(size) - values, axis=0)
    m = len(errors)
    share_below = (np.arange(m) / (m - 1))[:, None]
    return 2 * (errors * ((errors > 0) - share_below)).mean(axis=0)
