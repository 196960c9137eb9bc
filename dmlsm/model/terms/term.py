"""What every term, a summand of the log odds, has in common.

A term works on *values*: plain arrays named like its posterior variables, with one leading axis
of draws. That is all that simulation and the summaries need to know of it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.kernels.components import Constant, SquaredExponential
from dmlsm.model.kernels.kernel import Kernel
from dmlsm.model.learned import Learned
from dmlsm.model.parts import Part

Values = Mapping[str, NDArray]


@dataclass(frozen=True, kw_only=True)
class Term(Part, ABC):
    """Gaussian process paths, shared by all layers or repeated in each.

    Parameters
    ----------
    kernel
        How the paths move in time. Its learned numbers are common to all layers.
    per_layer
        Whether each layer has paths of its own.
    """

    kernel: Kernel = field(default_factory=SquaredExponential)
    per_layer: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, Kernel):
            raise TypeError(f"kernel must be a Kernel, but it is {self.kernel!r}.")
        self._settle(per_layer=bool(self.per_layer))

    @property
    @abstractmethod
    def name(self) -> str:
        """The posterior variable that holds the paths."""

    @property
    @abstractmethod
    def units(self) -> tuple[str, ...]:
        """The dimensions of the paths after layer and time."""

    @abstractmethod
    def contribution(self, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
        """The term's part of the log odds, broadcastable to [draw, layer, time, actor, partner]."""

    @property
    def scope(self) -> str:
        return "layer" if self.per_layer else "shared"

    @property
    def is_constant(self) -> bool:
        return all(isinstance(component, Constant) for component in self.kernel.components)

    @property
    def has_time(self) -> bool:
        """Whether the posterior variable has a time dimension."""
        return not self.is_constant

    @property
    def learned(self) -> dict[str, Learned]:
        """The learned numbers, by the names of their posterior variables."""
        return {f"{self.name}_{name}": prior for name, prior in self.kernel.learned.items()}

    @property
    def variables(self) -> dict[str, tuple[str, ...]]:
        """Each posterior variable, with its dimensions after chain and draw."""
        dims = ("layer",) * self.per_layer + ("time",) * self.has_time + self.units
        return {self.name: dims} | dict.fromkeys(self.learned, ())

    @property
    def sizes(self) -> dict[str, int]:
        """The lengths of the dimensions that are not the network's."""
        return {}

    def forms(self, directed: bool) -> tuple[Self, ...]:
        """The terms that stand for this one on a directed network, or on an undirected one."""
        return (self,)

    def fixed(self, values: Mapping[str, float]) -> Self:
        """The term with a value for each learned number."""
        own = {name: values[f"{self.name}_{name}"] for name in self.kernel.learned}
        return replace(self, kernel=self.kernel.fixed(own))

    def draw_prior(
        self, rng: np.random.Generator, n_layer: int, times: NDArray, n_actor: int
    ) -> Values:
        """One draw of every variable."""
        numbers = {name: prior.draw(rng) for name, prior in self.learned.items()}
        term = self.fixed(numbers) if numbers else self
        basis = term.kernel.basis(times if self.has_time else times[:1])
        drawn = term._draw(rng, n_layer if self.per_layer else 1, basis, n_actor)
        if not self.has_time:
            drawn[self.name] = drawn[self.name][:, 0]
        # The one group of a shared term serves as the axis of draws.
        values = {name: v[None] if self.per_layer else v for name, v in drawn.items()}
        return values | {name: np.array([number]) for name, number in numbers.items()}

    def path_variance(self, values: Values) -> NDArray | float:
        """What multiplies the kernel for each path, shaped to broadcast against the paths."""
        return 1.0

    def white_noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> NDArray:
        """Standard normal numbers on [..., *units], as dependent as the term's units are."""
        return rng.normal(size=shape)

    def _draw(
        self, rng: np.random.Generator, n_group: int, basis: NDArray, n_actor: int
    ) -> dict[str, NDArray]:
        """The paths, [group, time, *units], and other variables, [group, ...]."""
        units = [self.sizes.get(dim, n_actor) for dim in self.units]
        coefficients = self.white_noise(rng, (n_group, basis.shape[1], *units))
        return {self.name: np.einsum("tm,gm...->gt...", basis, coefficients)}

    def _paths(self, values: Values) -> NDArray:
        """[draw, layer, time, *units], with length one where the paths do not differ."""
        paths = np.asarray(values[self.name])
        paths = paths if self.per_layer else paths[:, None]
        return paths if self.has_time else paths[:, :, None]
