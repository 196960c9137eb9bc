"""The block of latent positions, whose dimensions shrink under a multiplicative gamma prior."""

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model import Learned, Positions
from dmlsm.sampling.blocks.block import BlockState
from dmlsm.sampling.blocks.units import ActorBlock
from dmlsm.sampling.interweaving import shrinkage
from dmlsm.sampling.interweaving.hyperparameters import redraw_shape


class PositionsBlock(ActorBlock):
    term: Positions

    @property
    def n_factor(self) -> int:  # type: ignore[override]
        return self.term.dims

    @property
    def n_pool(self) -> int:
        return 1 if self.term.pooled else self.n_group

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        log_precision = rng.uniform(0, 0.4, size=(self.n_pool, self.n_factor)).cumsum(axis=1)
        shapes = [a.draw(rng) if isinstance(a, Learned) else a for a in self.term.shapes.values()]
        own = {"log_precision": log_precision, "shapes": np.array(shapes)}
        return super().start(rng, level) | own

    def delta_shapes(self, state: BlockState) -> NDArray:
        return np.repeat(state["shapes"], [1, self.term.dims - 1])

    def refresh(self, rng: np.random.Generator, state: BlockState, reorder: bool) -> BlockState:
        state = super().refresh(rng, state, reorder)
        log_precision, coefficients = shrinkage.refresh(
            rng, state["log_precision"], state["coefficients"], self.delta_shapes(state), reorder
        )
        shapes = state["shapes"].copy()
        for i, prior in enumerate(self.term.shapes.values()):
            if isinstance(prior, Learned):
                log_deltas = np.diff(log_precision) if i else log_precision[:, 0]
                shapes[i] = redraw_shape(rng, prior, shapes[i], log_deltas)
        own = {"coefficients": coefficients, "log_precision": log_precision, "shapes": shapes}
        return state | own

    def hyperparameters(self, state: BlockState) -> list[float]:
        learned = [isinstance(prior, Learned) for prior in self.term.shapes.values()]
        return super().hyperparameters(state) + state["shapes"][learned].tolist()

    def contribution(self, state: BlockState) -> NDArray:
        return inner_products(by_actor(self.paths(state)), *self.endpoints)

    def variables(self, state: BlockState) -> dict[str, NDArray]:
        """Dimensions have no fixed labels, so they are stored in order of falling variance."""
        log_precision = np.broadcast_to(state["log_precision"], self.shape[1:3])
        order = np.arange(self.n_group)[:, None], np.argsort(log_precision, axis=1)
        paths = self.unpacked(self.paths(state)[:, *order])
        variances = {self.term.variance_name: np.exp(-log_precision[order])}
        return self.term.by_mode(paths, self.cells.pairs.n_actor) | variances


def by_actor(paths: NDArray) -> NDArray:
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
