"""The additive terms: of the whole network, of each actor and of each pair."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.components import Constant
from dmlsm.model.kernels import Kernel
from dmlsm.model.learned import Learned
from dmlsm.model.terms import Term, Values


@dataclass(frozen=True, kw_only=True)
class Baseline(Term):
    """One path for all pairs: how busy the network is at each time."""

    units = ()
    has_time = True

    @property
    def name(self) -> str:
        return "layer_baseline" if self.per_layer else "baseline"

    def contribution(self, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
        return self._paths(values)[..., None, None]


@dataclass(frozen=True, kw_only=True)
class Sociality(Term):
    """A path for each actor, which is added to all of the actor's pairs."""

    units = ("actor",)

    @property
    def name(self) -> str:
        return f"{self.scope}_sociality"

    def contribution(self, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
        paths = self._paths(values)
        return paths.take(actors, axis=3)[..., None] + paths.take(partners, axis=3)[..., None, :]


@dataclass(frozen=True, kw_only=True)
class PairEffect(Term):
    """An effect for each pair. By default it is constant in time, with a learned variance."""

    kernel: Kernel = field(default_factory=lambda: Constant(variance=Learned(0.01, 25)))

    units = ("actor", "partner")

    @property
    def name(self) -> str:
        return f"{self.scope}_pair_effect"

    def white_noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> NDArray:
        lower = np.tril(rng.normal(size=shape), -1)
        return lower + lower.swapaxes(-1, -2)

    def contribution(self, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
        return self._paths(values).take(actors, axis=3).take(partners, axis=4)
