"""The kernels from which all others are summed."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmlsm._checks import positive
from dmlsm.model.kernels.basis import Basis, banded, dense
from dmlsm.model.kernels.bridges import Noise, markov_paths
from dmlsm.model.kernels.kernel import Component, StateSpace
from dmlsm.model.learned import Setting, bounds, known

_FACTORIAL = np.array([1.0, 1, 2, 6, 24])
_BLOCK = 16  # points of a lattice that get their random numbers together


@dataclass(frozen=True)
class Constant(Component):
    """A path that never changes.

    Examples
    --------
    >>> from dmlsm.model import Baseline, Matern
    >>> drifting = Baseline(kernel=Constant(variance=4) + Matern(length=3))
    """

    label, is_smooth = "constant", False

    def unit_paths(self, grid: NDArray, times: NDArray, scales: NDArray, noise: Noise) -> NDArray:
        return noise("level", 1)

    def _correlation(self, lag: NDArray, length_scale: float) -> NDArray:
        return np.ones(lag.shape)

    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        return dense(np.ones((len(times), 1)))

    def unit_basis(self, times: NDArray, learned: int) -> Basis:
        return self._long_basis(times, 1.0)  # so that the coefficient is the level, sign included

    def state_space(self, times: NDArray) -> StateSpace:
        return _still(np.ones((len(times), 1)))


@dataclass(frozen=True)
class SquaredExponential(Component):
    """Very smooth paths, with correlation ``exp(-kappa * lag**2)``."""

    kappa: Setting = 0.05

    label, length_scale_field = "smooth", "kappa"

    def _correlation(self, lag: NDArray, length_scale: float) -> NDArray:
        with np.errstate(over="ignore"):
            return np.exp(-length_scale * lag**2)

    def unit_paths(self, grid: NDArray, times: NDArray, scales: NDArray, noise: Noise) -> NDArray:
        """As `_long_basis`, on a lattice without end. Forecasts magnify errors, so it is finer."""
        slowest, fastest = bounds(self.kappa)
        spacing = np.pi / np.sqrt(112 * fastest)
        reach = math.ceil(12 * np.sqrt(fastest / slowest) / _BLOCK)
        blocks, offsets = np.divmod(times / spacing, _BLOCK)
        rates, paths = 2 * scales[:, None, None] * spacing**2, None
        for block in np.unique(np.unique(blocks)[:, None] + np.arange(-reach, reach + 1)):
            white, near = noise(int(block), _BLOCK), np.abs(blocks - block) <= reach
            if paths is None:
                paths = np.zeros((len(white), len(times), white.shape[2]))
            lags = (offsets + _BLOCK * (blocks - block))[near, None] - np.arange(_BLOCK)
            paths[:, near] += np.exp(-rates * lags**2) @ white
        return (2 * rates / np.pi) ** 0.25 * paths

    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        """White noise on a grid, smoothed by the bump exp(-2 kappa lag^2)."""
        # The grid errs by 2 exp(-pi^2 / (4 kappa spacing^2)), which is under 2e-6, and cutting the
        # bump off by less.
        slowest, fastest = bounds(self.kappa)
        spacing = np.pi / np.sqrt(56) / np.sqrt(fastest)
        reach = math.ceil(7 * np.sqrt(fastest / slowest))
        # Times further apart than a bump are independent, so the grid skips the gap.
        offsets = np.cumsum(np.minimum(np.diff(times, prepend=times[0]) / spacing, 2 * reach))
        first = np.floor(offsets).astype(int)
        lags = (offsets - first)[:, None] + (reach - 1 - np.arange(2 * reach))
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

    @property
    def is_smooth(self) -> bool:
        return self.smoothness > 1

    def _scaled(self, lag: NDArray, length: float | NDArray) -> NDArray:
        return np.minimum(np.sqrt(2 * self.smoothness) * lag / length, 100)

    def _correlation(self, lag: NDArray, length_scale: float) -> NDArray:
        x = self._scaled(lag, length_scale)
        return (1 + (self.smoothness > 1) * x + (self.smoothness > 2) * x**2 / 3) * np.exp(-x)

    def _dynamics(self, gaps: NDArray, length: float | NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """The states' covariance P, each scaled gap h, [..., 1, 1], and each transition A.

        State i is white noise filtered by lag^i exp(-lag) / i!, and the last one is the path. So
        A[i, j] = h^(i - j) exp(-h) / (i - j)! for i >= j, and P[i, j] is proportional to
        (i + j)! / (i! j! 2^(i + j)). Hartikainen and Särkkä (2010) use derivatives as the states.
        """
        i, j = np.indices((int(self.smoothness + 0.5),) * 2)
        covariance = _FACTORIAL[i + j] / (_FACTORIAL[i] * _FACTORIAL[j] * 2.0 ** (i + j))
        gap = self._scaled(gaps, length).clip(1e-30)[..., None, None]
        moves = (i >= j) * gap ** abs(i - j) / _FACTORIAL[abs(i - j)] * np.exp(-gap)
        return covariance / covariance[-1, -1], gap, moves

    def _transitions(self, gaps: NDArray, length: float | NDArray) -> tuple[NDArray, NDArray]:
        """A, and the covariance of the noise in x[t] = A x[t - 1] + noise, which is P - A P A'."""
        from scipy.special import gammainc

        covariance, gap, moves = self._dynamics(gaps, length)
        i, j = np.indices(covariance.shape)
        return moves, covariance * gammainc(i + j + 1, 2 * gap)

    def unit_paths(self, grid: NDArray, times: NDArray, scales: NDArray, noise: Noise) -> NDArray:
        # Time runs backwards from the end of the grid, so that a forecast needs few knots. Rounding
        # it bounds the depth of the bridges, and costs under 1e-7 of the variance.
        tick = 2.0 ** (math.floor(math.log2(min(bounds(self.length)[0], 1))) - 24)
        knots, ages = (np.round((grid.max() - own) / tick) * tick for own in (grid, times))
        return markov_paths(
            lambda gaps: self._transitions(gaps[:, None], scales), np.unique(knots), ages, noise
        )

    def state_space(self, times: NDArray) -> StateSpace:
        covariance, _, moves = self._dynamics(np.diff(times, prepend=-np.inf), known(self.length))
        last = np.eye(len(covariance))[-1]
        return StateSpace(covariance, np.broadcast_to(last, moves.shape[:2]), moves)

    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        """The recursion of the states."""
        moves, covariances = self._transitions(np.diff(times, prepend=-np.inf), length_scale)
        (n_time, order), noise = moves.shape[:2], np.linalg.cholesky(covariances)

        size = n_time * order
        state, first = size + np.arange(size), np.arange(size) // order * order
        length, rows = np.full(size, order), 2 * size + np.arange(n_time)
        steps = [
            np.column_stack([state, first, length]),
            np.column_stack([state, size + first - order, length])[order:],
            np.column_stack([rows, state[order - 1 :: order], np.ones(n_time, int)]),
        ]
        weights = np.r_[noise.ravel(), moves[1:].ravel(), np.ones(n_time)]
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

    def _waves(self, times: NDArray, length: float, n_harmonic: int) -> NDArray:
        """The Fourier series, [time, wave]: the level, then the cosines, then the sines.

        With x = 1 / length^2, harmonic k has the variance 2 exp(-x) I_k(x), and the level half of
        that (Solin and Särkkä 2014). I_k is the modified Bessel function.
        """
        from scipy.special import ive

        harmonics = np.arange(1, n_harmonic + 1)
        angles = np.outer(2 * np.pi * (times % self.period) / self.period, harmonics)
        sizes, level = np.sqrt(2 * ive(harmonics, length**-2)), np.sqrt(ive(0, length**-2))
        waves = [np.full((len(times), 1), level), sizes * np.cos(angles), sizes * np.sin(angles)]
        return np.hstack(waves)

    def unit_paths(self, grid: NDArray, times: NDArray, scales: NDArray, noise: Noise) -> NDArray:
        n_harmonic = math.ceil(8 / bounds(self.length)[0]) + 6
        white = noise("waves", 2 * n_harmonic + 1)
        if len(scales) == 1:
            return self._waves(times, scales[0], n_harmonic) @ white
        draws = zip(scales, white, strict=True)
        return np.stack([self._waves(times, length, n_harmonic) @ own for length, own in draws])

    def state_space(self, times: NDArray) -> StateSpace:
        length = known(self.length)
        return _still(self._waves(times, length, math.ceil(8 / length) + 6))

    def _long_basis(self, times: NDArray, length_scale: float) -> Basis:
        return dense(self._waves(times, length_scale, math.ceil(5 / bounds(self.length)[0]) + 3))


def _still(reading: NDArray) -> StateSpace:
    """The states are standard normal coefficients, which never move."""
    return StateSpace(np.eye(reading.shape[1]), reading, np.empty((len(reading), 0, 0)))
