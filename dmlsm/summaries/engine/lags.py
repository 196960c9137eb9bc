"""What lagged terms add in the selected slices.

Up to a layer's last observed time they look at the observed ties, as they did in the fit. Past it,
and in a new layer, ties are simulated step by step and fed forward.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import is_cut, model_of, network_of
from dmlsm.model.feedback import Course, Draw, Slice, feed_forward
from dmlsm.model.lags import Memories, graded, usual_step
from dmlsm.model.model import lags_of, likelihood_of
from dmlsm.network import present_of
from dmlsm.network.clock import continuation, in_units
from dmlsm.summaries.engine.designs import designs_at
from dmlsm.summaries.engine.forecasts import Arrays, Extension
from dmlsm.summaries.engine.selection import Selection, widened
from dmlsm.summaries.engine.streams import spelling

_MOST_STEPS = 10_000


class Lags:
    def __init__(self, fit: xr.DataTree, selection: Selection) -> None:
        self.fit, self.model, self.network = fit, model_of(fit), network_of(fit)
        self.selection, self.terms = selection, lags_of(self.model)
        if is_cut(self.network):
            raise ValueError(
                "The model has lagged terms, which need all the fitted ties, but this fit was cut "
                "with .sel or .isel. Pass the whole fit, and select with time= and layer=."
            )
        self.grid, self.layers = self.network.indexes["time"], self.network.indexes["layer"]
        self.known = self.in_units(self.grid)
        self.grading, self.edges = graded(self.network, likelihood_of(self.model))
        # By fitted layer, and last for any new one.
        is_seen = ~np.isnan(self.edges).all(axis=(2, 3))
        self.ends = np.append(np.where(is_seen, self.known, -np.inf).max(axis=1), -np.inf)
        self.at_layer, self.times = (
            self.layers.get_indexer(selection.layer),
            self.in_units(selection.time),
        )
        self.is_future = self.times > self.ends[self.at_layer, None]  # [layer, time]

    def in_units(self, labels: pd.Index) -> NDArray:
        return in_units(labels, self.grid, self.model.time_unit)

    def designs(self) -> Arrays:
        """Each [1, layer, time, actor, partner], and 0 in the future."""
        shape = (1, *self.is_future.shape, *self.edges.shape[2:])
        if self.is_future.all():
            return {term.design_name: np.zeros((1,) * 5, np.float32) for term in self.terms}
        designs = {term.design_name: np.zeros(shape, np.float32) for term in self.terms}
        memories = Memories.empty(
            self.terms, len(self.layers), self.selection.pairs, self.grading, self.known
        )
        present, done = present_of(self.network), 0
        for t in (t for t in self.times.argsort() if not self.is_future[:, t].all()):
            for s in range(done, done := int(self.known.searchsorted(self.times[t]))):
                memories = memories.after(self.edges[:, s], float(self.known[s]), present[:, s])
            for k in np.flatnonzero(~self.is_future[:, t]):
                for name, design in memories.designs(
                    self.at_layer[k], float(self.times[t])
                ).items():
                    designs[name][0, k, t] = design
        return designs


class Simulation:
    """The future slices of a selection, or if `afresh` the others, from no history at all.

    Steps are the fitted times and their continuation. If `ties` are wanted, the selected times are
    steps too. Otherwise they only look at earlier steps, so no result depends on the selection.
    """

    def __init__(self, lags: Lags, *, ties: bool = False, afresh: bool = False) -> None:
        self.model, selection = lags.model, lags.selection
        wanted = lags.is_future ^ afresh
        layers, n_visible = _layers(lags, selection.layer[wanted.any(axis=1)])
        labels, is_fed = _steps(lags, selection.time[wanted.any(axis=0)], ties)
        times, at_layer = lags.in_units(labels), lags.layers.get_indexer(layers)
        at_time = lags.grid.get_indexer(labels)
        is_open: Any = afresh | (times > lags.ends[at_layer, None])
        first = int(is_open.any(axis=0).argmax())
        observed = [
            [lags.edges[k, t] if min(k, t) >= 0 else None for k in at_layer] for t in at_time
        ]
        memories = Memories.empty(
            lags.terms, len(layers), selection.pairs, lags.grading, lags.known
        )
        self.memories = memories._replace(n_visible=n_visible).lightened(~is_open.any(axis=1))
        for step in np.flatnonzero(at_time[:first] >= 0):
            present = present_of(lags.network)[at_layer, at_time[step]]
            self.memories = self.memories.after(observed[step], float(times[step]), present)

        is_read = np.append(is_fed[first:-1], False)
        wide = widened(lags.network, selection, layers, labels[first:], is_read)
        # Observed slices enter the past with those who were there, whatever the selection says.
        is_past = ~is_open[:, first:] & (at_time[first:] >= 0)
        fitted = present_of(lags.network)[at_layer][:, at_time[first:]]
        present = np.where(is_past[..., None], fitted, wide.present)
        self.extension = Extension(lags.fit, wide)
        self.designs = designs_at(self.model, lags.network, wide)
        own = times[first:], is_open[:, first:], is_fed[first:], observed[first:]
        largest = lags.grading.reach * float(np.nanmax(np.abs(lags.edges), initial=1))
        self.course = Course(*own, present, wide.pairs, largest, wide.exposure)
        self.names = [spelling(k) for k in wide.layer], [spelling(t) for t in wide.time]
        rows, columns = (
            wide.layer.get_indexer(selection.layer),
            wide.time.get_indexer(selection.time),
        )
        self.places = {(rows[k], columns[t]): (k, t) for k, t in np.argwhere(wanted).tolist()}
        self.shape = (*wanted.shape, *wide.shape[2:])
        # Roughly how many numbers one draw takes: the result, and the open layers' statistics.
        open_layers = np.count_nonzero(is_open.any(axis=1))
        self.size = (wanted.size + (int(open_layers) + 1) * len(lags.terms)) * wide.cells.size

    def slices(self, stored: Arrays, chain: int, draws: slice, draw: Draw) -> Iterator[Slice]:
        """Those that are selected, numbered as in the selection, in the draws that are `stored`."""
        values = self.extension.apply(stored, chain, draws) | self.designs
        for own in feed_forward(self.model, values, self.memories, self.course, draw):
            if place := self.places.get((own.layer, own.step)):
                yield own._replace(layer=place[0], step=place[1])

    def lagged(self, stored: Arrays, chain: int, draws: slice) -> NDArray:
        """[draw, layer, time, actor, partner]. A draw always simulates the same ties."""
        streams, likelihood = self.extension.streams(chain, draws), likelihood_of(self.model)
        given = [
            likelihood.given({name: stored[name][i] for name in likelihood.learned})
            for i in range(len(streams.keys))
        ]

        def draw(layer: int, step: int, predictor: NDArray, exposure: NDArray | None) -> NDArray:
            generators = streams.generators("ties", self.names[0][layer], self.names[1][step])
            parts = zip(given, generators, predictor.astype(float), strict=True)
            return np.stack([own.exposed(exposure).draw(rng, cells) for own, rng, cells in parts])

        result = np.zeros((len(given), *self.shape), np.float32)
        for own in self.slices(stored, chain, draws, draw):
            result[:, own.layer, own.step] = own.lagged
        return result


def _layers(lags: Lags, wanted: pd.Index) -> tuple[pd.Index, int]:
    """Those to follow, and how many of them, at the start, other layers see: the fitted ones."""
    if not any(term.statistic == "other_layers" for term in lags.terms):
        return wanted, 0
    new = wanted[lags.layers.get_indexer(wanted) < 0]
    return lags.layers.append(new) if len(new) else lags.layers, len(lags.layers)


def _steps(lags: Lags, wanted: pd.Index, are_fed: bool) -> tuple[pd.Index, NDArray]:
    """The times in the order of their visits, and whether each is fed forward."""
    times, end, half = lags.in_units(wanted), lags.known[-1], usual_step(lags.known) / 2
    steps = lags.grid
    if (ahead := times.max() - end) > 0:
        gap = lags.in_units(continuation(steps, lags.model.time_unit, 1))[0] - end
        half = min(half, gap / 2)
        if (count := int(ahead / half) + 1) > 2 * _MOST_STEPS:
            raise ValueError(
                f"The time {wanted.max()} is more than {_MOST_STEPS:,} steps past the fitted ones, "
                "and lagged terms need every step simulated. Check the time."
            )
        later = continuation(steps, lags.model.time_unit, count)
        distances = np.abs(lags.in_units(later)[:, None] - times).min(axis=1)
        steps = steps.append(later[distances >= half] if are_fed else later)
    labels = steps.append(wanted[steps.get_indexer(wanted) < 0])
    own, is_step = lags.in_units(labels), (np.arange(len(labels)) < len(steps)) | are_fed
    # A time just after a simulated step is as good as that step, and so does not look at it.
    keys = np.where(is_step | (own <= end), own, np.maximum(own - half, end + half / 2))
    order = np.lexsort((is_step, keys))
    order = order[: np.flatnonzero(wanted.get_indexer(labels[order]) >= 0)[-1] + 1]
    is_fed = is_step[order]
    is_fed[-1] = are_fed
    return labels[order], is_fed
