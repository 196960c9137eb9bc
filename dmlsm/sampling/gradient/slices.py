"""The log likelihood of the paths and its gradient by them, a slice at a time.

`routine` is one of the likelihood's `Routines`, and `times` the first and the last + 1 to visit.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient import simd
from dmlsm.sampling.gradient.tables import Slices
from dmlsm.sampling.gradient.tiles import predict_slice, pull_back_slice


@compiled
def log_likelihoods(
    out: NDArray, values: NDArray, s: Slices, routine: Any, times: tuple[int, int]
) -> None:
    """The exact log likelihood at each time, from float64 values."""
    _, n_layer, size = s.edges.shape
    shared, cells = np.empty(size), np.empty(size)
    for t in range(*times):
        shared[:], out[t], settings = 0, 0, values[t * s.n_setting : (t + 1) * s.n_setting]
        products, matrices = s.shared_products[t, 0], s.shared_matrices[t, 0]
        predict_slice(shared, shared, values, products, matrices, s.bands)
        for k in range(n_layer):
            products, matrices = s.layer_products[t, k], s.layer_matrices[t, k]
            predict_slice(cells, shared, values, products, matrices, s.bands)
            out[t] += routine(cells, s.edges[t, k], settings)


@compiled
def add_gradient(
    gradient: NDArray, values: NDArray, s: Slices, routine: Any, times: tuple[int, int]
) -> None:
    """Add the gradient of the log likelihood by the float32 values."""
    _, n_layer, size = s.edges.shape
    shared, cells = np.empty(size, np.float32), np.empty(size, np.float32)
    pooled = np.empty(size, np.float32)
    for t in range(*times):
        pooled[:], own = 0, slice(t * s.n_setting, (t + 1) * s.n_setting)
        shared_products, shared_matrices = s.shared_products[t, 0], s.shared_matrices[t, 0]
        predict_slice(shared, pooled, values, shared_products, shared_matrices, s.bands)
        for k in range(n_layer):
            products, matrices = s.layer_products[t, k], s.layer_matrices[t, k]
            predict_slice(cells, shared, values, products, matrices, s.bands)
            routine(cells, s.edges[t, k], values[own], gradient[own])
            pull_back_slice(gradient, cells, values, products, matrices, s.bands, s.n_free)
            for offset in range(0, size, simd.LANES):
                simd.add_to(pooled, offset, simd.load(cells, offset))
        pull_back_slice(
            gradient, pooled, values, shared_products, shared_matrices, s.bands, s.n_free
        )
