"""Run the layers' histories through time, over observed ties or simulated ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.model.likelihoods import Likelihood
from dmlsm.model.periods import find_period
from dmlsm.model.terms.grading import Grading, grading_for
from dmlsm.model.terms.history import STATISTICS, History, Past
from dmlsm.model.terms.lagged import AUTO, Lagged
from dmlsm.model.terms.term import Term
from dmlsm.network import Pairs, pairs_of, present_of, support_of
from dmlsm.network.clock import in_units
from dmlsm.network.exposure import exposure_of, has_exposure

# A statistic with less range says nothing. Months differ too little to tell the effect of a gap.
_ROUNDING, _LEAST_RANGES = 1e-5, {"gap": np.log(1.5)}


class Memories(NamedTuple):
    """The history of each layer. The first `n_visible` are the other layers of every layer."""

    terms: Sequence[Lagged]
    histories: Sequence[History]
    n_visible: int

    @classmethod
    def empty(
        cls, terms: Sequence[Lagged], n_layer: int, pairs: Pairs, grading: Grading, grid: NDArray
    ) -> "Memories":
        history = History.empty(pairs, grading, {term.window for term in terms}, usual_step(grid))
        return cls(terms, [history] * n_layer, n_layer)

    def lightened(self, is_passive: NDArray) -> "Memories":
        """Layers that are never asked for their own statistics keep only what others read."""
        read = {term.window for term in self.terms if term.statistic == "other_layers"}
        histories = [
            h._replace(tallies={k: v for k, v in h.tallies.items() if k in read}) if passive else h
            for h, passive in zip(self.histories, is_passive, strict=True)
        ]
        return self._replace(histories=histories)

    def cells(self, layer: int, time: float) -> Iterator[tuple[Lagged, NDArray]]:
        """Each term with its statistic, which broadcasts to [..., actor, partner]."""
        own, visible = self.histories[layer], self.histories[: self.n_visible]
        others = [history for k, history in enumerate(visible) if k != layer]
        past = cache(lambda window: Past(own, others, window, time))
        statistic = cache(lambda name, window: STATISTICS[name](past(window)))
        for term in self.terms:
            yield term, term.cells(statistic(term.statistic, term.window), own)

    def designs(self, layer: int, time: float) -> dict[str, NDArray]:
        distinct = self._replace(terms=[*{term.design_name: term for term in self.terms}.values()])
        return {term.design_name: term.design(own) for term, own in distinct.cells(layer, time)}

    def after(self, ties: Sequence[Any] | NDArray, time: float, present: NDArray) -> "Memories":
        """`ties` are grades, and like `present` have an entry for each layer. None skips it."""
        layers = zip(self.histories, ties, present, strict=True)
        return self._replace(
            histories=[h if y is None else h.after(y, time, p) for h, y, p in layers]
        )


def graded(network: xr.Dataset, likelihood: Likelihood) -> tuple[Grading, NDArray]:
    """How lagged terms read the network, and its grades, [layer, time, actor, partner]."""
    grading = grading_for(likelihood, support_of(network), has_exposure(network))
    grades = grading.grades(network["edges"].values, exposure_of(network))
    return grading, grades.astype(np.float32, copy=False)


def usual_step(grid: NDArray) -> float:
    """The median step, corrected so that steps of unequal length, such as months, do not drift."""
    gaps = np.diff(grid)
    return float(gaps.sum() / np.round(gaps / np.median(gaps)).sum()) if len(gaps) else 1.0


def observed_slices(
    terms: Sequence[Lagged], network: xr.Dataset, unit: float | str | None, likelihood: Likelihood
) -> Iterator[tuple[int, int, Iterator[tuple[Lagged, NDArray]]]]:
    """The index of each layer and time, and the statistics of what was observed before it."""
    if not terms:
        return
    grading, edges = graded(network, likelihood)
    present, grid = present_of(network), network.indexes["time"]
    times = in_units(grid, grid, unit)
    memories = Memories.empty(terms, len(edges), pairs_of(network), grading, times)
    for t, time in enumerate(times.tolist()):
        yield from ((k, t, memories.cells(k, time)) for k in range(len(edges)))
        memories = memories.after(edges[:, t], time, present[:, t])


def observed_designs(
    terms: Sequence[Lagged], network: xr.Dataset, unit: float | str | None, likelihood: Likelihood
) -> dict[str, NDArray]:
    """Each [1, layer, time, actor, partner]."""
    shape = (1, *network["edges"].shape)
    designs = {term.design_name: np.empty(shape, np.float32) for term in terms}
    for k, t, statistics in observed_slices(terms, network, unit, likelihood):
        for term, cells in statistics:
            designs[term.design_name][0, k, t] = term.design(cells)
    return designs


def suited_lags(
    terms: Sequence[Term], network: xr.Dataset, unit: float | str | None, likelihood: Likelihood
) -> tuple[Term, ...]:
    """The terms, with the lagged ones' periods and centres chosen, and the needless left out."""
    if any(isinstance(term, Lagged) and term.period == AUTO for term in terms):
        grid = network.indexes["time"]
        times = in_units(grid, grid, unit)
        period = find_period(graded(network, likelihood)[1], times, usual_step(times))
        terms = [own for term in terms for own in _with_period(term, period)]
    if network.sizes["layer"] == 1:
        terms = [t for t in terms if not (isinstance(t, Lagged) and t.optional and t.per_layer)]
    open_terms = [term for term in terms if isinstance(term, Lagged) and term.centre is None]
    centres = _centres(open_terms, network, unit, likelihood)
    return tuple(own for term in terms for own in _centred(term, centres))


def _with_period(term: Term, period: float | None) -> list[Term]:
    if not isinstance(term, Lagged) or term.period != AUTO:
        return [term]
    if period is None and not term.optional:
        raise ValueError(
            f"The term {term.label!r} looks for a period, but the network's density shows none. "
            "Give period a number, or leave the term out."
        )
    return [] if period is None else [replace(term, period=period)]


def _centres(
    terms: Sequence[Lagged], network: xr.Dataset, unit: float | str | None, likelihood: Likelihood
) -> dict[str, float | None]:
    """By name, the mean over the observed cells, or None if the statistic is the same in all."""
    parts: dict[str, list[tuple[float, ...]]] = {term.name: [] for term in terms}
    for k, t, statistics in observed_slices(terms, network, unit, likelihood):
        is_seen = ~np.isnan(network["edges"].values[k, t])
        for term, cells in statistics:
            seen = np.broadcast_to(cells, is_seen.shape)[is_seen]
            if (seen := seen[~np.isnan(seen)]).size:
                parts[term.name].append((seen.sum(dtype=float), seen.size, seen.min(), seen.max()))
    centres: dict[str, float | None] = dict.fromkeys(parts)
    for term in (term for term in terms if parts[term.name]):
        total, count, low, high = np.transpose(parts[term.name])
        if high.max() - low.min() > _LEAST_RANGES.get(term.statistic, _ROUNDING):
            centres[term.name] = total.sum() / count.sum()
    return centres


def _centred(term: Term, centres: dict[str, float | None]) -> list[Term]:
    if not isinstance(term, Lagged) or term.name not in centres:
        return [term]
    if centres[term.name] is None and not term.optional:
        raise ValueError(
            f"The statistic of the term {term.label!r} is the same in every observed cell, or "
            "unknown, so the data say nothing of its effect. Leave it out, or set optional=True."
        )
    return [] if centres[term.name] is None else [replace(term, centre=centres[term.name])]
