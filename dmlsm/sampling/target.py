"""The posterior that every method samples: a model laid over cells."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from dmlsm.model.likelihoods import Likelihood
from dmlsm.model.model import Model, is_compiled, likelihood_of
from dmlsm.sampling.blocks import Block, BlockState, block_of
from dmlsm.sampling.blocks.process import coordinates
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.density import Density
from dmlsm.sampling.gradient.numpy_density import NumpyDensity
from dmlsm.sampling.interweaving.levels import trade_levels

# By the name of the term, then "likelihood", and what the method has tuned.
State = dict[str, BlockState]
_FIRST_POWER = 0.05


class Target(NamedTuple):
    blocks: dict[str, Block]
    likelihood: Likelihood
    cells: Cells
    density: Density


class WarmUp(NamedTuple):
    """Where a chain is, for methods that tune themselves."""

    iteration: int  # from 1
    length: int
    target_accept: float | None = None

    @property
    def share(self) -> float:
        return min(1.0, self.iteration / max(self.length, 1))

    def inverse_temperature(self, tempered: float) -> float:
        """The power of the likelihood, which reaches 1 after the share `tempered` of warm-up.

        A chain that meets the full likelihood at once can lock into a poor mode, such as positions
        that are mirrored halfway through the series.
        """
        return _FIRST_POWER ** max(0.0, 1 - self.share / tempered)


def make_target(model: Model, cells: Cells, threads: int = 1) -> Target:
    blocks = {term.name: block_of(term, cells) for term in model.terms}
    likelihood, kind = likelihood_of(model), Density if is_compiled(model) else NumpyDensity
    return Target(blocks, likelihood, cells, kind([*blocks.values()], likelihood, cells, threads))


def start(rng: np.random.Generator, target: Target) -> State:
    """A random point at which each layer has roughly its observed density."""
    level, state = target.likelihood.start(target.cells.edges, target.cells.exposure), {}
    for name, block in target.blocks.items():
        state[name] = block.start(rng, level)
        level = level - block.contribution(state[name]).mean(axis=(1, 2))
    learned, guesses = target.likelihood.learned, target.likelihood.guesses(target.cells.edges)
    scores = 0.3 * rng.normal(size=len(learned))
    for i, (name, prior) in enumerate(learned.items()):
        if name in guesses:
            coordinate = prior.coordinate_of(guesses[name] * np.exp(scores[i]))
            scores[i] = ndtri(np.clip((coordinate + 1) / 2, 0.02, 0.98))
    return state | {"likelihood": {"scores": scores}}


def likelihood_values(target: Target, scores: NDArray) -> dict[str, NDArray]:
    """The values of the likelihood's learned hyperparameters."""
    learned = zip(target.likelihood.learned.items(), coordinates(scores), strict=True)
    return {name: np.array(prior.at(at)) for (name, prior), at in learned}


def predictor(target: Target, state: State) -> NDArray:
    """The sum of the terms, [layer, pair, time]."""
    total = np.zeros(target.cells.edges.shape)
    for name, block in target.blocks.items():
        total += block.contribution(state[name])
    return total


def flattened(target: Target, state: State, dtype: type = float) -> tuple[NDArray, NDArray]:
    """The position, and the shape of the gamma prior behind each log precision."""
    parts = [state[name][key].ravel() for name, key in _parts(target)]
    position: NDArray = np.concatenate(parts, dtype=dtype)
    shapes = [
        block.delta_shapes(state[k]).tolist() * block.n_pool for k, block in target.blocks.items()
    ]
    return position, np.concatenate(shapes)


def with_position(target: Target, state: State, position: NDArray) -> State:
    """Undo `flattened`. Only coefficients, which are nearly all of it, keep a shorter type."""
    state, first = dict(state), 0
    for name, key in _parts(target):
        own = position[first : (first := first + state[name][key].size)]
        own = own if key == "coefficients" else own.astype(float)
        state[name] = state[name] | {key: own.reshape(state[name][key].shape)}
    return state


def _parts(target: Target) -> list[tuple[str, str]]:
    shrunk = [(name, "log_precision") for name, block in target.blocks.items() if block.shrinks]
    normal = [(name, key) for key in ("coefficients", "scores") for name in target.blocks]
    return [*normal, ("likelihood", "scores"), *shrunk]


def refresh(rng: np.random.Generator, target: Target, state: State, reorder: bool = True) -> State:
    """Every step that leaves the predictor as it is. If `reorder`, dimensions may trade places."""
    state = trade_levels(rng, target.blocks, state)
    return state | {k: block.refresh(rng, state[k], reorder) for k, block in target.blocks.items()}


def record(target: Target, state: State) -> dict[str, NDArray]:
    """The posterior variables of every term and of the likelihood, shaped as in `layout_of`."""
    draw = likelihood_values(target, state["likelihood"]["scores"])
    for name, block in target.blocks.items():
        term, variables = block.term, block.variables(state[name])
        if not term.has_time:
            variables[name] = variables[name][:, 0]
        draw |= {key: value if term.per_layer else value[0] for key, value in variables.items()}
        draw |= dict(
            zip(block.learned, map(np.array, block.hyperparameters(state[name])), strict=True)
        )
    return draw
