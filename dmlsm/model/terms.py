"""Terms: the summands of the log odds.

A term works on *values*: plain arrays named like its posterior variables, with one leading axis
of draws. That is all that simulation and the summaries need to know of it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import positive, whole
from dmlsm.model.kernels import Kernel, SquaredExponential
from dmlsm.model.parts import Part

Values = Mapping[str, NDArray]


@dataclass(frozen=True, kw_only=True)
class Term(Part, ABC):
    """Gaussian process paths, shared by all layers or repeated in each."""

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
    def variables(self) -> dict[str, tuple[str, ...]]:
        """Each posterior variable, with its dimensions after chain and draw."""

    @property
    def sizes(self) -> dict[str, int]:
        """The lengths of the dimensions that are not the network's."""
        return {}

    @abstractmethod
    def draw_prior(
        self, rng: np.random.Generator, n_layer: int, times: NDArray, n_actor: int
    ) -> Values:
        """One draw of every variable."""

    @abstractmethod
    def path_variance(self, values: Values) -> NDArray | float:
        """The prior variance of each path, shaped to broadcast against the paths."""

    @abstractmethod
    def contribution(self, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
        """The term's part of the log odds, broadcastable to [draw, layer, time, actor, partner]."""

    @property
    def _layer_dim(self) -> tuple[str, ...]:
        return ("layer",) if self.per_layer else ()

    def _layer_shape(self, n_layer: int) -> tuple[int, ...]:
        return (1, n_layer) if self.per_layer else (1,)

    def _paths(self, values: Values) -> NDArray:
        """The paths with a layer axis, of length one if they are shared."""
        paths = np.asarray(values[self.name])
        return paths if self.per_layer else paths[:, None]


@dataclass(frozen=True, kw_only=True)
class Baseline(Term):
    """One path for all pairs: how busy the network is at each time."""

    @property
    def name(self) -> str:
        return "layer_baseline" if self.per_layer else "baseline"

    @property
    def variables(self) -> dict[str, tuple[str, ...]]:
        return {self.name: (*self._layer_dim, "time")}

    def draw_prior(
        self, rng: np.random.Generator, n_layer: int, times: NDArray, n_actor: int
    ) -> Values:
        basis = self.kernel.basis(times)
        return {self.name: rng.normal(size=(*self._layer_shape(n_layer), basis.shape[1])) @ basis.T}

    def path_variance(self, values: Values) -> float:
        return 1.0

    def contribution(self, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
        return self._paths(values)[..., None, None]


@dataclass(frozen=True, kw_only=True)
class Positions(Term):
    """The inner product of two actors' moving positions.

    The precision of dimension r is ``delta[1] * ... * delta[r]``, where the first delta is
    Gamma(a1, 1) and the others are Gamma(a2, 1). Later dimensions shrink harder, so `dims` is an
    upper bound.
    """

    dims: int = 5
    a1: float = 2.0
    a2: float = 2.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(
            dims=whole("dims", self.dims, 1), a1=positive("a1", self.a1), a2=positive("a2", self.a2)
        )

    @property
    def scope(self) -> str:
        return "layer" if self.per_layer else "shared"

    @property
    def name(self) -> str:
        return f"{self.scope}_position"

    @property
    def variance_name(self) -> str:
        return f"{self.scope}_variance"

    @property
    def variables(self) -> dict[str, tuple[str, ...]]:
        dim = f"{self.scope}_dim"
        return {
            self.name: (*self._layer_dim, "time", "actor", dim),
            self.variance_name: (*self._layer_dim, dim),
        }

    @property
    def sizes(self) -> dict[str, int]:
        return {f"{self.scope}_dim": self.dims}

    @property
    def delta_shapes(self) -> NDArray:
        return np.array([self.a1] + [self.a2] * (self.dims - 1))

    def draw_prior(
        self, rng: np.random.Generator, n_layer: int, times: NDArray, n_actor: int
    ) -> Values:
        basis, groups = self.kernel.basis(times), self._layer_shape(n_layer)
        variance = 1 / np.cumprod(rng.gamma(self.delta_shapes, size=(*groups, self.dims)), axis=-1)
        coefficients = rng.normal(size=(*groups, basis.shape[1], n_actor, self.dims))
        paths = np.einsum("tm,...mvr,...r->...tvr", basis, coefficients, np.sqrt(variance))
        return {self.name: paths, self.variance_name: variance}

    def path_variance(self, values: Values) -> NDArray:
        return values[self.variance_name][..., None, None, :]

    def contribution(self, values: Values, actors: NDArray, partners: NDArray) -> NDArray:
        paths = self._paths(values)
        return paths.take(actors, axis=3) @ paths.swapaxes(3, 4).take(partners, axis=4)
