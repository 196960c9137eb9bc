"""The Kalman filter, as the inverse of a Cholesky factor that is applied in linear time."""

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled


@compiled
def innovations(
    covariance: NDArray, reading: NDArray, moves: NDArray, nugget: float, columns: NDArray
) -> NDArray:
    """The standardised innovations of the paths in `columns`, [time, path].

    With the state's predicted mean m and covariance C, and the reading h, an innovation is
    (x - h'm) / s, where s^2 = h'C h + nugget. Then m gains C h / s times it (Kalman 1960).
    """
    n_state, n_path = len(covariance), columns.shape[1]
    result, gain = np.empty(columns.shape), np.empty(n_state)
    mean = np.zeros((n_state, n_path))
    explained = np.zeros((n_state, n_state))  # the part of `covariance` that the past explains
    expected = np.empty(n_path)
    for time in range(len(columns)):
        _move(moves[time], mean)
        _move(moves[time], explained)
        _move(moves[time], explained.T)
        variance = nugget
        expected[:] = 0.0
        for i in range(n_state):
            gain[i] = 0.0
            for j in range(n_state):
                gain[i] += (covariance[i, j] - explained[i, j]) * reading[time, j]
            variance += reading[time, i] * gain[i]
            for path in range(n_path):
                expected[path] += reading[time, i] * mean[i, path]
        sd = np.sqrt(variance)
        for path in range(n_path):
            result[time, path] = (columns[time, path] - expected[path]) / sd
        for i in range(n_state):
            weight = gain[i] / sd
            for path in range(n_path):
                mean[i, path] += weight * result[time, path]
            for j in range(n_state):
                explained[i, j] += gain[i] * gain[j] / variance
    return result


@compiled
def _move(matrix: NDArray, rows: NDArray) -> None:
    """Multiply the first rows by a lower triangular matrix, in place."""
    for i in range(len(matrix) - 1, -1, -1):
        for column in range(rows.shape[1]):
            rows[i, column] *= matrix[i, i]
        for j in range(i):
            for column in range(rows.shape[1]):
                rows[i, column] += matrix[i, j] * rows[j, column]
