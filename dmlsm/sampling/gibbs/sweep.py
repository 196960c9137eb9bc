"""One sweep of the Gibbs sampler."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.model import Model, likelihood_of
from dmlsm.run import Draws
from dmlsm.sampling.blocks.block import Block, BlockState
from dmlsm.sampling.gibbs.conditionals import CONDITIONALS
from dmlsm.sampling.target import State, Target, WarmUp, flattened, likelihood_values, refresh


def check(model: Model) -> None:
    """Refuse a model with a part that has no Gibbs step."""
    parts: list[Any] = [t for t in model.terms if not (t.is_compiled and t.share in CONDITIONALS)]
    parts += [] if likelihood_of(model).has("augment") else [likelihood_of(model)]
    if parts:
        raise ValueError(
            f"{type(parts[0]).__name__} has no Gibbs step. Leave method at its default, which "
            "samples every model."
        )


def transition(
    rng: np.random.Generator, target: Target, state: State, warm_up: WarmUp
) -> tuple[State, Draws]:
    """Make the likelihood Gaussian by augmentation, then update each term given the others."""
    edges, seen = target.cells.edges, ~np.isnan(target.cells.edges)
    exposure = target.cells.exposure
    exposed = target.likelihood.exposed(None if exposure is None else exposure[seen])
    parts = {name: block.contribution(state[name]) for name, block in target.blocks.items()}
    total = sum(parts.values(), start=np.zeros(edges.shape))

    def of_data(scores: NDArray) -> float:
        likelihood = exposed.given(likelihood_values(target, scores))
        return float(likelihood.log_density(edges[seen], total[seen]).sum())

    scores = _step_scores(rng, state["likelihood"]["scores"], of_data)
    likelihood = exposed.given(likelihood_values(target, scores))
    # An unobserved cell has no precision, which leaves it out of the likelihood.
    precision, shift = np.zeros(edges.shape), np.zeros(edges.shape)
    precision[seen], shift[seen] = likelihood.augment(rng, edges[seen], total[seen])

    state = state | {"likelihood": {"scores": scores}}
    for name, block in target.blocks.items():
        total -= parts[name]
        own = _pooled(precision, block.n_group), _pooled(shift - precision * total, block.n_group)
        step = CONDITIONALS[block.term.share]
        moved = state[name] | {"coefficients": step(rng, block, state[name], *own)}
        scores = _step_scores(rng, moved["scores"], partial(_of_block, block, moved, *own))
        state[name] = moved | {"scores": scores}
        total += block.contribution(state[name])
    state = refresh(rng, target, state)
    position, _ = flattened(target, state)
    return state, {"data_log_density": np.array(target.density.log_likelihood(position))}


def _of_block(
    block: Block, state: BlockState, precision: NDArray, shift: NDArray, scores: NDArray
) -> float:
    """The Gaussian log likelihood of the kernel's scores, with the coefficients held still."""
    part = block.contribution(state | {"scores": scores})
    return float(np.sum(part * (shift - precision * part / 2)))


def _step_scores(
    rng: np.random.Generator, scores: NDArray, likelihood: Callable[[NDArray], float]
) -> NDArray:
    """A Metropolis step for each score."""
    current = likelihood(scores) - scores @ scores / 2 if len(scores) else 0.0
    for direction in np.eye(len(scores)):
        # How far a step can go varies a hundredfold with the amount of data.
        proposal = scores + direction * rng.normal() * 10 ** rng.uniform(-2, 0.5)
        proposed = likelihood(proposal) - proposal @ proposal / 2
        if current - proposed < rng.standard_exponential():
            scores, current = proposal, proposed
    return scores


def _pooled(cells: NDArray, n_group: int) -> NDArray:
    """Every layer informs a shared term."""
    return cells if len(cells) == n_group else cells.sum(axis=0, keepdims=True)
