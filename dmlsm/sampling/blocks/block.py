"""What a sampler needs to know of a term."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Term
from dmlsm.sampling.blocks.process import process_of
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.expansion import paths_of
from dmlsm.sampling.gradient.tiles import Tiling
from dmlsm.sampling.interweaving.hyperparameters import redraw_variances
from dmlsm.sampling.interweaving.marginal import marginal_of, redraw_kernel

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
    [m, group, factor, unit], and the `scores` of the kernel's learned numbers, all standard normal
    under the prior. If the block `shrinks`, it also has `log_precision`, [group, factor].
    """

    shrinks = False
    unit_shape: tuple[int, ...] = ()  # in the posterior
    lift = 0  # if all paths rise by 1, by how much every cell does; 0 if they do not rise alike

    def __init__(self, term: Term, cells: Cells, n_factor: int, n_unit: int) -> None:
        self.term, self.cells = term, cells
        self.learned = list(term.learned)
        self.n_group = len(cells.edges) if term.per_layer else 1
        # A constant needs one row for each section of the times, so that threads share no sum.
        sections = np.diff(cells.sections)
        self.process = process_of(
            term.kernel, np.zeros(len(sections)) if term.is_constant else cells.times
        )
        self.rows = np.repeat(self.process.basis.rows, sections if term.is_constant else 1)
        self.shape = (self.process.basis.size, self.n_group, n_factor, n_unit)
        self.marginal = None if term.units else marginal_of(self.process)

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        """A random starting point. `level`, [layer], is the predictor not yet accounted for."""
        scores = 0.5 * rng.normal(size=len(self.process.learned))
        return {"coefficients": rng.normal(size=self.shape), "scores": scores}

    def delta_shapes(self, state: BlockState) -> NDArray:
        """[factor], if the term has a multiplicative gamma prior."""
        return np.empty(0)

    def scales(self, state: BlockState) -> NDArray:
        """The factors' standard deviations, broadcastable to [group, factor]."""
        return np.exp(-state["log_precision"] / 2) if self.shrinks else np.ones((1, 1))

    def matrix(self, state: BlockState) -> NDArray:
        """The kernel's basis as a dense [time, m]."""
        scores = state["scores"]
        basis = self.process.basis_at(scores)._replace(rows=self.rows)
        return np.ascontiguousarray(paths_of(basis, np.diag(self.process.scales(scores))))

    def paths(self, state: BlockState) -> NDArray:
        """[time, group, factor, unit], with a single time if the term is constant."""
        scales = np.multiply.outer(self.process.scales(state["scores"]), self.scales(state))
        paths = paths_of(
            self.process.basis_at(state["scores"]), state["coefficients"] * scales[..., None]
        )
        if self.term.is_constant:
            return paths[np.zeros(len(self.rows) if self.term.has_time else 1, int)]
        return paths

    def refresh(self, rng: np.random.Generator, state: BlockState) -> BlockState:
        """Step the term's own hyperparameters, leaving its contribution as it is."""
        scores, coefficients = state["scores"], state["coefficients"]
        if self.marginal:
            scores, coefficients = redraw_kernel(rng, self.marginal, scores, coefficients)
        else:
            scores, coefficients = redraw_variances(rng, self.process, scores, coefficients)
        return state | {"scores": scores, "coefficients": coefficients}

    def numbers(self, state: BlockState) -> list[float]:
        """The values of the term's learned numbers."""
        return self.process.values(state["scores"])

    def variables(self, state: BlockState) -> dict[str, NDArray]:
        """The other posterior variables, each [group, ...], and the paths [group, time, ...]."""
        paths = self.paths(state)[:, :, 0].swapaxes(0, 1)
        return {self.term.name: paths.reshape(*paths.shape[:2], *self.unit_shape)}

    def layout(self, tiling: Tiling) -> tuple[int, NDArray]:
        """The room that one factor takes among the values, and places in it, [copy, unit]."""
        return 1, np.zeros((1, 1), int)

    def constants(self, tiling: Tiling) -> NDArray:
        """Fixed values that the term's wires refer to."""
        return np.empty(0)

    @abstractmethod
    def contribution(self, state: BlockState) -> NDArray:
        """The term's part of the predictor, broadcastable to [group, pair, time]."""

    @abstractmethod
    def wires(self, paths: NDArray, ones: int, constants: int) -> Wires:
        """The same for compiled code, from the places of the paths, of ones and of `constants`."""

    @abstractmethod
    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        """Step a contribution c whose log likelihood is the sum of shift c - precision c^2 / 2."""
