"""The block of a baseline."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Baseline
from dmlsm.sampling.block import BlockState
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gaussian import update_coefficients


class BaselineBlock:
    """State: `coefficients`, [group, m], standard normal under the prior."""

    def __init__(self, term: Baseline, cells: Cells) -> None:
        self.term = term
        self.n_group = len(cells.edges) if term.per_layer else 1
        self.basis = term.kernel.basis(cells.times)

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        # The posterior mean had the level been seen, with unit noise, at every time.
        levels = level.reshape(self.n_group, -1).mean(axis=1, keepdims=True)
        centre = levels * self.basis.sum(axis=0) / (1 + np.sum(self.basis**2, axis=0))
        return {"coefficients": centre + 0.5 * rng.normal(size=centre.shape)}

    def contribution(self, state: BlockState) -> NDArray:
        return (state["coefficients"] @ self.basis.T)[:, None]

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        coefficients = state["coefficients"].copy()
        noise = rng.normal(size=coefficients.shape)
        gram, shift = precision.sum(axis=1), shift.sum(axis=1)
        for g in range(self.n_group):
            one = slice(g, g + 1)
            update_coefficients(
                coefficients[one], np.ones(1), gram[None, one], shift[one], self.basis, noise[one]
            )
        return {"coefficients": coefficients}

    def log_prior(self, state: BlockState) -> float:
        return -float(np.sum(state["coefficients"] ** 2 + np.log(2 * np.pi))) / 2

    def record(self, state: BlockState) -> dict[str, NDArray]:
        paths = (state["coefficients"] @ self.basis.T).astype(np.float32)
        return {self.term.name: paths if self.term.per_layer else paths[0]}
