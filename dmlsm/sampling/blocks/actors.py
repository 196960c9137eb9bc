"""What the blocks of sociality and of positions share: each pair joins two of their units."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.terms.ties import TieTerm
from dmlsm.sampling.blocks.block import Block
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.expansion import padded
from dmlsm.sampling.gradient.simd import COLUMNS
from dmlsm.sampling.gradient.tiles import Tiling


class ActorBlock(Block):
    """The units are the actors or, if the term is directed, all senders and then all receivers."""

    def __init__(self, term: TieTerm, cells: Cells, n_factor: int) -> None:
        self.n_role, self.stride = 2 if term.directed else 1, padded(cells.n_actor, COLUMNS)
        super().__init__(term, cells, n_factor, self.n_role * cells.n_actor)
        self.unit_shape = (*term.roles.values(), cells.n_actor)

    @cached_property
    def ends(self) -> tuple[NDArray, NDArray]:
        """The two units of each pair."""
        actor, partner = self.cells.pairs
        return actor.copy(), partner + (self.n_role - 1) * self.cells.n_actor

    @cached_property
    def links(self) -> NDArray:
        """[unit, link, 2]: each of a unit's pairs, and the unit at its other end."""
        left, right = self.ends
        table = np.column_stack([np.tile(np.arange(len(left)), 2), np.r_[right, left]])
        return table[np.argsort(np.r_[left, right], kind="stable")].reshape(self.shape[3], -1, 2)

    def layout(self, tiling: Tiling) -> tuple[int, NDArray]:
        places = self.stride * np.arange(self.n_role)[:, None] + np.arange(self.cells.n_actor)
        return self.n_role * self.stride, places.reshape(1, -1)

    def receiving(self, paths: NDArray) -> NDArray:
        """The places of the receivers' paths, from those of the senders'."""
        return paths + (self.n_role - 1) * self.stride
