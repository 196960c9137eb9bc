"""A term's paths as the sampler holds them: as coefficients that are standard normal."""

import math

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Term
from dmlsm.model.terms.share import Operand, evaluate
from dmlsm.sampling.blocks.process import process_of
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.expansion import paths_of
from dmlsm.sampling.gradient.tiling import Tiling
from dmlsm.sampling.interweaving.hyperparameters import redraw_variances
from dmlsm.sampling.interweaving.marginal import marginal_of, redraw_kernel

# Plain named arrays, never changed in place, so that a state can be sent or stored as it is.
BlockState = dict[str, NDArray]


class Block:
    """A term laid over the cells of one network: paths on [group, factor, unit].

    A *group* is one copy of the term: there is one if it is shared, and else one per layer. A
    *factor* is, say, a dimension, and a *unit* an actor. The state has `coefficients`,
    [m, group, factor, unit], and the `scores` of the kernel's hyperparameters, all standard normal
    under the prior. If the block `shrinks`, it also has `log_precision`, [pool, factor], with a
    pool for each group or one for all.
    """

    n_factor = 1
    by_panel = False  # whether compiled code holds the paths of only one panel of pairs at a time
    scale = 1.0  # the posterior variable is the paths divided by this
    design: NDArray | None = None  # [layer, pair, time], which the paths meet divided by `scale`

    def __init__(self, term: Term, cells: Cells) -> None:
        self.term, self.cells, self.learned = term, cells, list(term.learned)
        self.unit_shape = term.unit_shape(*cells.pairs.shape)
        self.n_group = len(cells.edges) if term.per_layer else 1
        # A store may hold a constant's basis at several times, all alike.
        bases = None if term.is_constant else cells.bases.get(term.name)
        self.process = process_of(term.kernel, cells.times_of(term), bases)
        self.rows = np.resize(self.process.basis.rows, len(cells.times))
        self.shape = (self.process.basis.size, self.n_group, self.n_factor, self.n_unit)
        self.marginal = None if term.units else marginal_of(self.process)
        # If all paths rise by 1, by how much every cell does. 0 if they do not rise alike.
        is_additive = term.is_compiled and all(len(product) == 1 for product in term.share)
        self.lift = len(term.share) * is_additive

    @property
    def n_unit(self) -> int:
        return math.prod(self.unit_shape) // self.n_factor

    @property
    def n_pool(self) -> int:
        return 0

    @property
    def shrinks(self) -> bool:
        return self.n_pool > 0

    @property
    def precisions(self) -> NDArray:
        """The index of the log precision of each factor of each group, if the block `shrinks`."""
        return np.arange(self.n_group * self.n_factor) % (self.n_pool * self.n_factor)

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        """A random starting point. `level`, [layer], is the predictor not yet accounted for."""
        scores = 0.5 * rng.normal(size=len(self.process.learned))
        return {"coefficients": rng.normal(size=self.shape), "scores": scores}

    def delta_shapes(self, state: BlockState) -> NDArray:
        """[factor], if the term has a multiplicative gamma prior."""
        return np.empty(0)

    def scales(self, state: BlockState) -> NDArray:
        """The factors' standard deviations, broadcastable to [group, factor]."""
        if not self.shrinks:
            return np.ones((1, 1))
        return np.exp(-state["log_precision"] / 2).take(self.precisions).reshape(self.shape[1:3])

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

    def refresh(self, rng: np.random.Generator, state: BlockState, reorder: bool) -> BlockState:
        """Step the term's own hyperparameters, leaving its contribution as it is."""
        scores, coefficients = state["scores"], state["coefficients"]
        if self.marginal:
            scores, coefficients = redraw_kernel(rng, self.marginal, scores, coefficients)
        else:
            scores, coefficients = redraw_variances(rng, self.process, scores, coefficients)
        return state | {"scores": scores, "coefficients": coefficients}

    def hyperparameters(self, state: BlockState) -> list[float]:
        """The values of those that are learned."""
        return self.process.values(state["scores"])

    def variables(self, state: BlockState) -> dict[str, NDArray]:
        """The other posterior variables, each [group, ...], and the paths [group, time, ...]."""
        return {self.term.name: self.unpacked(self.paths(state)) / self.scale}

    def unpacked(self, paths: NDArray) -> NDArray:
        """From [time, group, factor, unit] to [group, time, *units]."""
        return paths.transpose(1, 0, 3, 2).reshape(paths.shape[1], -1, *self.unit_shape)

    def layout(self, tiling: Tiling) -> list[tuple[int, int]]:
        """The parts in which compiled code holds a factor's units: how many, and in what room."""
        return [(self.n_unit, self.n_unit)]

    def contribution(self, state: BlockState) -> NDArray:
        """The term's part of the predictor, broadcastable to [layer, pair, time]."""
        if not self.term.is_compiled:
            pairs, values = self.cells.pairs, self.as_values(self.paths(state))
            own = self.term.contribution(values, *map(np.arange, pairs.shape))[0]
            return pairs.pack(own + np.zeros(pairs.shape)).swapaxes(1, 2)
        paths = self.paths(state)[:, :, 0].transpose(1, 2, 0)
        return evaluate(self.term.share, lambda operand: self.on_pairs(operand, paths))

    def on_pairs(self, operand: Operand, paths: NDArray) -> NDArray:
        """An operand, broadcastable to [layer, pair, time], from `paths`, [group, unit, time]."""
        return self.scaled_design() if operand is Operand.DESIGN else paths

    def scaled_design(self) -> NDArray:
        """Made when it is needed, so that no block keeps a copy of the cells."""
        assert self.design is not None
        return np.divide(self.design, self.scale, dtype=float)

    def as_values(self, paths: NDArray) -> dict[str, NDArray]:
        """What the term's own methods take, as one draw, from [time, group, factor, unit]."""
        term, own = self.term, self.unpacked(paths) / self.scale
        own = own if term.has_time else own[:, 0]
        values = {term.name: own[None] if term.per_layer else own}
        if self.design is not None:
            design = self.cells.designs[term.design_name].swapaxes(1, 2)
            values[term.design_name] = self.cells.pairs.unpack(design, 0)[None]
        return values
