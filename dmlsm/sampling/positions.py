"""The block of latent positions."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Positions
from dmlsm.sampling import shrinkage
from dmlsm.sampling.block import BlockState
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.compiler import compiled
from dmlsm.sampling.gaussian import update_coefficients


class PositionsBlock:
    """State: `coefficients`, [group, actor, dim, m], and `delta`, [group, dim]."""

    def __init__(self, term: Positions, cells: Cells) -> None:
        self.term = term
        self.n_group = len(cells.edges) if term.per_layer else 1
        self.n_actor = cells.n_actor
        self.basis = term.kernel.basis(cells.times)

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        shape = (self.n_group, self.n_actor, self.term.dims, self.basis.shape[1])
        delta = rng.uniform(1, 2, size=(self.n_group, self.term.dims))
        scale = np.cumprod(delta, axis=1)[:, None, :, None] ** -0.5
        return {"coefficients": scale * rng.normal(size=shape), "delta": delta}

    def paths(self, coefficients: NDArray) -> NDArray:
        """[group, actor, dim, time]"""
        flat = coefficients.reshape(-1, self.basis.shape[1]) @ self.basis.T
        return flat.reshape(*coefficients.shape[:3], -1)

    def contribution(self, state: BlockState) -> NDArray:
        return inner_products(self.paths(state["coefficients"]))

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        coefficients, delta = state["coefficients"].copy(), state["delta"]
        noise, shapes = rng.normal(size=coefficients.shape), self.term.delta_shapes
        paths, tau = self.paths(coefficients), np.cumprod(delta, axis=1)
        update_actors(coefficients, paths, tau, precision, shift, self.basis, noise)
        delta = shrinkage.update_deltas(rng, delta, coefficients, shapes)
        delta, coefficients = shrinkage.swap_dimensions(rng, delta, coefficients, shapes)
        return {"coefficients": coefficients, "delta": delta}

    def log_prior(self, state: BlockState) -> float:
        return shrinkage.log_prior(state["delta"], state["coefficients"], self.term.delta_shapes)

    def record(self, state: BlockState) -> dict[str, NDArray]:
        """Dimensions have no fixed labels, so they are stored in order of falling variance."""
        variance = 1 / np.cumprod(state["delta"], axis=1)
        order, group = np.argsort(-variance, axis=1), np.arange(self.n_group)[:, None]
        paths = self.paths(state["coefficients"])[group, :, order]  # [group, dim, actor, time]
        kept = slice(None) if self.term.per_layer else 0
        return {
            self.term.name: paths.transpose(0, 3, 2, 1).astype(np.float32)[kept],
            self.term.variance_name: variance[group, order][kept],
        }


@compiled
def inner_products(paths: NDArray) -> NDArray:
    """[group, pair, time], from `paths`, [group, actor, dim, time]."""
    n_group, n_actor, n_dim, n_time = paths.shape
    products = np.zeros((n_group, n_actor * (n_actor - 1) // 2, n_time))
    for g in range(n_group):
        for v in range(n_actor):
            for u in range(v):
                pair = v * (v - 1) // 2 + u
                for r in range(n_dim):
                    for t in range(n_time):
                        products[g, pair, t] += paths[g, v, r, t] * paths[g, u, r, t]
    return products


@compiled
def update_actors(
    coefficients: NDArray,  # [group, actor, dim, m], overwritten
    paths: NDArray,  # [group, actor, dim, time], kept in step
    tau: NDArray,  # [group, dim]
    precision: NDArray,  # [group, pair, time]
    shift: NDArray,  # [group, pair, time]
    basis: NDArray,
    noise: NDArray,  # like coefficients
) -> None:
    """Step all paths of each actor in turn, as a regression on the others' positions."""
    for g in range(len(paths)):
        for v in range(paths.shape[1]):
            gram, moment = regression_on_partners(v, paths[g], precision[g], shift[g])
            update_coefficients(coefficients[g, v], tau[g], gram, moment, basis, noise[g, v])
            np.dot(coefficients[g, v], basis.T, paths[g, v])


@compiled
def regression_on_partners(
    v: int, paths: NDArray, precision: NDArray, shift: NDArray
) -> tuple[NDArray, NDArray]:
    """X' diag(precision) X (lower triangle) and X' shift at each time, X being v's partners."""
    n_actor, n_dim, n_time = paths.shape
    gram, moment = np.zeros((n_dim, n_dim, n_time)), np.zeros((n_dim, n_time))
    for u in range(n_actor):
        if u == v:
            continue
        pair = max(u, v) * (max(u, v) - 1) // 2 + min(u, v)
        for r in range(n_dim):
            for t in range(n_time):
                moment[r, t] += shift[pair, t] * paths[u, r, t]
            for q in range(r + 1):
                for t in range(n_time):
                    gram[r, q, t] += precision[pair, t] * paths[u, r, t] * paths[u, q, t]
    return gram, moment
