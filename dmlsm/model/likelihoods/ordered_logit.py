"""Ordinal ties, with McCullagh's (1980) cumulative logit.

A level between the cut points a and b has the chance

    expit(b - x) - expit(a - x) = expit(b - x) expit(x - a) (1 - exp(a - b)).

The routines' edges are the levels' indices. Their settings are the number of levels, the anchor,
and the gaps, so the width of level k is at k + 1.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self, cast

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import whole
from dmlsm._compiler import compiled
from dmlsm.model.learned import Learned, Setting, setting
from dmlsm.model.likelihoods.arithmetic import decay, exact_exp
from dmlsm.model.likelihoods.likelihood import Likelihood, Routines
from dmlsm.model.likelihoods.polya_gamma import polya_gamma
from dmlsm.network.labels import listing
from dmlsm.network.support import Ordinal, support_for, support_of

_FAR = 1e30  # stands for the infinite cut points at the two ends
_RUN = 256  # so many factors of at most 4 do not overflow
# Neighbours add to different sums of their level, so that neither waits for the other.
_WAYS = 4


@compiled
def _log_likelihood(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray
) -> float:
    n_level, total = int(settings[0]), 0.0
    levels, lower, upper = _looked_up(edges, settings)
    for i in range(len(edges)):
        x, a, b = predictor[i], lower[i], upper[i]
        total -= (0.0 if a < x else a - x) + (0.0 if x < b else x - b)
    for i in range(len(edges)):  # the processor overlaps short loops better than a long one
        lower[i] = 1 + exact_exp(-abs(lower[i] - predictor[i]))
    for i in range(len(edges)):
        lower[i] *= 1 + exact_exp(-abs(predictor[i] - upper[i]))
    for first in range(0, len(edges), _RUN):  # one logarithm serves a whole run
        run, product = lower[first : first + _RUN], 1.0
        for i in range(len(run)):
            product *= run[i]
        total -= np.log(product)
    inside = np.zeros(n_level + 2)
    for level in range(1, n_level - 1):
        inside[level] = np.log(1 - exact_exp(-settings[level + 1]))
    for level in levels:
        total += inside[level]
    return total


@compiled
def _to_residuals(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    n_level, anchor, one = int(settings[0]), int(settings[1]), np.float32(1)
    levels, lower, upper = _looked_up(edges, settings)
    for i in range(len(edges)):
        lower[i] = one / (one + decay(lower[i] - predictor[i]))
    for i in range(len(edges)):
        upper[i] = one / (one + decay(predictor[i] - upper[i]))
    for i in range(len(edges)):
        residual = lower[i] - upper[i]
        predictor[i] = residual if edges[i] == edges[i] else np.float32(0)
    sums = np.zeros((_WAYS * (n_level + 2), 3), np.float32)
    for i in range(len(edges)):
        slot = np.uint32(_WAYS * levels[i] + (i & (_WAYS - 1)))
        sums[slot, 0] -= lower[i]
        sums[slot, 1] += upper[i]
        sums[slot, 2] += one
    # A gap pushes outwards all cut points that lie beyond it, as seen from the anchor.
    for first, stop, step in ((0, anchor + 1, 1), (n_level - 1, anchor, -1)):
        beyond = 0.0
        for level in range(first, stop, step):
            by_lower, by_upper, count = 0.0, 0.0, 0.0
            for own in range(_WAYS * level, _WAYS * (level + 1)):
                by_lower += sums[own, 0]
                by_upper += sums[own, 1]
                count += sums[own, 2]
            if level != first:
                gap = np.float64(settings[level + 1])
                outwards = -(beyond + by_lower) if step > 0 else beyond + by_upper
                gradient[level + 1] += gap * (outwards + count / (exact_exp(gap) - 1))
            beyond += by_lower + by_upper


@compiled
def _looked_up(edges: NDArray, settings: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each cell's level, and the cut points below and above it.

    An unobserved cell has a level of its own, beyond the others, which spans the whole line.
    """
    n_level, anchor, n = int(settings[0]), int(settings[1]), len(edges)
    levels, work = np.empty(n, np.uint32), np.empty(2 * n + n_level + 3, settings.dtype)
    lower, upper, cuts = work[:n], work[n : 2 * n], work[2 * n :]
    cuts[0], cuts[anchor + 1], cuts[n_level] = -_FAR, 0, _FAR
    for k in range(anchor + 1, n_level - 1):
        cuts[k + 1] = cuts[k] + settings[k + 1]
    for k in range(anchor, 0, -1):
        cuts[k] = cuts[k + 1] - settings[k + 1]
    cuts[n_level + 1], cuts[n_level + 2], unobserved = -_FAR, _FAR, np.float32(n_level + 1)
    for i in range(n):
        levels[i] = np.int32(edges[i] if edges[i] == edges[i] else unobserved)
    for i in range(n):
        lower[i], upper[i] = cuts[levels[i]], cuts[np.uint32(levels[i] + 1)]
    return levels, lower, upper


@dataclass(frozen=True)
class OrderedLogit(Likelihood):
    """The log odds that a tie lies above a cut point are the predictor less that cut point.

    One cut point is 0, as the baseline could shift them all. `hyperparameters` lists them.

    Parameters
    ----------
    gaps
        The distance from each cut point to the next: one setting for all, or a list. If learned,
        they are the posterior variables `cutpoint_gap_1`, `cutpoint_gap_2` and so on.
    levels
        From the lowest to the highest. By default, those of the network. A fit records them.
    anchor
        Which cut point is 0, counting from 0. By default, the one that comes nearest to halving
        the observed ties, or in a simulation the middle one.

    Examples
    --------
    >>> OrderedLogit([1, 2.5], levels=["foe", "stranger", "friend", "ally"], anchor=1).cutpoints
    array([-1. ,  0. ,  2.5])
    """

    gaps: Setting | tuple[Setting, ...] = field(default_factory=lambda: Learned(0.01, 40))
    levels: tuple[Any, ...] | None = field(default=None, kw_only=True)
    anchor: int | None = field(default=None, kw_only=True)

    support, scale = "ordinal", "cumulative_odds"
    routines = Routines(_log_likelihood, _to_residuals)

    def __post_init__(self) -> None:
        gaps: Any = self.gaps
        is_list = isinstance(gaps, list | tuple | np.ndarray)
        self._settle(
            gaps=tuple(setting("gaps", own) for own in gaps) if is_list else setting("gaps", gaps),
            anchor=None if self.anchor is None else whole("anchor", self.anchor, 0),
        )
        if self.levels is None:
            return
        support = cast(Ordinal, support_for(levels=self.levels))
        self._settle(levels=tuple(support.labels), _ordinal=support)
        n_cut = len(self.levels) - 1
        said = f"the levels {listing(self.levels)} have {n_cut} cut points"
        if is_list and len(gaps) != n_cut - 1:
            raise ValueError(f"gaps has {len(gaps)} values, but {said}. Give {n_cut - 1}, or one.")
        if (self.anchor or 0) >= n_cut:
            raise ValueError(f"anchor is {self.anchor}, but {said}. Choose from 0 to {n_cut - 1}.")

    def suited_to(self, network: xr.Dataset) -> Self:
        levels = tuple(cast(Ordinal, support_of(network)).labels)
        if self.levels not in (None, levels):
            raise ValueError(
                f"The likelihood is for the levels {listing(self.levels or ())}, but the network "
                f"has {listing(levels)}. Build the network with those as levels=, or give the "
                "model a fresh OrderedLogit()."
            )
        own = replace(self, levels=levels)
        counts = own._counts(network["edges"].values)
        if self.anchor is not None or np.count_nonzero(counts) < 2:
            return replace(own, anchor=own._anchor)
        return replace(own, anchor=int(np.abs(2 * counts.cumsum()[:-1] - counts.sum()).argmin()))

    @property
    def settings(self) -> tuple[Setting, ...]:
        return float(len(self._numbers)), float(self._anchor), *self._gaps.values()

    @property
    def learned(self) -> dict[str, Learned]:
        return {name: gap for name, gap in self._gaps.items() if isinstance(gap, Learned)}

    def coded(self, edges: NDArray, exposure: NDArray | None) -> tuple[NDArray, None]:
        return np.where(np.isnan(edges), np.nan, self._index(edges)), None

    def start(self, edges: NDArray, exposure: NDArray | None) -> NDArray:
        last = self._numbers[self._anchor]
        above, below = (edges > last).sum(axis=(1, 2)), (edges <= last).sum(axis=(1, 2))
        return np.log((above + 0.5) / (below + 0.5))

    def guesses(self, edges: NDArray) -> dict[str, float]:
        """The gaps that give the observed shares if the predictor is the same everywhere."""
        *below, total = (self._counts(edges) + 0.5).cumsum()
        return dict(zip(self._gaps, np.diff(np.log(below / (total - below))), strict=True))

    @property
    def cutpoints(self) -> NDArray:
        """[..., cut point], for each draw that was `given`."""
        gaps = [self._drawn(name, gap) for name, gap in self._gaps.items()]
        cuts = np.stack(np.broadcast_arrays(0.0, *gaps), axis=-1).cumsum(axis=-1)
        return cuts - cuts[..., self._anchor, None]

    @property
    def derived(self) -> dict[str, NDArray]:
        names = [f"cutpoint {low}|{high}" for low, high in pairwise(self.levels or ())]
        return dict(zip(names, np.moveaxis(self.cutpoints, -1, 0), strict=True))

    def mean(self, predictor: NDArray) -> NDArray:
        total = np.full(np.shape(predictor), self._numbers[0])
        for step, cut in zip(np.diff(self._numbers), self._cuts(predictor)[1:-1], strict=True):
            total = total + step * _expit(predictor - cut)
        return total

    def nonzero(self, predictor: NDArray) -> NDArray:
        lower, upper = self._bounds(np.array(self._support.zero), predictor)
        return np.minimum(_expit(lower - predictor) + _expit(predictor - upper), 1)

    def cdf(self, edges: NDArray, predictor: NDArray) -> NDArray:
        cut = _chosen(self._cuts(predictor), self._numbers.searchsorted(edges, "right"))
        return np.where(np.isnan(edges), np.nan, _expit(cut - predictor))

    def draw(self, rng: np.random.Generator, predictor: NDArray) -> NDArray:
        latent = predictor + rng.logistic(size=np.shape(predictor))
        return self._numbers[sum(latent > cut for cut in self._cuts(predictor)[1:-1])]

    def log_density(self, edges: NDArray, predictor: NDArray) -> NDArray:
        lower, upper = self._bounds(edges, predictor)
        inside = np.log(-np.expm1(lower - upper))
        density = inside - _softplus(lower - predictor) - _softplus(predictor - upper)
        otherwise = np.where(np.isnan(edges), np.nan, -np.inf)
        return np.where(self._numbers[self._index(edges)] == edges, density, otherwise)

    def augment(
        self, rng: np.random.Generator, edges: NDArray, predictor: NDArray
    ) -> tuple[NDArray, NDArray]:
        """Each of a level's two logistic factors has a Pólya-gamma variable, as in `Bernoulli`."""
        precision, shift = np.zeros((2, *edges.shape))
        for cut, half in zip(self._bounds(edges, predictor), (0.5, -0.5), strict=True):
            at = np.isfinite(cut)
            precision[at] += (own := polya_gamma(rng, predictor[at] - cut[at]))
            shift[at] += half + own * cut[at]
        return precision, shift

    @property
    def _support(self) -> Ordinal:
        if self.levels is None:
            raise ValueError("The likelihood has no levels yet. Pass levels=, or take a fit's.")
        return vars(self)["_ordinal"]

    @property
    def _numbers(self) -> NDArray:
        """Those that hold the levels in a network."""
        return np.array(self._support.levels)

    @property
    def _anchor(self) -> int:
        return (len(self._numbers) - 2) // 2 if self.anchor is None else self.anchor

    @property
    def _gaps(self) -> dict[str, Setting]:
        """By the names of their posterior variables."""
        count = len(self.levels or ()) - 2
        gaps = self.gaps if isinstance(self.gaps, tuple) else (self.gaps,) * count
        return {f"cutpoint_gap_{k}": gap for k, gap in enumerate(gaps, 1)}

    def _index(self, edges: NDArray) -> NDArray:
        return self._numbers[:-1].searchsorted(edges)

    def _counts(self, edges: NDArray) -> NDArray:
        return np.bincount(self._index(edges[~np.isnan(edges)]), minlength=len(self._numbers))

    def _bounds(self, edges: NDArray, predictor: NDArray) -> tuple[NDArray, NDArray]:
        cuts, index = self._cuts(predictor), self._index(edges)
        return _chosen(cuts, index), _chosen(cuts, index + 1)

    def _cuts(self, predictor: NDArray) -> NDArray:
        """[cut point, ...], with the infinite ones. Each broadcasts against the predictor."""
        inner = np.moveaxis(self.cutpoints, -1, 0)
        end = np.full_like(inner[:1], np.inf)
        cuts = np.concatenate([-end, inner, end])
        return cuts.reshape(cuts.shape + (1,) * (np.ndim(predictor) + 1 - cuts.ndim))


def _chosen(cuts: NDArray, index: NDArray) -> NDArray:
    """Each draw's cut point at each index."""
    return cuts.take(index * cuts[0].size + np.arange(cuts[0].size).reshape(cuts.shape[1:]))


def _expit(x: NDArray) -> NDArray:
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-x))


def _softplus(x: NDArray) -> NDArray:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
