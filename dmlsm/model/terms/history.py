"""What a layer's earlier ties add up to, and the statistics that lagged terms take from it.

Arrays are float32 on [..., actor, partner], with a leading axis of draws once simulated ties have
been fed in. A cell that was not observed, or held no pair, adds nothing to any sum: neither a tie
nor the lack of one. A statistic is NaN where the past has nothing to say. Values are grades,
and the words here are those of binary ties: a `Grading` says what stands for them in other kinds.
"""

from collections.abc import Callable, Iterable, Sequence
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
        present = np.ones(pairs.n_node, bool)
        return cls(unknown, unknown, present, Tally(zero, zero), tallies, step, pairs, grading)

    def after(self, values: NDArray, time: float, present: NDArray) -> Self:
        """The history once it has met `values`, which are NaN where nothing was observed."""
        is_seen, (ties, cells, _) = ~np.isnan(values), self._counted(values, time)
        tallies = {}
        for window, phases in self.tallies.items():
            old = self.tally(window, time)
            new = Tally(old.ties + ties, old.cells + cells, time)
            tallies[window] = phases | {window.phase(time, self.step): new}
        sums = (x.sum(axis=(-2, -1), keepdims=True) for x in (ties, cells))
        return self._replace(
            last=np.where(is_seen, values, self.last).astype(np.float32, copy=False),
            seen_at=np.where(is_seen, np.float32(time), self.seen_at),
            present=present,
            total=Tally(*(old + new for old, new in zip(self.total, sums, strict=False))),
            tallies=tallies,
        )

    def tally(self, window: Window, time: float) -> Tally:
        if window.half_life is None:
            return self._counted(self.last, time)
        nothing = np.zeros(self.last.shape[-2:], np.float32)
        own = self.tallies[window].get(window.phase(time, self.step), Tally(nothing, nothing, time))
        return own.faded(time, window.half_life)

    def _counted(self, values: NDArray, time: float) -> Tally:
        is_known = ~np.isnan(values)
        ties = self.grading.share(values).astype(np.float32)
        ties[~is_known] = 0
        return Tally(ties, is_known.astype(np.float32), time)

    @property
    def density(self) -> NDArray:
        return ((self.total.ties + 0.5) / (self.total.cells + 1)).astype(np.float32)


class Past(NamedTuple):
    """All that a statistic may look at."""

    own: History
    others: Sequence[History]
    window: Window
    time: float

    @property
    def tally(self) -> Tally:
        return self.own.tally(self.window, self.time)


def _known(values: NDArray, is_known: NDArray) -> NDArray:
    return np.where(is_known, values, np.float32(np.nan))


def _log_odds(ties: NDArray, cells: NDArray, prior: float, own: History) -> NDArray:
    return _known(own.grading.level(ties, cells, prior, own.density), cells > 0)


def _shares(past: Past) -> NDArray:
    """The share of the window in which each pair was tied. An unknown pair has the density."""
    (ties, cells, _), own = past.tally, past.own
    shares = np.where(cells > 0, ties / np.maximum(cells, np.float32(1e-30)), own.density)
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
    return _known(np.copysign(np.log1p(np.abs(paths)), paths), past.own.total.cells > 0)


def _three_paths(ties: NDArray) -> NDArray:
    """The four-cycles that each tie would close: walks of three steps, less those that use it."""
    back, squares = ties.swapaxes(-1, -2), ties**2
    walks = ties @ (back @ ties) if ties.shape[-2] > ties.shape[-1] else ties @ back @ ties
    own = squares.sum(axis=-1, keepdims=True) + squares.sum(axis=-2, keepdims=True) - squares
    return walks - ties * own


def _other_layers(past: Past) -> NDArray:
    tallies = [other.tally(past.window, past.time) for other in past.others]
    ties, cells = (sum((own[i] for own in tallies), np.zeros((1, 1), np.float32)) for i in (0, 1))
    return _known(ties / np.maximum(cells, np.float32(1e-30)), np.asarray(cells > 0))


def _activity(past: Past, axis: int) -> NDArray:
    """The log odds that an actor sent a tie (along the last axis), or received one."""
    ties, cells = (x.sum(axis=axis, keepdims=True) for x in past.tally[:2])
    return _log_odds(ties, cells, _ACTOR_PRIOR, past.own)


def _degree(past: Past) -> NDArray:
    return _activity(past, -1) + _activity(past, -2)


def _reverse_degree(past: Past) -> NDArray:
    return _degree(past).swapaxes(-1, -2)


def _least_degree(past: Past) -> NDArray:
    return np.minimum(_activity(past, -1), _activity(past, -2))


def _density(past: Past) -> NDArray:
    ties, cells = (x.sum(axis=(-2, -1), keepdims=True) for x in past.tally[:2])
    return _log_odds(ties, cells, _ACTOR_PRIOR, past.own)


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
