"""Run a model of one network over every layer and time, and forecast the unobserved slices."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from dmlsm.network import DIMS, pairs_of
from dmlsm.network.presence import existing_cells, present_of
from dmlsm_r.covariates import covariates

Slice = dict[str, Any]


class SliceWarning(UserWarning):
    """Some slices could not be fitted or forecast, and hold a constant probability."""


class Outcome(NamedTuple):
    status: str
    probability: np.ndarray | float  # [actor, partner]
    message: str = ""
    model: Any = None  # what a forecast needs of a fit


_SKIPPED = Outcome("skipped", np.nan)


@dataclass
class SliceFits:
    """The outcome of each slice of a network, worked out when it is first needed."""

    network: xr.Dataset
    fit: Callable[[Any], Outcome]
    forecast: Callable[[Slice, Outcome], np.ndarray | float]
    seed: int
    _done: dict[tuple[int, int], Outcome] = field(default_factory=dict)

    def run(self, only_unobserved: bool) -> xr.Dataset:
        """`mean`, `status` and `message`, with one warning for all the slices without a model."""
        edges = self.network["edges"].values
        wanted = existing_cells(self.network) & (np.isnan(edges) | (not only_unobserved))
        for k, t in np.argwhere(wanted.any(axis=(2, 3))).tolist():
            self._outcome(k, t)
        _warn(list(self._done.values()))
        return self._labelled()

    def _outcome(self, k: int, t: int) -> Outcome:
        if (k, t) not in self._done:
            edges = self.network["edges"].values[k, t]
            try:
                self._done[k, t] = (self._forecast if np.isnan(edges).all() else self._fit)(k, t)
            except (ChildProcessError, TimeoutError, ValueError) as error:
                status = "timeout" if isinstance(error, TimeoutError) else "failed"
                self._done[k, t] = Outcome(status, self._density(k, t), str(error))
        return self._done[k, t]

    def _fit(self, k: int, t: int) -> Outcome:
        edges = self.network["edges"].values[k, t]
        if np.nanmin(edges) == np.nanmax(edges):
            return Outcome("complete" if np.nanmax(edges) else "empty", self._density(k, t))
        return self.fit(self._slice(k, t))

    def _forecast(self, k: int, t: int) -> Outcome:
        for layer, time in _earlier(k, t):
            if np.isnan(self.network["edges"].values[layer, time]).all():
                continue
            if (source := self._outcome(layer, time)).status == "fitted":
                labels = self.network.indexes["layer"][layer], self.network.indexes["time"][time]
                probability = self.forecast(self._slice(k, t), source)
                return Outcome("forecast", probability, "From layer {}, time {}.".format(*labels))
        return Outcome("unobserved", self._density(k, t), "No earlier slice was fitted.")

    def _slice(self, k: int, t: int) -> Slice:
        edges = self.network["edges"].values
        predicted = np.asarray(self._done.get((k, t - 1), _SKIPPED).probability)
        matrices = covariates(edges, k, t, predicted)
        seen = ~np.isnan(edges[k, t])
        return {
            "edges": edges[k, t],
            "present": present_of(self.network)[k, t],
            "covariates": matrices,
            "dropped": [name for name, x in matrices.items() if len(np.unique(x[seen])) == 1],
            "seed": int(np.random.default_rng([self.seed, k, t]).integers(2**31)),
        }

    def _density(self, k: int, t: int) -> float:
        """(edges + 1/2) / (pairs + 1) in the slice, or in the latest earlier one with data."""
        edges, copies = self.network["edges"].values, pairs_of(self.network).copies
        observed = (edges[at] for at in [(k, t), *_earlier(k, t)] if not np.isnan(edges[at]).all())
        y = next(observed, edges)
        return float((np.sum(y == 1) / copies + 0.5) / (np.sum(~np.isnan(y)) / copies + 1))

    def _labelled(self) -> xr.Dataset:
        edges = self.network["edges"]
        mean = np.empty(edges.shape)
        status, message = (np.empty(edges.shape[:2], object) for _ in range(2))
        for at in np.ndindex(status.shape):
            status[at], mean[at], message[at], _ = self._done.get(at, _SKIPPED)
        np.copyto(mean, np.nan, where=~existing_cells(self.network))
        return xr.Dataset(
            {"mean": (DIMS, mean), "status": (DIMS[:2], status), "message": (DIMS[:2], message)},
            edges.coords,
            dict(self.network.attrs),
        )


def _earlier(k: int, t: int) -> Iterator[tuple[int, int]]:
    """Earlier times of this layer, latest first, then each earlier layer from this time back."""
    for layer in range(k, -1, -1):
        for time in range(t - (layer == k), -1, -1):
            yield layer, time


def _warn(outcomes: list[Outcome]) -> None:
    counts = Counter(o.status for o in outcomes if o.status not in ("fitted", "forecast", "first"))
    if counts:
        kinds = ", ".join(f"{count} {status}" for status, count in counts.items())
        first = next((f" R said: {o.message}" for o in outcomes if o.status == "failed"), "")
        warnings.warn(
            f"No model for {counts.total()} of {len(outcomes)} slices ({kinds}), so their pairs "
            f"get the observed density. See `status` and `message` in the result.{first}",
            SliceWarning,
            stacklevel=5,
        )
