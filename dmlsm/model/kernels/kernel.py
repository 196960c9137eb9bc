"""Kernels: how a path covaries with itself over time, and sums of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.kernels.basis import Basis, curved, dense
from dmlsm.model.kernels.bridges import Noise
from dmlsm.model.learned import Learned, Setting, known, setting
from dmlsm.model.parts import Part

# Smooth kernels give numerically singular matrices. Directions that together hold less than this
# share of the prior variance, and of that at ten times, are dropped, so nothing is ever inverted.
_DROPPED_VARIANCE = 1e-6
# Up to so many times the eigenbasis is used, in which a posterior is closest to independent.
SHORT = 64


class StateSpace(NamedTuple):
    """A path as `reading` times a stationary state. States past those of `moves` stay put."""

    covariance: NDArray  # [state, state]
    reading: NDArray  # [time, state]
    moves: NDArray  # [time, m, m], from the time before


@dataclass(frozen=True)
class Kernel(Part, ABC):
    """A stationary covariance function. Times count in the model's unit. Kernels add with ``+``."""

    @property
    @abstractmethod
    def components(self) -> tuple[Component, ...]:
        """The summands."""

    def __add__(self, other: Kernel) -> Sum:
        return Sum((self, other))

    def unknowns(self) -> Iterator[tuple[str, int, str]]:
        """Each hyperparameter's name, its component's number, and its field there."""
        labels = [component.label for component in self.components]
        for number, component in enumerate(self.components):
            label = component.label
            label += str(labels[: number + 1].count(label)) if labels.count(label) > 1 else ""
            for name in (component.length_scale_field, "variance"):
                if name and isinstance(getattr(component, name), Learned):
                    yield f"{label}_{name}", number, name

    @property
    def learned(self) -> dict[str, Learned]:
        return {name: getattr(self.components[i], own) for name, i, own in self.unknowns()}

    def fixed(self, values: Mapping[str, float]) -> Kernel:
        """The kernel with a value for each hyperparameter."""
        components = list(self.components)
        for name, i, own in self.unknowns():
            change: dict[str, Any] = {own: values[name]}
            components[i] = replace(components[i], **change)
        return components[0] if len(components) == 1 else Sum(tuple(components))

    def matrix(self, rows: NDArray, columns: NDArray) -> NDArray:
        """The covariances between two sets of times."""
        lag = np.abs(rows[:, None] - columns)
        return np.sum([known(c.variance) * c.correlation(lag) for c in self.components], axis=0)

    def basis(self, times: NDArray) -> NDArray:
        """Orthogonal columns B, [time, m], such that B z is a path when z is standard normal."""
        return _eigenbasis(self.matrix(times, times))

    def prior_paths(
        self,
        grid: NDArray,
        times: NDArray,
        drawn: Mapping[str, NDArray],
        noise: Callable[[int], Noise],
    ) -> NDArray:
        """Paths, [draw, time, path], whose value at a time does not depend on the other `times`.

        `drawn` has each hyperparameter, [draw], and `noise` the random numbers of each component.
        Paths are cheapest at the times of `grid`, which is part of what fixes them.
        """
        learned = {(number, own): drawn[name] for name, number, own in self.unknowns()}
        paths: Any = 0.0
        for number, part in enumerate(self.components):
            scales = learned.get((number, part.length_scale_field), part._length_scale)
            variances = learned.get((number, "variance"), part.variance)
            unit = part.unit_paths(grid, times, np.array(scales, float, ndmin=1), noise(number))
            paths = paths + np.sqrt(np.array(variances, float)).reshape(-1, 1, 1) * unit
        return np.broadcast_to(paths, (len(paths), len(times), paths.shape[2]))


@dataclass(frozen=True)
class Component(Kernel):
    """A correlation function, times a variance."""

    variance: Setting = field(default=1.0, kw_only=True)

    label: ClassVar[str]  # begins the names of its hyperparameters
    length_scale_field: ClassVar[str] = ""  # the field that says how fast a path changes

    def __post_init__(self) -> None:
        names = filter(None, (self.length_scale_field, "variance"))
        self._settle(**{name: setting(name, getattr(self, name)) for name in names})

    @property
    def components(self) -> tuple[Component, ...]:
        return (self,)

    @property
    def _length_scale(self) -> Setting:
        return getattr(self, self.length_scale_field, 1.0)

    @property
    def is_smooth(self) -> bool:
        """Whether paths have a slope, which a forecast follows, so that it magnifies errors."""
        return True

    def correlation(self, lag: NDArray) -> NDArray:
        """The correlation of a path's values `lag` apart."""
        return self._correlation(lag, known(self._length_scale))

    def state_space(self, times: NDArray) -> StateSpace | None:
        """The state space form for variance 1, to rounding error, if there is one."""
        return None

    def unit_basis(self, times: NDArray, learned: int) -> Basis:
        """The sampler's basis for variance 1. A learned length scale has the index `learned`."""
        scale, lag = self._length_scale, np.abs(times[:SHORT, None] - times[:SHORT])
        if len(times) > SHORT:
            if isinstance(scale, Learned):
                return curved(learned, lambda u: self._long_basis(times, scale.at(u)))
            return self._long_basis(times, scale)
        if not isinstance(scale, Learned):
            return dense(_eigenbasis(self._correlation(lag, scale)))
        # Eigenvectors may jump as the length scale changes. The symmetric root is smooth, and one
        # fixed rotation keeps it near the eigenbasis.
        rotation = np.linalg.eigh(self._correlation(lag, scale.at(0)))[1][:, ::-1]
        return curved(
            learned, lambda u: dense(_root(self._correlation(lag, scale.at(u))) @ rotation)
        )

    @abstractmethod
    def unit_paths(self, grid: NDArray, times: NDArray, scales: NDArray, noise: Noise) -> NDArray:
        """`prior_paths` for variance 1, or what broadcasts to it. `scales` is [draw] or [1]."""

    @abstractmethod
    def _correlation(self, lag: NDArray, length_scale: float) -> NDArray: ...

    @abstractmethod
    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        """Linear in cost, with correlations within 1e-5, and the same steps at any length scale."""


@dataclass(frozen=True)
class Sum(Kernel):
    """The sum of independent paths. Their variances are the mixing weights."""

    parts: tuple[Kernel, ...]

    def __post_init__(self) -> None:
        if not self.parts or not all(isinstance(part, Kernel) for part in self.parts):
            raise TypeError(f"Only kernels add up to a kernel, but the parts are {self.parts!r}.")
        self._settle(parts=self.components)

    @property
    def components(self) -> tuple[Component, ...]:
        return tuple(component for part in self.parts for component in part.components)


def _eigenbasis(covariance: NDArray) -> NDArray:
    """V sqrt(D), where the covariance is V D V', with the largest eigenvalue first."""
    values, vectors = np.linalg.eigh(covariance)
    kept = np.cumsum(values) > _DROPPED_VARIANCE * min(len(values), 10) * covariance[0, 0]
    return np.ascontiguousarray((vectors[:, kept] * np.sqrt(values[kept]))[:, ::-1])


def _root(correlation: NDArray) -> NDArray:
    """V sqrt(D) V'. A little white noise keeps it smooth where the matrix is singular."""
    values, vectors = np.linalg.eigh(correlation)
    return vectors * np.sqrt(values + _DROPPED_VARIANCE) @ vectors.T
