"""Turn what ergm and latentnet return into full matrices of edge probabilities."""

import numpy as np
from scipy.special import expit

from dmlsm.network import Pairs


def ergm_probability(changes: np.ndarray, coefficients: np.ndarray, pairs: Pairs) -> np.ndarray:
    """Each edge's probability given all the others, [actor, partner].

    `changes` has a row for each pair: its endpoints, counted from 1, then its change statistics.
    An NA coefficient belongs to a redundant statistic and counts as zero. Infinite coefficients
    are the limit of equally large finite ones, so they touch only pairs whose statistic changes.
    """
    (tails, heads), statistics = changes[:, :2].T.astype(int) - 1, changes[:, 2:]
    log_odds = statistics @ np.where(np.isfinite(coefficients), coefficients, 0)
    pull = statistics @ np.where(np.isinf(coefficients), np.sign(coefficients), 0)
    probability = np.full(pairs.cells.shape, np.nan)
    probability[tails, heads] = np.where(pull == 0, expit(log_odds), pull > 0)
    return _checked(pairs.pooled(probability, np.fmax))


def latentnet_probability(predicted: np.ndarray, pairs: Pairs) -> np.ndarray:
    """[actor, partner] from latentnet's matrix, whose lower half speaks for an undirected fit."""
    return _checked(pairs.unpack(pairs.pack(predicted)))


def _checked(probability: np.ndarray) -> np.ndarray:
    np.fill_diagonal(probability, 0)
    if bad := np.count_nonzero(~((probability >= 0) & (probability <= 1))):
        raise ValueError(f"R gave no probability for {bad} cells.")
    np.fill_diagonal(probability, np.nan)
    return probability
