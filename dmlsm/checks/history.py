"""What the rest of a network says about each cell: the columns of `history_regression`."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.network import Pairs
from dmlsm.network.pairs import TwoMode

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
    """The [layer, time, actor, partner] columns, as if every slice lay in such a gap.

    A rate enters as logit((ties + m b) / (cells + m)) - logit(b), for the `overall_rate` b and a
    prior of m cells. The first is the pair's. No column depends on the cell that it describes.
    """
    from scipy.special import logit

    counts = np.stack([edges > 0, ~np.isnan(edges)]).astype(float)  # ties, and cells observed
    base = overall_rate(edges, pairs)
    level = logit(base)

    def log_ratio(others: NDArray, prior: float) -> NDArray:
        return logit((others[0] + prior * base) / (others[1] + prior)) - level

    return _columns(counts, gap, pairs, log_ratio, np.log1p)


def value_features(values: NDArray, gap: Gap, pairs: Pairs) -> Iterator[NDArray]:
    """As `features`, for standardised values. A mean enters as sum / (cells + m)."""
    sums = np.stack([np.nan_to_num(values), ~np.isnan(values)])

    def shrunk(others: NDArray, prior: float) -> NDArray:
        return others[0] / (others[1] + prior)

    return _columns(sums, gap, pairs, shrunk, lambda paths: np.arcsinh(paths / pairs.n_node))


def _columns(
    counts: NDArray,
    gap: Gap,
    pairs: Pairs,
    contrast: Callable[[NDArray, float], NDArray],
    of_paths: Callable[[NDArray], NDArray],
) -> Iterator[NDArray]:
    for same, other in _pools(counts.shape[2], gap):
        pooled = _weighted(same - other, counts) + _weighted(other, counts.sum(1, keepdims=True))
        own = same[0, 0] * counts
        yield contrast(pooled - own, _PAIR_PRIOR)
        actor, partner = (
            contrast(pooled.sum(axis, keepdims=True) - own, _ACTOR_PRIOR) for axis in (4, 3)
        )
        if pairs.copies > 1:
            actor, partner = np.minimum(actor, partner), np.maximum(actor, partner)
        yield from (actor, partner)
        if pairs.directed:
            yield contrast(pooled.swapaxes(3, 4), _PAIR_PRIOR)
        whole = pooled.sum((3, 4), keepdims=True) / pairs.copies
        yield contrast(whole - own, _SLICE_PRIOR)
        yield of_paths(_paths(pooled[0] / np.maximum(pooled[1], 1), pairs))


def _paths(ties: NDArray, pairs: Pairs) -> NDArray:
    """The shortest paths that avoid the pair's own tie: of two steps, or with two modes three."""
    if not isinstance(pairs, TwoMode):
        return ties @ ties  # the diagonal is empty
    squares = ties**2
    own = squares.sum(axis=-1, keepdims=True) + squares.sum(axis=-2, keepdims=True) - squares
    return ties @ ties.swapaxes(-1, -2) @ ties - ties * own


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
