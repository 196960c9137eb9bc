"""What a sampler needs to know of a term."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

# Plain named arrays, never changed in place, so that a state can be sent or stored as it is.
BlockState = dict[str, NDArray]


class Block(Protocol):
    """A term laid over the cells of one network.

    A *group* is one copy of the term: there is one if it is shared, and else one per layer.
    """

    n_group: int

    def start(self, rng: np.random.Generator, level: NDArray) -> BlockState:
        """A random starting point. `level`, [layer], is the predictor not yet accounted for."""

    def contribution(self, state: BlockState) -> NDArray:
        """The term's part of the predictor, broadcastable to [group, pair, time]."""

    def update(
        self, rng: np.random.Generator, state: BlockState, precision: NDArray, shift: NDArray
    ) -> BlockState:
        """Step a contribution c whose log likelihood is the sum of shift c - precision c^2 / 2."""

    def log_prior(self, state: BlockState) -> float:
        """The prior log density of the state."""

    def record(self, state: BlockState) -> dict[str, NDArray]:
        """The term's posterior variables."""
