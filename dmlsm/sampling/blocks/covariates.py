"""The block of a covariate. Its paths are coefficients of the centred and scaled design."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Covariate
from dmlsm.sampling.blocks.block import Block, BlockState, Wires
from dmlsm.sampling.blocks.effects import update_apart
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.tiles import Tiling, tiling_of


class CovariateBlock(Block):
    def __init__(self, term: Covariate, cells: Cells) -> None:
        super().__init__(term, cells, n_factor=1, n_unit=1)
        self.scale = term.scale or 1.0
        self.design = cells.covariates[term.design_name] / self.scale  # [layer, pair, time]
        # A shared coefficient meets each layer apart if the design differs between them.
        self.n_group = max(self.n_group, len(self.design))

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        """Near zero, because a design may have values many standard deviations out."""
        state = super().start(rng, level)
        return state | {"coefficients": 0.1 * state["coefficients"]}

    def contribution(self, state: BlockState) -> NDArray:
        return self.paths(state)[:, :, 0].transpose(1, 2, 0) * self.design

    def variables(self, state: BlockState) -> dict[str, NDArray]:
        return {name: paths / self.scale for name, paths in super().variables(state).items()}

    def constants(self, tiling: Tiling) -> NDArray:
        n_layer, _, n_time = self.design.shape
        matrices = np.zeros((n_time, n_layer, tiling.size))
        matrices[..., tiling.places] = self.design.transpose(2, 0, 1)
        return matrices.ravel()

    def wires(self, paths: NDArray, ones: int, constants: int) -> Wires:
        n_layer, _, n_time = self.design.shape
        numbers = np.arange(n_time * n_layer).reshape(n_time, n_layer, 1)
        return Wires(matrices=(paths, constants + tiling_of(*self.cells.pairs).size * numbers))

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        pooled = 1 if self.term.per_layer else (0, 1)
        precision, shift = precision * self.design**2, shift * self.design
        return update_apart(rng, self, state, precision.sum(axis=pooled), shift.sum(axis=pooled))


def as_wired(block: Block) -> Block:
    """The block as a circuit must see it: per layer whenever its contribution differs by layer."""
    if block.term.per_layer or block.n_group == 1:
        return block
    wired = copy(block)
    wired.term = replace(block.term, per_layer=True)
    return wired
