"""One sweep of the Gibbs sampler."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dmlsm.run import Draws
from dmlsm.sampling.target import State, Target, WarmUp, flattened, log_likelihood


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
        state[name] = block.update(
            rng,
            state[name],
            _pooled(precision, block.n_group),
            _pooled(shift - precision * total, block.n_group),
        )
        state[name] = block.refresh(rng, state[name])
        total += block.contribution(state[name])
    return state, {
        "data_log_density": np.array(log_likelihood(target, flattened(target, state)[0]))
    }


def _pooled(cells: NDArray, n_group: int) -> NDArray:
    """Every layer informs a shared term."""
    return cells if len(cells) == n_group else cells.sum(axis=0, keepdims=True)
