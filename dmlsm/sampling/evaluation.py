"""Run a circuit: forwards to the log likelihood, and backwards to its gradient."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm.sampling import lanes, logistic
from dmlsm.sampling.circuit import Circuit
from dmlsm.sampling.compiler import compiled
from dmlsm.sampling.expansion import contract, expand
from dmlsm.sampling.tiles import predict_slice, pull_back_slice


def new_values(circuit: Circuit, dtype: type) -> NDArray:
    values = aligned(circuit.n_free + len(circuit.constants), dtype)
    values[circuit.n_free :] = circuit.constants
    return values


def aligned(size: int, dtype: type) -> NDArray:
    """Room that starts on a cache line, so that no vector straddles two."""
    room: NDArray = np.empty(size + 16, dtype)
    first = -room.ctypes.data % 64 // room.itemsize
    return room[first : first + size]


@compiled
def _scales(position: NDArray, n_precision: int) -> NDArray:
    """The standard deviation for each log precision, and then 1."""
    scales = np.ones(n_precision + 1)
    for j in range(n_precision):
        scales[j] = np.exp(-position[len(position) - n_precision + j] / 2)
    return scales


@compiled
def place_paths(values: NDArray, position: NDArray, weights: NDArray, circuit: Circuit) -> None:
    """Fill `values` with the paths at `position`."""
    runs, scales = circuit.runs, _scales(position, len(circuit.chained))
    values[: circuit.n_free] = 0
    for run in range(len(runs)):
        # Unsigned indices need no test for a negative one, which would stop vectorisation.
        first, place, scale = np.uint64(runs[run, 0]), np.uint64(runs[run, 2]), scales[runs[run, 3]]
        for i in range(np.uint64(runs[run, 1])):
            values[place + i] = position[first + i] * scale
    expand(values, circuit.steps, weights)


@compiled
def log_likelihoods(out: NDArray, values: NDArray, circuit: Circuit, first: int, stop: int) -> None:
    """The exact log likelihood at each of a run of times, from float64 values."""
    c, (_, n_layer, size) = circuit, circuit.edges.shape
    shared, cells = np.empty(size), np.empty(size)
    for t in range(first, stop):
        shared[:], out[t] = 0, 0
        predict_slice(
            shared, shared, values, c.shared_products[t, 0], c.shared_matrices[t, 0], c.bands
        )
        for k in range(n_layer):
            predict_slice(
                cells, shared, values, c.layer_products[t, k], c.layer_matrices[t, k], c.bands
            )
            out[t] += logistic.log_likelihood(cells, c.edges[t, k])


@compiled
def add_slopes(slopes: NDArray, values: NDArray, circuit: Circuit, first: int, stop: int) -> None:
    """Add the derivatives of the log likelihood at a run of times, by the float32 values."""
    c, (_, n_layer, size) = circuit, circuit.edges.shape
    shared, cells = np.empty(size, np.float32), np.empty(size, np.float32)
    pooled = np.empty(size, np.float32)
    for t in range(first, stop):
        pooled[:] = 0
        predict_slice(
            shared, pooled, values, c.shared_products[t, 0], c.shared_matrices[t, 0], c.bands
        )
        for k in range(n_layer):
            products, matrices = c.layer_products[t, k], c.layer_matrices[t, k]
            predict_slice(cells, shared, values, products, matrices, c.bands)
            logistic.to_residuals(cells, c.edges[t, k])
            pull_back_slice(slopes, cells, values, products, matrices, c.bands)
            for place in range(0, size, lanes.LANES):
                lanes.add_to(pooled, place, lanes.load(cells, place))
        pull_back_slice(
            slopes, pooled, values, c.shared_products[t, 0], c.shared_matrices[t, 0], c.bands
        )


@compiled
def collect_slopes(
    gradient: NDArray, slopes: NDArray, position: NDArray, weights: NDArray, circuit: Circuit
) -> None:
    """From derivatives by the values to those by the position. It leaves `slopes` at zero."""
    runs, scales = circuit.runs, _scales(position, len(circuit.chained))
    precisions = len(position) - len(circuit.chained)
    contract(slopes, circuit.steps, weights)
    gradient[precisions:] = 0
    for run in range(len(runs)):
        first, place, scale = np.uint64(runs[run, 0]), np.uint64(runs[run, 2]), scales[runs[run, 3]]
        total = 0.0
        for i in range(np.uint64(runs[run, 1])):
            slope = slopes[place + i] * scale
            total += slope * position[first + i]
            gradient[first + i] = slope
        if runs[run, 3] >= 0:
            gradient[precisions + runs[run, 3]] -= total / 2
    slopes[:] = 0
