"""The block of latent positions."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model import Learned, Positions
from dmlsm.sampling.blocks.actors import ActorBlock
from dmlsm.sampling.blocks.block import BlockState, Wires
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gibbs.gaussian import update_coefficients
from dmlsm.sampling.interweaving import shrinkage
from dmlsm.sampling.interweaving.hyperparameters import redraw_shape


class PositionsBlock(ActorBlock):
    term: Positions
    shrinks = True

    def __init__(self, term: Positions, cells: Cells) -> None:
        super().__init__(term, cells, n_factor=term.dims)

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        log_precision = rng.uniform(0, 0.4, size=self.shape[1:3]).cumsum(axis=1)
        shapes = [a.draw(rng) if isinstance(a, Learned) else a for a in self.term.shapes.values()]
        own = {"log_precision": log_precision, "shapes": np.array(shapes)}
        return super().start(rng, level) | own

    def delta_shapes(self, state: BlockState) -> NDArray:
        return np.repeat(state["shapes"], [1, self.term.dims - 1])

    def refresh(self, rng: np.random.Generator, state: BlockState) -> BlockState:
        state = super().refresh(rng, state)
        log_precision, coefficients = shrinkage.refresh(
            rng, state["log_precision"], state["coefficients"], self.delta_shapes(state)
        )
        shapes = state["shapes"].copy()
        for i, prior in enumerate(self.term.shapes.values()):
            if isinstance(prior, Learned):
                log_deltas = np.diff(log_precision) if i else log_precision[:, 0]
                shapes[i] = redraw_shape(rng, prior, shapes[i], log_deltas)
        own = {"coefficients": coefficients, "log_precision": log_precision, "shapes": shapes}
        return state | own

    def numbers(self, state: BlockState) -> list[float]:
        learned = [isinstance(prior, Learned) for prior in self.term.shapes.values()]
        return super().numbers(state) + state["shapes"][learned].tolist()

    def contribution(self, state: BlockState) -> NDArray:
        return inner_products(_by_actor(self.paths(state)), *self.ends)

    def wires(self, paths: NDArray, ones: int, constants: int) -> Wires:
        return Wires(products=(paths, self.receiving(paths)))

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        scales = self.scales(state)
        coefficients = _by_actor(state["coefficients"] * scales[..., None])
        paths, noise = _by_actor(self.paths(state)), rng.normal(size=coefficients.shape)
        basis = self.matrix(state)
        update_actors(coefficients, paths, self.links, scales**-2, precision, shift, basis, noise)
        standardised = coefficients.transpose(3, 0, 2, 1) / scales[..., None]
        return state | {"coefficients": np.ascontiguousarray(standardised)}

    def variables(self, state: BlockState) -> dict[str, NDArray]:
        """Dimensions have no fixed labels, so they are stored in order of falling variance."""
        order = np.arange(self.n_group)[:, None], np.argsort(state["log_precision"], axis=1)
        paths = self.paths(state)[:, *order].transpose(1, 0, 3, 2)
        return {
            self.term.name: paths.reshape(*paths.shape[:2], *self.unit_shape, -1),
            self.term.variance_name: np.exp(-state["log_precision"][order]),
        }


def _by_actor(paths: NDArray) -> NDArray:
    """From [time, group, dim, actor] to [group, actor, dim, time]."""
    return np.ascontiguousarray(paths.transpose(1, 3, 2, 0))


@compiled
def inner_products(paths: NDArray, left: NDArray, right: NDArray) -> NDArray:
    """[group, pair, time], from `paths`, [group, unit, dim, time], and the units of each pair."""
    n_group, _, n_dim, n_time = paths.shape
    products = np.zeros((n_group, len(left), n_time))
    for g in range(n_group):
        for pair in range(len(left)):
            v, u = left[pair], right[pair]
            for r in range(n_dim):
                for t in range(n_time):
                    products[g, pair, t] += paths[g, v, r, t] * paths[g, u, r, t]
    return products


@compiled
def update_actors(
    coefficients: NDArray,  # [group, actor, dim, m], overwritten
    paths: NDArray,  # [group, actor, dim, time], kept in step
    links: NDArray,
    tau: NDArray,  # [group, dim]
    precision: NDArray,  # [group, pair, time]
    shift: NDArray,  # [group, pair, time]
    basis: NDArray,
    noise: NDArray,  # like coefficients
) -> None:
    """Step all paths of each actor in turn, as a regression on the others' positions."""
    for g in range(len(paths)):
        for v in range(paths.shape[1]):
            gram, moment = regression_on_partners(links[v], paths[g], precision[g], shift[g])
            update_coefficients(coefficients[g, v], tau[g], gram, moment, basis, noise[g, v])
            np.dot(coefficients[g, v], basis.T, paths[g, v])


@compiled
def regression_on_partners(
    links: NDArray, paths: NDArray, precision: NDArray, shift: NDArray
) -> tuple[NDArray, NDArray]:
    """X' diag(precision) X (lower triangle) and X' shift at each time, X being the partners."""
    _, n_dim, n_time = paths.shape
    gram, moment = np.zeros((n_dim, n_dim, n_time)), np.zeros((n_dim, n_time))
    for pair, u in links:
        for r in range(n_dim):
            for t in range(n_time):
                moment[r, t] += shift[pair, t] * paths[u, r, t]
            for q in range(r + 1):
                for t in range(n_time):
                    gram[r, q, t] += precision[pair, t] * paths[u, r, t] * paths[u, q, t]
    return gram, moment
