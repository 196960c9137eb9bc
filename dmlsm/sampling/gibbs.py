"""One sweep of the Gibbs sampler."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm.run import Draws
from dmlsm.sampling.block import Block, BlockState
from dmlsm.sampling.target import State, Target, WarmUp, flattened, log_likelihood, refresh


def sweep(
    rng: np.random.Generator, target: Target, state: State, warm_up: WarmUp
) -> tuple[State, Draws]:
    """Make the likelihood Gaussian by augmentation, then update each term given the others."""
    edges, seen = target.cells.edges, ~np.isnan(target.cells.edges)
    parts = {name: block.contribution(state[name]) for name, block in target.blocks.items()}
    total = sum(parts.values(), start=np.zeros(edges.shape))

    # An unobserved cell has no precision, which leaves it out of the likelihood.
    precision, shift = np.zeros(edges.shape), np.zeros(edges.shape)
    precision[seen], shift[seen] = target.likelihood.augment(rng, edges[seen], total[seen])

    state = dict(state)
    for name, block in target.blocks.items():
        total -= parts[name]
        own = _pooled(precision, block.n_group), _pooled(shift - precision * total, block.n_group)
        state[name] = _update_scores(rng, block, block.update(rng, state[name], *own), *own)
        total += block.contribution(state[name])
    state = refresh(rng, target, state)
    return state, {
        "data_log_density": np.array(log_likelihood(target, flattened(target, state)[0]))
    }


def _update_scores(
    rng: np.random.Generator, block: Block, state: BlockState, precision: NDArray, shift: NDArray
) -> BlockState:
    """A Metropolis step for each learned number of the kernel, with the coefficients held still."""

    def log_density(state: BlockState) -> float:
        part, scores = block.contribution(state), state["scores"]
        return float(np.sum(part * (shift - precision * part / 2)) - scores @ scores / 2)

    current = log_density(state) if len(state["scores"]) else 0.0
    for direction in np.eye(len(state["scores"])):
        # How far a step can go varies a hundredfold with the amount of data.
        step = rng.normal() * 10 ** rng.uniform(-2, 0.5)
        proposal = state | {"scores": state["scores"] + step * direction}
        if current - (proposed := log_density(proposal)) < rng.standard_exponential():
            state, current = proposal, proposed
    return state


def _pooled(cells: NDArray, n_group: int) -> NDArray:
    """Every layer informs a shared term."""
    return cells if len(cells) == n_group else cells.sum(axis=0, keepdims=True)
