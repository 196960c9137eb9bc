"""What a sampler needs to know of a term."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Term
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.expansion import paths_of

# Plain named arrays, never changed in place, so that a state can be sent or stored as it is.
BlockState = dict[str, NDArray]


class Wires(NamedTuple):
    """Pairs of places, each broadcastable to [time, group, factor]. `tiles` says what they mean."""

    products: tuple[NDArray | int, NDArray | int] | None = None
    matrices: tuple[NDArray | int, NDArray | int] | None = None


class Block(ABC):
    """A term laid over the cells of one network: paths on [group, factor, unit].

    A *group* is one copy of the term: there is one if it is shared, and else one per layer. A
    *factor* is, say, a dimension, and a *unit* an actor. The state has `coefficients`,
    [m, group, factor, unit], which are standard normal under the prior. If the block `shrinks`,
    it also has the `log_precision` of each factor, [group, factor].
    """

    shrinks = False

    def __init__(self, term: Term, cells: Cells, n_factor: int, n_unit: int) -> None:
        self.term, self.cells = term, cells
        self.n_group = len(cells.edges) if term.per_layer else 1
        self.basis = term.kernel.linear_basis(cells.times)
        self.shape = (self.basis.size, self.n_group, n_factor, n_unit)

    @cached_property
    def matrix(self) -> NDArray:
        """The basis as a dense [time, m]."""
        return paths_of(self.basis, np.eye(self.basis.size))

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        """A random starting point. `level`, [layer], is the predictor not yet accounted for."""
        return {"coefficients": rng.normal(size=self.shape)}

    def delta_shapes(self, state: BlockState) -> NDArray:
        """[factor], if the term has a multiplicative gamma prior."""
        return np.empty(0)

    def scales(self, state: BlockState) -> NDArray:
        """The standard deviations of the paths, broadcastable to [group, factor]."""
        return np.exp(-state["log_precision"] / 2) if self.shrinks else np.ones((1, 1))

    def paths(self, state: BlockState) -> NDArray:
        """[time, group, factor, unit]"""
        return paths_of(self.basis, state["coefficients"] * self.scales(state)[..., None])

    def refresh(self, rng: np.random.Generator, state: BlockState) -> BlockState:
        """Step the term's own hyperparameters, leaving its contribution as it is."""
        return state

    @abstractmethod
    def contribution(self, state: BlockState) -> NDArray:
        """The term's part of the predictor, broadcastable to [group, pair, time]."""

    @abstractmethod
    def wires(self, paths: NDArray, ones: int) -> Wires:
        """The same for compiled code, given the places of the `paths` and of a run of ones."""

    @abstractmethod
    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        """Step a contribution c whose log likelihood is the sum of shift c - precision c^2 / 2."""

    @abstractmethod
    def record(self, state: BlockState) -> dict[str, NDArray]:
        """The term's posterior variables, with a layer axis even if it is shared."""
