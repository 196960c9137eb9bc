"""Blocks whose paths belong to the whole network, to actors, or to pairs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import lsqr

from dmlsm.model import Term
from dmlsm.model.terms.coefficient import Coefficient
from dmlsm.model.terms.share import Operand
from dmlsm.model.terms.ties import own_pairs
from dmlsm.network import Pairs
from dmlsm.sampling.blocks.block import Block, BlockState
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.expansion import operator_of, padded
from dmlsm.sampling.gradient.simd import COLUMNS
from dmlsm.sampling.gradient.tiling import Tiling


class NetworkBlock(Block):
    """One path for all pairs. With a design, it is the coefficient of that design, scaled."""

    def __init__(self, term: Term, cells: Cells) -> None:
        super().__init__(term, cells)
        if isinstance(term, Coefficient):
            self.scale = term.scale or 1.0
            self.design = cells.designs[term.design_name]
            # A shared coefficient meets each layer apart if the design differs between them.
            self.n_group = max(self.n_group, len(self.design))

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        """Near the posterior mean had the level been seen, with unit noise, at every time.

        A coefficient starts near zero, as a design may have values many standard deviations out.
        """
        state = super().start(rng, level)
        if not self.lift:
            return state | {"coefficients": 0.1 * state["coefficients"]}
        basis = self.process.basis_at(state["scores"])
        operator = operator_of(basis, self.process.scales(state["scores"]))
        unit = lsqr(operator, np.ones(len(basis.rows)), damp=1)[0]
        centre = np.outer(unit, level.reshape(self.n_group, -1).mean(axis=1))
        return state | {"coefficients": centre.reshape(self.shape) + 0.3 * state["coefficients"]}


class Neighbours(NamedTuple):
    table: NDArray  # each `pair` of a unit, and the `unit` at its other end
    bounds: NDArray  # of the rows of each unit


class ActorBlock(Block):
    """The units are the nodes of one mode, or those of the rows and then those of the columns.

    The second is so for senders and receivers, and for the positions of two modes.
    """

    @cached_property
    def endpoints(self) -> tuple[NDArray, NDArray]:
        """The two units of each pair."""
        actor, partner = self.cells.pairs.indices
        return actor.copy(), partner + self.n_unit - self.cells.pairs.shape[1]

    @cached_property
    def neighbours(self) -> Neighbours:
        left, right = self.endpoints
        columns = np.tile(np.arange(len(left)), 2), np.r_[right, left]
        table = np.asarray(np.rec.fromarrays(columns, formats=None, names="pair,unit"))
        units = np.r_[left, right]
        bounds = np.r_[0, np.bincount(units).cumsum()]
        return Neighbours(table[np.argsort(units, kind="stable")], bounds)

    def layout(self, tiling: Tiling) -> list[tuple[int, int]]:
        shape = self.cells.pairs.shape
        counts = shape if self.n_unit == sum(shape) else [self.n_unit]
        return [(count, padded(count, COLUMNS)) for count in counts]

    def on_pairs(self, operand: Operand, paths: NDArray) -> NDArray:
        return paths[:, self.endpoints[operand is Operand.PARTNER]]


class PairBlock(Block):
    """On a directed network, a mutual effect has one path for both ways round."""

    by_panel = True

    @cached_property
    def own(self) -> Pairs:
        """The pairs that have a path each."""
        return own_pairs(self.term, self.cells.pairs)

    @property
    def n_unit(self) -> int:
        return self.own.count

    def layout(self, tiling: Tiling) -> list[tuple[int, int]]:
        n_way = 1 + self.own.directed
        return [(self.n_unit // n_way, tiling.capacity)] * n_way

    def on_pairs(self, operand: Operand, paths: NDArray) -> NDArray:
        return np.tile(paths, (1, self.cells.pairs.count // self.n_unit, 1))

    def unpacked(self, paths: NDArray) -> NDArray:
        """[group, time, pair]: no matrices are made until a fit is read."""
        return paths[:, :, 0].swapaxes(0, 1).astype(np.float32)
