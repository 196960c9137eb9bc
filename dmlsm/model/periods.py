"""Find a period, such as a week, in how a network's density rises and falls."""

import numpy as np
from numpy.typing import NDArray

_LEAST_PAIRS, _LONGEST = 8, 400
_THRESHOLD = -2.5  # standard errors


def find_period(edges: NDArray, times: NDArray, step: float) -> float | None:
    """The lag at which slices are most clearly more alike than at all shorter lags, if any is.

    Let v(L) be the mean squared difference in log density between slices L steps apart. Without a
    period it does not fall as L grows. The logarithm of a mean of n such squares, of which
    neighbours share a slice, has a variance of about 3 / n. A period must fit in twice.
    """
    cells = np.count_nonzero(~np.isnan(edges), axis=(2, 3))
    rates = (np.count_nonzero(edges > 0, axis=(2, 3)) + 0.5) / (cells + 1)
    levels, steps = np.where(cells > 0, np.log(rates), np.nan), np.round(times / step).astype(int)
    shorter: list[float] = []
    best, period = _THRESHOLD, None
    for lag in range(1, min(_LONGEST, (steps[-1] + 1) // 2) + 1):
        _, later, earlier = np.intersect1d(steps, steps + lag, return_indices=True)
        squares = (levels[:, later] - levels[:, earlier]) ** 2
        if (squares := squares[~np.isnan(squares)]).size < _LEAST_PAIRS:
            continue
        if shorter and (usual := np.mean(shorter)) > 0:
            score = np.log(max(squares.mean() / usual, 1e-6)) * np.sqrt(squares.size / 3)
            best, period = (score, lag) if score < best else (best, period)
        shorter.append(squares.mean())
    return None if period is None else float(f"{period * step:.4g}")
