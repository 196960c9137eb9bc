"""Statistics of one network of ordinal or continuous ties, for goodness of fit.

Each takes `values` and the boolean `seen`, both [layer, time, actor, partner], and returns
[layer, x]. A cell that is not seen is 0. A statistic of too few cells is NaN.
"""

import numpy as np
from numpy.typing import NDArray

from dmlsm.checks.statistics import MAX_LAG, share

CHANCES = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])


def levels(values: NDArray, seen: NDArray, numbers: tuple[float, ...]) -> NDArray:
    """The share of observed pairs at each level."""
    counts = np.stack([((values == number) & seen).sum(axis=(1, 2, 3)) for number in numbers], 1)
    return share(counts, counts.sum(axis=1, keepdims=True))


def quantiles(values: NDArray, seen: NDArray) -> NDArray:
    """Those of the observed values, at `CHANCES`. A pair that is listed twice moves none."""
    return np.stack(
        [
            np.quantile(own[watched] if watched.any() else [np.nan], CHANCES, method="inverted_cdf")
            for own, watched in zip(values, seen, strict=True)
        ]
    )


def spread(values: NDArray, seen: NDArray) -> NDArray:
    """The standard deviation of the actors' mean values, at each time."""
    is_watched = seen.sum(axis=3) > 0
    means = values.sum(axis=3) / np.maximum(seen.sum(axis=3), 1)
    squares = _centred(means, is_watched, (2,)) ** 2
    return np.sqrt(share(squares.sum(axis=2), is_watched.sum(axis=2) - 1))


def reverse_correlation(values: NDArray, seen: NDArray) -> NDArray:
    """The correlation of a tie with its reverse, at each time."""
    return _correlation(values, values.swapaxes(2, 3), seen & seen.swapaxes(2, 3), (2, 3))


def autocorrelation(values: NDArray, seen: NDArray) -> NDArray:
    """The correlation of a pair's value with that 1, 2, ... times later."""
    lags = range(1, min(values.shape[1], MAX_LAG + 1))
    found = [
        _correlation(values[:, :-lag], values[:, lag:], seen[:, :-lag] & seen[:, lag:], (1, 2, 3))
        for lag in lags
    ]
    return np.stack(found, axis=1)


def layer_correlation(values: NDArray, seen: NDArray) -> NDArray:
    """That of each two layers, on the cells observed in both. NaN for a layer itself."""
    layers = zip(values, seen, strict=True)
    found = [_correlation(values, own, seen & watched, (1, 2, 3)) for own, watched in layers]
    return np.where(np.eye(len(values), dtype=bool), np.nan, found)


def _centred(values: NDArray, seen: NDArray, axes: tuple[int, ...]) -> NDArray:
    mean = (values * seen).sum(axes, keepdims=True) / np.maximum(seen.sum(axes, keepdims=True), 1)
    return (values - mean) * seen


def _correlation(x: NDArray, y: NDArray, seen: NDArray, axes: tuple[int, ...]) -> NDArray:
    x, y = _centred(x, seen, axes), _centred(y, seen, axes)
    return share((x * y).sum(axes), np.sqrt((x * x).sum(axes)) * np.sqrt((y * y).sum(axes)))
