"""Statistics of one network, for goodness of fit.

Each takes the boolean `tie`, or else `count`, and the boolean `seen`, all [layer, time, actor,
partner], and returns [layer, x]. A cell that is not seen is 0. A statistic of no cells is NaN.
Degree, shared partners and geodesics follow Hunter, Goodreau and Handcock (2008), JASA 103.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

MAX_LAG = 12
_LARGE, _SPARSE = 500**2, 0.02  # the cells and the density at which a sparse product is faster
BIN_STARTS = np.append(0, 2 ** np.arange(40))  # enough for the largest count with 2**15 partners


def mean(tie: NDArray, seen: NDArray) -> NDArray:
    """The share of observed pairs that are tied, or their mean value, at each time."""
    return share(tie.sum(axis=(2, 3)), seen.sum(axis=(2, 3)))


def degree(tie: NDArray, seen: NDArray) -> NDArray:
    """The share of actors with 0, 1, ... ties, among those with an observed pair at that time."""
    layers = zip(tie.sum(axis=3), seen.sum(axis=3) > 0, strict=True)
    return _distributions((ties[watched] for ties, watched in layers), tie.shape[3] + 1)


def reciprocity(tie: NDArray, seen: NDArray) -> NDArray:
    """The share of ties that are returned, at each time, if the way back is observed."""
    returned, watched = (tie & back.swapaxes(2, 3) for back in (tie, seen))
    return share(returned.sum(axis=(2, 3)), watched.sum(axis=(2, 3)))


def counts(count: NDArray, seen: NDArray) -> NDArray:
    """The share of observed pairs with a count of 0, 1, 2 to 3, 4 to 7 and so on."""
    layers = zip(count, seen, strict=True)
    return _distributions((_bin(values[watched]) for values, watched in layers), len(BIN_STARTS))


def strength(count: NDArray, seen: NDArray) -> NDArray:
    """As `counts`, for the total of each actor that has an observed pair at that time."""
    return counts(count.sum(axis=3), seen.sum(axis=3) > 0)


def shared_partners(tie: NDArray, seen: NDArray) -> NDArray:
    """The share of ties i → j with 0, 1, ... actors k on a path i → k → j."""

    def in_common(layer: NDArray) -> NDArray:
        if layer[0].size > _LARGE and np.count_nonzero(layer) < _SPARSE * layer.size:
            return np.concatenate([_sparse_in_common(matrix) for matrix in layer])
        adjacency = layer.astype(np.float32)
        return (adjacency @ adjacency)[layer]

    return _distributions(map(in_common, tie), tie.shape[3] - 1)


def common_partners(tie: NDArray, seen: NDArray) -> NDArray:
    """With two modes, the share of pairs of observed actors with 0, 1, ... partners in common."""

    def in_common(layer: NDArray, watched: NDArray) -> NDArray:
        adjacency, is_watched = layer.astype(np.float32), watched.sum(axis=2) > 0
        both = np.triu(is_watched[:, :, None] & is_watched[:, None], 1)
        return (adjacency @ adjacency.swapaxes(1, 2))[both]

    return _distributions(map(in_common, tie, seen), tie.shape[3] + 1)


def geodesic(tie: NDArray, seen: NDArray) -> NDArray:
    """The share of observed pairs 1, 2, ... steps apart, and last, of those that no path joins."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    n_actor = tie.shape[3]

    def steps(layer: NDArray, watched: NDArray) -> NDArray:
        distance = np.stack([dijkstra(csr_array(matrix), unweighted=True) for matrix in layer])
        return np.minimum(distance[watched], n_actor) - 1

    return _distributions(map(steps, tie, seen), n_actor)


def persistence(tie: NDArray, seen: NDArray) -> NDArray:
    """The share of ties that are present 1, 2, ... times later, if the pair is observed then."""
    lags = range(1, min(tie.shape[1], MAX_LAG + 1))
    shares = [
        share(_count(tie[:, :-lag] & tie[:, lag:]), _count(tie[:, :-lag] & seen[:, lag:]))
        for lag in lags
    ]
    return np.reshape(shares, (len(lags), len(tie))).T


def overlap(tie: NDArray, seen: NDArray) -> NDArray:
    """Jaccard's index of each two layers, on the cells observed in both. NaN for a layer itself."""
    both = np.stack([_count(layer & tie) for layer in tie])
    own = np.stack([_count(layer & seen) for layer in tie])
    return np.where(np.eye(len(tie), dtype=bool), np.nan, share(both, own + own.T - both))


def _sparse_in_common(tie: NDArray) -> NDArray:
    from scipy.sparse import csr_array

    adjacency = csr_array(tie).astype(np.float32)
    return (adjacency @ adjacency).toarray()[tie]


def _bin(count: NDArray) -> NDArray:
    return np.searchsorted(BIN_STARTS, count, side="right") - 1


def _count(cells: NDArray) -> NDArray:
    return np.array([np.count_nonzero(layer) for layer in cells])


def _distributions(layers: Iterable[NDArray], length: int) -> NDArray:
    counts = np.stack([np.bincount(values.astype(int), minlength=length) for values in layers])
    return share(counts, counts.sum(axis=1, keepdims=True))


def share(part: NDArray, total: NDArray) -> NDArray:
    return part / np.where(total > 0, total, np.nan)
