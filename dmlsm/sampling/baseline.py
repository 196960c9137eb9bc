"""The block of a baseline."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import lsqr

from dmlsm.model import Baseline
from dmlsm.sampling.block import Block, BlockState, Wires
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.expansion import operator_of
from dmlsm.sampling.gaussian import update_coefficients


class BaselineBlock(Block):
    def __init__(self, term: Baseline, cells: Cells) -> None:
        super().__init__(term, cells, n_factor=1, n_unit=1)

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        """Near the posterior mean had the level been seen, with unit noise, at every time."""
        unit = lsqr(operator_of(self.basis), np.ones(len(self.cells.times)), damp=1)[0]
        centre = np.outer(unit, level.reshape(self.n_group, -1).mean(axis=1))
        return {"coefficients": centre.reshape(self.shape) + 0.3 * rng.normal(size=self.shape)}

    def contribution(self, state: BlockState) -> NDArray:
        return self.paths(state)[:, :, 0].transpose(1, 2, 0)

    def wires(self, paths: NDArray, ones: int) -> Wires:
        return Wires(matrices=(paths, ones))

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        coefficients = state["coefficients"][:, :, 0, 0].T.copy()  # [group, m]
        noise = rng.normal(size=coefficients.shape)
        gram, shift = precision.sum(axis=1), shift.sum(axis=1)
        for g in range(self.n_group):
            one = slice(g, g + 1)
            update_coefficients(
                coefficients[one], np.ones(1), gram[None, one], shift[one], self.matrix, noise[one]
            )
        return {"coefficients": coefficients.T.reshape(self.shape).copy()}

    def record(self, state: BlockState) -> dict[str, NDArray]:
        return {self.term.name: self.paths(state)[:, :, 0, 0].T}
