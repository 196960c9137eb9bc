"""The posterior that every method samples: a model laid over cells."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Baseline, Likelihood, Model, Positions
from dmlsm.model.model import likelihood_of
from dmlsm.sampling.baseline import BaselineBlock
from dmlsm.sampling.block import Block, BlockState
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.positions import PositionsBlock

State = dict[str, BlockState]  # by the name of the term

_BLOCKS: dict[type, Callable[[Any, Cells], Block]] = {
    Baseline: BaselineBlock,
    Positions: PositionsBlock,
}


class Target(NamedTuple):
    blocks: dict[str, Block]
    likelihood: Likelihood
    cells: Cells


def make_target(model: Model, cells: Cells) -> Target:
    blocks = {term.name: _BLOCKS[type(term)](term, cells) for term in model.terms}
    return Target(blocks, likelihood_of(model), cells)


def start(rng: np.random.Generator, target: Target) -> State:
    """A random point at which each layer has roughly its observed density."""
    edges = target.cells.edges
    mean = (np.nansum(edges, axis=(1, 2)) + 0.5) / (np.sum(~np.isnan(edges), axis=(1, 2)) + 1)
    level, state = target.likelihood.link(mean), {}
    for name, block in target.blocks.items():
        state[name] = block.start(rng, level)
        level = level - block.contribution(state[name]).mean(axis=(1, 2))
    return state


def predictor(target: Target, state: State) -> NDArray:
    """The sum of the terms, [layer, pair, time]."""
    total = np.zeros(target.cells.edges.shape)
    for name, block in target.blocks.items():
        total += block.contribution(state[name])
    return total


def log_likelihood(target: Target, state: State) -> float:
    edges = target.cells.edges
    seen = ~np.isnan(edges)
    return float(target.likelihood.log_density(edges[seen], predictor(target, state)[seen]).sum())


def log_prior(target: Target, state: State) -> float:
    return sum(block.log_prior(state[name]) for name, block in target.blocks.items())


def record(target: Target, state: State) -> dict[str, NDArray]:
    """The posterior variables of every term."""
    return {
        variable: value
        for name, block in target.blocks.items()
        for variable, value in block.record(state[name]).items()
    }
