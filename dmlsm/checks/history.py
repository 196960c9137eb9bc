"""What the rest of a network says about each cell: the columns of `history_regression`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.network import Pairs

_DECAY = 0.5  # of a time's weight, with each step
# How many cells at the overall rate are added to the rate of a pair, an actor and a whole slice.
_PAIR_PRIOR, _ACTOR_PRIOR, _SLICE_PRIOR = 1, 5, 20


class Gap(NamedTuple):
    """The steps from a slice back and forward to an observed one of its layer, perhaps infinite.

    Both are 0 for a slice with observed cells. A `total` gap runs through every layer.
    """

    back: float = 0
    forward: float = 0
    total: bool = False


def gaps(edges: NDArray) -> dict[Gap, NDArray]:
    """Each kind of gap, with a [layer, time] mask of the slices that lie in one."""
    observed = ~np.isnan(edges).all(axis=(2, 3))
    found: dict[Gap, NDArray] = {}
    for layer, time in np.ndindex(observed.shape):
        lags = np.flatnonzero(observed[layer]).astype(float) - time
        gap = Gap(
            np.min(-lags[lags <= 0], initial=np.inf),
            np.min(lags[lags >= 0], initial=np.inf),
            not observed[:, time].any(),
        )
        found.setdefault(gap, np.zeros_like(observed))[layer, time] = True
    return found


def overall_rate(edges: NDArray, pairs: Pairs) -> NDArray:
    """For each cell, the share of edges among all other observed pairs, kept off 0 and 1."""
    tie, seen = edges > 0, ~np.isnan(edges)
    return (tie.sum() / pairs.copies - tie + 0.5) / (seen.sum() / pairs.copies - seen + 1)


def features(edges: NDArray, gap: Gap, pairs: Pairs) -> Iterator[NDArray]:
    """Yield [layer, time, actor, partner] columns, as if every slice lay in such a gap.

    A rate enters as logit((ties + m b) / (cells + m)) - logit(b), for the `overall_rate` b and a
    prior of m cells. The first is the pair's. No column depends on the cell that it describes.
    """
    from scipy.special import logit

    counts = np.stack([edges > 0, ~np.isnan(edges)]).astype(float)  # ties, and cells observed
    base = overall_rate(edges, pairs)
    level = logit(base)

    def log_ratio(others: NDArray, prior: float) -> NDArray:
        return logit((others[0] + prior * base) / (others[1] + prior)) - level

    for same, other in _pools(edges.shape[1], gap):
        pooled = _weighted(same - other, counts) + _weighted(other, counts.sum(1, keepdims=True))
        own = same[0, 0] * counts
        yield log_ratio(pooled - own, _PAIR_PRIOR)
        actor, partner = (
            log_ratio(pooled.sum(axis, keepdims=True) - own, _ACTOR_PRIOR) for axis in (4, 3)
        )
        if pairs.directed:
            yield from (actor, partner, log_ratio(pooled.swapaxes(3, 4), _PAIR_PRIOR))
        else:
            yield from (np.minimum(actor, partner), np.maximum(actor, partner))
        whole = pooled.sum((3, 4), keepdims=True) / pairs.copies
        yield log_ratio(whole - own, _SLICE_PRIOR)
        # Paths of two steps avoid the pair itself, because the diagonal is empty.
        share = pooled[0] / np.maximum(pooled[1], 1)
        yield np.log1p(share @ share)


def _pools(n_time: int, gap: Gap) -> list[tuple[NDArray, NDArray]]:
    """Weights, [time, time pooled], on the cell's own layer and on the other layers."""
    lag = np.arange(n_time) - np.arange(n_time)[:, None]
    visible = ((lag <= -gap.back) | (lag >= gap.forward)).astype(float)
    elsewhere = visible if gap.total else np.ones_like(visible)
    near, nothing = _DECAY ** np.abs(lag), np.zeros_like(visible)
    return [
        (visible, elsewhere),  # everything
        (visible, nothing),  # this layer
        (visible * near, nothing),  # this layer, around this time
        (nothing, elsewhere * near),  # other layers, around this time
        (visible * (lag == 0), nothing),  # this slice
    ]


def _weighted(weights: NDArray, counts: NDArray) -> NDArray:
    return (weights @ counts.reshape(*counts.shape[:3], -1)).reshape(counts.shape)
