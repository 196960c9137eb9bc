"""The posterior that every method samples: a model laid over cells."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import (
    Baseline,
    Covariate,
    Likelihood,
    Model,
    PairEffect,
    Positions,
    Reciprocity,
    SameTrait,
    Sociality,
)
from dmlsm.model.model import likelihood_of
from dmlsm.sampling.blocks.block import Block, BlockState
from dmlsm.sampling.blocks.covariates import CovariateBlock, as_wired
from dmlsm.sampling.blocks.effects import BaselineBlock, PairBlock, SocialityBlock
from dmlsm.sampling.blocks.positions import PositionsBlock
from dmlsm.sampling.blocks.process import places
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient import prior
from dmlsm.sampling.gradient import slices as evaluation
from dmlsm.sampling.gradient.paths import new_room, place_paths
from dmlsm.sampling.gradient.tables import Circuit, build_circuit
from dmlsm.sampling.interweaving.levels import trade_levels

# By the name of the term, then "likelihood", and what the method has tuned.
State = dict[str, BlockState]

_BLOCKS: dict[type, Callable[[Any, Cells], Block]] = {
    Baseline: BaselineBlock,
    Covariate: CovariateBlock,
    SameTrait: CovariateBlock,
    PairEffect: PairBlock,
    Reciprocity: PairBlock,
    Sociality: SocialityBlock,
    Positions: PositionsBlock,
}


class Target(NamedTuple):
    blocks: dict[str, Block]
    likelihood: Likelihood
    cells: Cells
    circuit: Circuit
    parts: NDArray  # the bounds of the runs of times that threads share out


class WarmUp(NamedTuple):
    """Where a chain is, for methods that tune themselves."""

    iteration: int  # from 1
    length: int

    @property
    def share(self) -> float:
        return min(1.0, self.iteration / max(self.length, 1))


def make_target(model: Model, cells: Cells, threads: int = 1) -> Target:
    """Threads divide the times, so no two add to one sum, and their number changes no result."""
    likelihood = likelihood_of(model)
    blocks = {term.name: _BLOCKS[type(term)](term, cells) for term in model.terms}
    circuit = build_circuit([as_wired(block) for block in blocks.values()], likelihood, cells)
    sections = cells.sections
    count = max(1, min(threads, len(sections) - 1))
    parts = sections[np.arange(count + 1) * (len(sections) - 1) // count]
    return Target(blocks, likelihood, cells, circuit, parts)


def start(rng: np.random.Generator, target: Target) -> State:
    """A random point at which each layer has roughly its observed density."""
    edges = target.cells.edges
    mean = (np.nansum(edges, axis=(1, 2)) + 0.5) / (np.sum(~np.isnan(edges), axis=(1, 2)) + 1)
    level, state = target.likelihood.link(mean), {}
    for name, block in target.blocks.items():
        state[name] = block.start(rng, level)
        level = level - block.contribution(state[name]).mean(axis=(1, 2))
    return state | {"likelihood": {"scores": 0.3 * rng.normal(size=len(target.likelihood.learned))}}


def likelihood_numbers(target: Target, scores: NDArray) -> dict[str, NDArray]:
    """The value of the likelihood's number, if it is learned."""
    learned = zip(target.likelihood.learned.items(), places(scores), strict=True)
    return {name: np.array(prior.at(place)) for (name, prior), place in learned}


def predictor(target: Target, state: State) -> NDArray:
    """The sum of the terms, [layer, pair, time]."""
    total = np.zeros(target.cells.edges.shape)
    for name, block in target.blocks.items():
        total += block.contribution(state[name])
    return total


def flattened(target: Target, state: State) -> tuple[NDArray, NDArray]:
    """The position, and the shape of the gamma prior behind each log precision."""
    position = np.concatenate([state[name][key].ravel() for name, key in _coordinates(target)])
    shapes = [
        block.delta_shapes(state[k]).tolist() * block.n_group for k, block in target.blocks.items()
    ]
    return position, np.concatenate(shapes)


def with_position(target: Target, state: State, position: NDArray) -> State:
    """Undo `flattened`."""
    state, first = dict(state), 0
    for name, key in _coordinates(target):
        own = position[first : (first := first + state[name][key].size)]
        state[name] = state[name] | {key: own.reshape(state[name][key].shape)}
    return state


def _coordinates(target: Target) -> list[tuple[str, str]]:
    shrunk = [(name, "log_precision") for name, block in target.blocks.items() if block.shrinks]
    normal = [(name, key) for key in ("coefficients", "scores") for name in target.blocks]
    return [*normal, ("likelihood", "scores"), *shrunk]


def log_likelihood(target: Target, position: NDArray) -> float:
    circuit, parts = target.circuit, target.parts
    room, by_time = new_room(circuit, np.float64), np.empty(parts[-1])
    place_paths(room, position, circuit.scaling, circuit.bases, circuit.slices.n_free)

    def fill(part: int) -> None:
        evaluation.log_likelihoods(
            by_time, room.values, circuit.slices, parts[part], parts[part + 1]
        )

    if len(parts) == 2:
        fill(0)
    else:
        with ThreadPoolExecutor(len(parts) - 1) as pool:
            list(pool.map(fill, range(len(parts) - 1)))
    return float(by_time.sum())


def log_prior(target: Target, state: State) -> float:
    return prior.log_prior(*flattened(target, state), target.circuit.scaling.chained)


def refresh(rng: np.random.Generator, target: Target, state: State) -> State:
    """Every step that leaves the predictor as it is."""
    state = trade_levels(rng, target.blocks, state)
    return state | {name: block.refresh(rng, state[name]) for name, block in target.blocks.items()}


def record(target: Target, state: State) -> dict[str, NDArray]:
    """The posterior variables of every term, and of the likelihood."""
    draw = likelihood_numbers(target, state["likelihood"]["scores"])
    for name, block in target.blocks.items():
        term, variables = block.term, block.variables(state[name])
        if not term.has_time:
            variables[name] = variables[name][:, 0]
        draw |= {key: value if term.per_layer else value[0] for key, value in variables.items()}
        draw |= dict(zip(block.learned, map(np.array, block.numbers(state[name])), strict=True))
    return draw
