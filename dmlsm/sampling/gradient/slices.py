"""The log likelihood of the paths, and its derivatives by them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling import cellwise
from dmlsm.sampling.gradient import simd as lanes
from dmlsm.sampling.gradient.tables import Slices
from dmlsm.sampling.gradient.tiles import predict_slice, pull_back_slice


@compiled
def log_likelihoods(out: NDArray, values: NDArray, c: Slices, first: int, stop: int) -> None:
    """The exact log likelihood at each of a run of times, from float64 values."""
    _, n_layer, size = c.edges.shape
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
            out[t] += cellwise.log_likelihood(c.kind, values[t], cells, c.edges[t, k])


@compiled
def add_slopes(slopes: NDArray, values: NDArray, c: Slices, first: int, stop: int) -> None:
    """Add the derivatives of the log likelihood at a run of times, by the float32 values."""
    _, n_layer, size = c.edges.shape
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
            slopes[t] += cellwise.to_residuals(c.kind, values[t], cells, c.edges[t, k])
            pull_back_slice(slopes, cells, values, products, matrices, c.bands, c.n_free)
            for place in range(0, size, lanes.LANES):
                lanes.add_to(pooled, place, lanes.load(cells, place))
        pull_back_slice(
            slopes,
            pooled,
            values,
            c.shared_products[t, 0],
            c.shared_matrices[t, 0],
            c.bands,
            c.n_free,
        )
