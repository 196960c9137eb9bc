"""Run a model of transitions over each layer, with coefficients that all its times share."""

from dataclasses import dataclass, field

import numpy as np

from dmlsm.network import pairs_of, present_of
from dmlsm_r.slices import Outcome, Slice, SliceFits


@dataclass
class SeriesFits(SliceFits):
    """`fit` takes the slices of a layer, and `forecast` one slice with the ties `before` it."""

    _models: dict[int, Outcome | Exception] = field(default_factory=dict)

    def _fit(self, k: int, t: int) -> Outcome:
        edges = self.network["edges"].values
        if not t:  # the model has nothing to say, which matters only if some cell is in question
            is_wanted = (np.isnan(edges[k, t]) & self._exists(k, t)).any()
            return Outcome("unobserved" if is_wanted else "first", self._density(k, t))
        source = next((own for own in range(k, -1, -1) if len(self._span(own)) > 1), None)
        if source is None:
            return Outcome("unobserved", self._density(k, t), "No transition was observed.")
        model, before = self._model(source), edges[k, t - 1]
        if (np.isnan(before) & self._exists(k, t)).any():
            # Someone who was absent had no tie.
            guess = np.where(self._exists(k, t - 1), self._outcome(k, t - 1).probability, 0)
            before = np.where(np.isnan(before), guess, before)
        probability = self.forecast(self._slice(k, t) | {"before": np.nan_to_num(before)}, model)
        status = "forecast" if np.isnan(edges[k, t]).all() else "fitted"
        borrowed = f"From layer {self.network.indexes['layer'][source]}. " * (source != k)
        return Outcome(status, probability, borrowed + model.message)

    _forecast = _fit

    def _exists(self, k: int, t: int) -> np.ndarray:
        present = present_of(self.network)[k, t]
        return pairs_of(self.network).cells & np.outer(present, present)

    def _span(self, k: int) -> range:
        """From the first time with data to the last."""
        seen = np.flatnonzero(~np.isnan(self.network["edges"].values[k]).all(axis=(1, 2)))
        return range(seen[0], seen[-1] + 1) if len(seen) else range(0)

    def _model(self, k: int) -> Outcome:
        if k not in self._models:
            slices = [self._slice(k, t) for t in self._span(k)]
            dropped = [name for name in slices[0]["covariates"] if _is_constant(name, slices[1:])]
            try:
                self._models[k] = self.fit([own | {"dropped": dropped} for own in slices])
            except (ChildProcessError, TimeoutError, ValueError) as error:
                self._models[k] = error
        if isinstance(model := self._models[k], Exception):
            raise model
        return model


def _is_constant(name: str, slices: list[Slice]) -> bool:
    values = [own["covariates"][name][~np.isnan(own["edges"])] for own in slices]
    return len(np.unique(np.concatenate(values))) < 2
