"""The blocks of the additive terms."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import lsqr

from dmlsm._compiler import compiled
from dmlsm.model import PairEffect, Sociality, Term
from dmlsm.sampling.blocks.actors import ActorBlock
from dmlsm.sampling.blocks.block import Block, BlockState, Wires
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gibbs.gaussian import update_coefficients
from dmlsm.sampling.gradient.expansion import operator_of
from dmlsm.sampling.gradient.tiles import Tiling


class BaselineBlock(Block):
    lift = 1

    def __init__(self, term: Term, cells: Cells) -> None:
        super().__init__(term, cells, n_factor=1, n_unit=1)

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        """Near the posterior mean had the level been seen, with unit noise, at every time."""
        state = super().start(rng, level)
        basis = self.process.basis_at(state["scores"])
        operator = operator_of(basis, self.process.scales(state["scores"]))
        unit = lsqr(operator, np.ones(len(basis.rows)), damp=1)[0]
        centre = np.outer(unit, level.reshape(self.n_group, -1).mean(axis=1))
        return state | {"coefficients": centre.reshape(self.shape) + 0.3 * state["coefficients"]}

    def contribution(self, state: BlockState) -> NDArray:
        return self.paths(state)[:, :, 0].transpose(1, 2, 0)

    def wires(self, paths: NDArray, ones: int, constants: int) -> Wires:
        return Wires(matrices=(paths, ones))

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        return update_apart(rng, self, state, precision.sum(axis=1), shift.sum(axis=1))


class PairBlock(Block):
    """On a directed network, a mutual effect has two copies: one for each way round."""

    lift = 1

    def __init__(self, term: PairEffect, cells: Cells) -> None:
        self.copies = 2 if cells.directed and not term.directed else 1
        super().__init__(term, cells, n_factor=1, n_unit=cells.edges.shape[1] // self.copies)

    def layout(self, tiling: Tiling) -> tuple[int, NDArray]:
        return tiling.size, tiling.places.reshape(self.copies, -1)

    def contribution(self, state: BlockState) -> NDArray:
        return np.tile(self.paths(state)[:, :, 0], self.copies).transpose(1, 2, 0)

    def wires(self, paths: NDArray, ones: int, constants: int) -> Wires:
        return Wires(matrices=(ones, paths))

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        pooled = (x.reshape(self.n_group, self.copies, -1).sum(axis=1) for x in (precision, shift))
        return update_apart(rng, self, state, *pooled)

    def variables(self, state: BlockState) -> dict[str, NDArray]:
        effects, (actor, partner) = self.contribution(state).transpose(0, 2, 1), self.cells.pairs
        square = np.zeros((*effects.shape[:2], self.cells.n_actor, self.cells.n_actor), np.float32)
        square[..., actor, partner] = effects
        if not self.cells.directed:
            square[..., partner, actor] = effects
        return {self.term.name: square}


class SocialityBlock(ActorBlock):
    lift = 2

    def __init__(self, term: Sociality, cells: Cells) -> None:
        super().__init__(term, cells, n_factor=1)

    def contribution(self, state: BlockState) -> NDArray:
        paths, (left, right) = self.paths(state)[:, :, 0].transpose(1, 2, 0), self.ends
        return paths[:, left] + paths[:, right]

    def wires(self, paths: NDArray, ones: int, constants: int) -> Wires:
        unit = np.full_like(paths, ones)
        return Wires(products=(np.dstack([paths, unit]), np.dstack([unit, self.receiving(paths)])))

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        coefficients = state["coefficients"][:, :, 0].transpose(1, 2, 0).copy()
        noise = rng.normal(size=coefficients.shape)
        update_socialities(coefficients, self.links, precision, shift, self.matrix(state), noise)
        return state | {"coefficients": coefficients.transpose(2, 0, 1)[:, :, None].copy()}


def update_apart(
    rng: np.random.Generator, block: Block, state: BlockState, precision: NDArray, shift: NDArray
) -> BlockState:
    """Step paths that no cell links, given the `precision` and `shift` of each, [..., time]."""
    coefficients = state["coefficients"].reshape(block.shape[0], -1).T.copy()  # [path, m]
    precision, shift = (x.reshape(len(coefficients), -1) for x in (precision, shift))
    noise = rng.normal(size=coefficients.shape)
    _update_each(coefficients, precision, shift, block.matrix(state), noise)
    return state | {"coefficients": coefficients.T.copy().reshape(block.shape)}


@compiled
def _update_each(
    coefficients: NDArray, precision: NDArray, shift: NDArray, basis: NDArray, noise: NDArray
) -> None:
    for i in range(len(coefficients)):
        gram, one = precision[i].reshape(1, 1, -1), slice(i, i + 1)
        update_coefficients(coefficients[one], np.ones(1), gram, shift[one], basis, noise[one])


@compiled
def update_socialities(
    coefficients: NDArray,  # [group, unit, m], overwritten
    links: NDArray,
    precision: NDArray,  # [group, pair, time]
    shift: NDArray,  # [group, pair, time]
    basis: NDArray,
    noise: NDArray,  # like coefficients
) -> None:
    """Step each actor's path in turn, given those of the partners."""
    n_group, n_unit, _ = coefficients.shape
    for g in range(n_group):
        own, paths = coefficients[g], coefficients[g] @ basis.T
        for v in range(n_unit):
            gram, moment = np.zeros((1, 1, len(basis))), np.zeros((1, len(basis)))
            for pair, u in links[v]:
                for t in range(len(basis)):
                    gram[0, 0, t] += precision[g, pair, t]
                    moment[0, t] += shift[g, pair, t] - precision[g, pair, t] * paths[u, t]
            update_coefficients(
                own[v : v + 1], np.ones(1), gram, moment, basis, noise[g][v : v + 1]
            )
            np.dot(own[v : v + 1], basis.T, paths[v : v + 1])
