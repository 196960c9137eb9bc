"""The kernels from which all others are summed."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import positive
from dmlsm.model.kernels.basis import Basis, banded, dense
from dmlsm.model.kernels.kernel import Component
from dmlsm.model.learned import Setting, bounds


@dataclass(frozen=True)
class Constant(Component):
    """A path that never changes.

    Examples
    --------
    >>> from dmlsm.model import Baseline, Matern
    >>> drifting = Baseline(kernel=Constant(variance=4) + Matern(length=3))
    """

    label = "constant"

    def _correlation(self, lag: NDArray, length_scale: float) -> NDArray:
        return np.ones(lag.shape)

    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        return dense(np.ones((len(times), 1)))

    def unit_basis(self, times: NDArray, learned: int) -> Basis:
        return self._long_basis(times, 1.0)  # so that the coefficient is the level, sign included


@dataclass(frozen=True)
class SquaredExponential(Component):
    """Very smooth paths, with correlation ``exp(-kappa * lag**2)``."""

    kappa: Setting = 0.05

    label, length_scale_field = "smooth", "kappa"

    def _correlation(self, lag: NDArray, length_scale: float) -> NDArray:
        with np.errstate(over="ignore"):
            return np.exp(-length_scale * lag**2)

    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        """White noise on a grid, smoothed by the bump exp(-2 kappa lag^2)."""
        # The grid errs by 2 exp(-pi^2 / (4 kappa spacing^2)), which is under 2e-6, and cutting the
        # bump off by less.
        slowest, fastest = bounds(self.kappa)
        spacing = np.pi / np.sqrt(56) / np.sqrt(fastest)
        reach = math.ceil(7 * np.sqrt(fastest / slowest))
        # Times further apart than a bump are independent, so the grid skips the gap.
        places = np.cumsum(np.minimum(np.diff(times, prepend=times[0]) / spacing, 2 * reach))
        first = np.floor(places).astype(int)
        lags = (places - first)[:, None] + (reach - 1 - np.arange(2 * reach))
        bumps = np.exp(-2 * (np.sqrt(length_scale) * spacing * lags) ** 2)
        return banded(first, bumps / np.linalg.norm(bumps, axis=1, keepdims=True))


@dataclass(frozen=True)
class Matern(Component):
    """Rougher paths, whose correlation falls to about 0.4 or 0.5 at a lag of `length`.

    `smoothness` is 0.5, for ``exp(-lag / length)``, 1.5 or 2.5.
    """

    length: Setting = 3.0
    smoothness: float = 0.5

    label, length_scale_field = "matern", "length"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.smoothness not in (0.5, 1.5, 2.5):
            raise ValueError(f"smoothness must be 0.5, 1.5 or 2.5, but it is {self.smoothness!r}.")
        self._settle(smoothness=float(self.smoothness))

    def _scaled(self, lag: NDArray, length: float) -> NDArray:
        return np.minimum(np.sqrt(2 * self.smoothness) * lag / length, 100)

    def _correlation(self, lag: NDArray, length_scale: float) -> NDArray:
        x = self._scaled(lag, length_scale)
        return (1 + (self.smoothness > 1) * x + (self.smoothness > 2) * x**2 / 3) * np.exp(-x)

    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        """A recursion on the states x[i], white noise filtered by lag^i exp(-lag) / i!.

        The last state is the path.
        """
        from scipy.special import factorial, gammainc

        n_time, order = len(times), int(self.smoothness + 0.5)
        gap = np.maximum(self._scaled(np.diff(times, prepend=-np.inf), length_scale), 1e-30)[
            :, None, None
        ]
        i, j = np.indices((order, order))
        stationary = factorial(i + j) / (factorial(i) * factorial(j) * 2.0 ** (i + j + 1))
        noise = np.linalg.cholesky(stationary / stationary[-1, -1] * gammainc(i + j + 1, 2 * gap))
        memory = np.tril(gap ** abs(i - j) / factorial(abs(i - j))) * np.exp(-gap)

        size = n_time * order
        state, first = size + np.arange(size), np.arange(size) // order * order
        length, rows = np.full(size, order), 2 * size + np.arange(n_time)
        steps = [
            np.column_stack([state, first, length]),
            np.column_stack([state, size + first - order, length])[order:],
            np.column_stack([rows, state[order - 1 :: order], np.ones(n_time, int)]),
        ]
        weights = np.r_[noise.ravel(), memory[1:].ravel(), np.ones(n_time)]
        return Basis(size, np.concatenate(steps), weights, rows)


@dataclass(frozen=True)
class Periodic(Component):
    """Paths that repeat exactly, with correlation ``exp(-2 (sin(pi lag / period) / length)**2)``.

    The smaller `length` is, the more detail a period has.
    """

    period: float
    length: Setting = 1.0

    label, length_scale_field = "periodic", "length"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle(period=positive("period", self.period))

    def _correlation(self, lag: NDArray, length_scale: float) -> NDArray:
        return np.exp(-2 * (np.sin(np.pi * (lag % self.period) / self.period) / length_scale) ** 2)

    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        """The Fourier series, whose variances are Bessel functions."""
        from scipy.special import ive

        harmonics = np.arange(1, math.ceil(5 / bounds(self.length)[0]) + 4)
        angles = np.outer(2 * np.pi * (times % self.period) / self.period, harmonics)
        sizes, level = (
            np.sqrt(2 * ive(harmonics, length_scale**-2)),
            np.sqrt(ive(0, length_scale**-2)),
        )
        waves = [np.full((len(times), 1), level), sizes * np.cos(angles), sizes * np.sin(angles)]
        return dense(np.hstack(waves))
