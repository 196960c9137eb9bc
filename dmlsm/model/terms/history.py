"""What a layer's earlier ties add up to, and the statistics that lagged terms take from it.

Arrays are float32 on [..., actor, partner], with a leading axis of draws once simulated ties have
been fed in. A cell that was not observed, or held no pair, adds nothing to any sum: neither a tie
nor the lack of one. A statistic is NaN where the past has nothing to say. Values are grades,
and the words here are those of binary ties: a `Grading` says what stands for them in other kinds.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.terms.grading import Grading
from dmlsm.network.pairs import Pairs, TwoMode

# A rate is smoothed by so many observations at the layer's density: a pair's, and an actor's.
_PAIR_PRIOR, _ACTOR_PRIOR = 0.1, 1.0
_LEAST_GAP = np.float32(1e-6)  # in float32, two times that differ may round to one


class Window(NamedTuple):
    """Which earlier ties count. With no half-life, only the pair's last observation."""

    half_life: float | None = None
    period: float | None = None  # only times a whole number of periods ago

    def phase(self, time: float, step: float) -> int:
        return round(time / step) % max(1, round(self.period / step)) if self.period else 0


class Tally(NamedTuple):
    """Weighted numbers of ties and of observations, as they stood at `time`."""

    ties: NDArray
    cells: NDArray
    time: float = 0.0

    def faded(self, time: float, half_life: float) -> "Tally":
        weight = 0.5 ** ((time - self.time) / half_life)
        return Tally(weight * self.ties, weight * self.cells, time)


class History(NamedTuple):
    """One layer's past. It is never changed in place, so it can be kept and continued many ways."""

    last: NDArray  # each pair's last observed grade, or NaN
    seen_at: NDArray  # the time of that
    latest: Tally  # of those grades alone
    present: NDArray  # [node], at the latest time
    total: Tally  # of all pairs, [..., 1, 1]
    tallies: dict[Window, dict[int, Tally]]  # by phase
    step: float  # the usual time between two slices
    pairs: Pairs
    grading: Grading

    @classmethod
    def empty(cls, pairs: Pairs, grading: Grading, windows: Iterable[Window], step: float) -> Self:
        unknown, zero = np.full(pairs.shape, np.nan, np.float32), np.zeros((1, 1))
        tallies: dict = {window: {} for window in windows if window.half_life}
        present, total = np.ones(pairs.n_node, bool), Tally(zero, zero)
        latest = _counted(unknown, grading)
        return cls(unknown, unknown, latest, present, total, tallies, step, pairs, grading)

    def after(self, values: NDArray, time: float, present: NDArray) -> Self:
        """The history once it has met `values`, which are NaN where nothing was observed."""
        is_seen, (ties, cells, _) = ~np.isnan(values), _counted(values, self.grading)
        tallies = {}
        for window, phases in self.tallies.items():
            old = self.tally(window, time)
            new = Tally(old.ties + ties, old.cells + cells, time)
            tallies[window] = phases | {window.phase(time, self.step): new}
        sums = (x.sum(axis=(-2, -1), keepdims=True) for x in (ties, cells))
        last = _updated(self.last, values, is_seen)
        return self._replace(
            last=last,
            seen_at=_updated(self.seen_at, np.float32(time), is_seen),
            latest=_counted(last, self.grading),
            present=present,
            total=Tally(*(old + new for old, new in zip(self.total, sums, strict=False))),
            tallies=tallies,
        )

    def tally(self, window: Window, time: float) -> Tally:
        if window.half_life is None:
            return self.latest
        if own := self.tallies[window].get(window.phase(time, self.step)):
            return own.faded(time, window.half_life)
        nothing = np.zeros(self.last.shape[-2:], np.float32)
        return Tally(nothing, nothing, time)

    @property
    def density(self) -> NDArray:
        return ((self.total.ties + 0.5) / (self.total.cells + 1)).astype(np.float32)


def _counted(values: NDArray, grading: Grading) -> Tally:
    is_known = ~np.isnan(values)
    ties = grading.share(values).astype(np.float32)
    ties[~is_known] = 0
    return Tally(ties, is_known.astype(np.float32))


def _updated(old: NDArray, new: NDArray | np.float32, where: NDArray) -> NDArray:
    """As `np.where`, which takes several times as long if nearly all of `where` is alike."""
    result = np.empty(np.broadcast_shapes(old.shape, new.shape, where.shape), np.float32)
    result[...] = old
    np.copyto(result, new, where=where)
    return result


@dataclass(frozen=True)
class Past:
    """All that a statistic may look at. What several need is computed once."""

    own: History
    others: Sequence[History]
    window: Window
    time: float

    @cached_property
    def tally(self) -> Tally:
        return self.own.tally(self.window, self.time)

    @cached_property
    def activities(self) -> tuple[NDArray, NDArray]:
        """The log odds that an actor sent a tie, and that a partner received one."""
        return self.level_along(-1), self.level_along(-2)

    def level_along(self, axes: int | tuple[int, int]) -> NDArray:
        ties, cells = (x.sum(axis=axes, keepdims=True) for x in self.tally[:2])
        return _log_odds(ties, cells, _ACTOR_PRIOR, self.own)


def known(values: NDArray, is_known: NDArray) -> NDArray:
    """NaN elsewhere."""
    return _updated(values, np.float32(np.nan), ~is_known)


def _log_odds(ties: NDArray, cells: NDArray, prior: float, own: History) -> NDArray:
    return known(own.grading.level(ties, cells, prior, own.density), cells > 0)


def _shares(past: Past) -> NDArray:
    """The share of the window in which each pair was tied. An unknown pair has the density."""
    (ties, cells, _), own = past.tally, past.own
    shares = _updated(ties / np.maximum(cells, np.float32(1e-30)), own.density, cells <= 0)
    return own.grading.weight(shares) * (own.pairs.both(own.present) & own.pairs.cells)


def _tie(past: Past) -> NDArray:
    if past.window.half_life is None:
        return past.own.grading.size(past.own.last)
    return _log_odds(*past.tally[:2], _PAIR_PRIOR, past.own)


def _reverse(past: Past) -> NDArray:
    return _tie(past).swapaxes(-1, -2)


def _shared_partners(past: Past) -> NDArray:
    shares = _shares(past)
    paths = _three_paths(shares) if isinstance(past.own.pairs, TwoMode) else shares @ shares
    return known(np.copysign(np.log1p(np.abs(paths)), paths), past.own.total.cells > 0)


def _three_paths(ties: NDArray) -> NDArray:
    """The four-cycles that each tie would close: walks of three steps, less those that use it."""
    back, squares = ties.swapaxes(-1, -2), ties**2
    walks = ties @ (back @ ties) if ties.shape[-2] > ties.shape[-1] else ties @ back @ ties
    own = squares.sum(axis=-1, keepdims=True) + squares.sum(axis=-2, keepdims=True) - squares
    return walks - ties * own


def _other_layers(past: Past) -> NDArray:
    tallies = [other.tally(past.window, past.time) for other in past.others]
    ties, cells = (sum((own[i] for own in tallies), np.zeros((1, 1), np.float32)) for i in (0, 1))
    return known(ties / np.maximum(cells, np.float32(1e-30)), np.asarray(cells > 0))


def _degree(past: Past) -> NDArray:
    return np.add(*past.activities)


def _reverse_degree(past: Past) -> NDArray:
    return _degree(past).swapaxes(-1, -2)


def _least_degree(past: Past) -> NDArray:
    return np.minimum(*past.activities)


def _density(past: Past) -> NDArray:
    return past.level_along((-2, -1))


def _gap(past: Past) -> NDArray:
    return np.log(np.maximum(np.float32(past.time) - past.own.seen_at, _LEAST_GAP))


def _unknown(past: Past) -> NDArray:
    return np.isnan(past.own.last).astype(np.float32)


STATISTICS: dict[str, Callable[[Past], NDArray]] = {
    "tie": _tie,
    "reverse": _reverse,
    "shared_partners": _shared_partners,
    "other_layers": _other_layers,
    "degree": _degree,
    "reverse_degree": _reverse_degree,
    "least_degree": _least_degree,
    "density": _density,
    "gap": _gap,
    "unknown": _unknown,
}
