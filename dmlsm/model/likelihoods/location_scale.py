"""What the likelihoods have in common whose cells are the predictor plus noise, in any unit."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import finite, positive
from dmlsm.model.learned import Learned, Setting, in_unit
from dmlsm.model.likelihoods.likelihood import Likelihood
from dmlsm.network.notices import warn_caller

# The priors were made for log odds, which vary about so much from cell to cell.
_UNITS_PER_SPREAD = 3.0
# In spreads. Less noise would make the posterior too stiff, and be lost in a fast fit's float16.
_NOISE = 0.01, 2.0
_FARTHEST = 1e15  # in units, so that float32 holds its square


@dataclass(frozen=True)
class LocationScale(Likelihood):
    """A cell is ``location + unit * predictor``, plus `noise` times a standard variable."""

    noise: Setting | None = None
    location: float | None = field(default=None, kw_only=True)
    spread: float | None = field(default=None, kw_only=True)

    support, scale, has_zeros = "continuous", "value", False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.location is not None:
            self._settle(location=finite("location", self.location))
        if self.spread is not None:
            self._settle(spread=positive("spread", self.spread))

    @abstractmethod
    def _measured(self, values: NDArray) -> tuple[float, float]:
        """The location and the spread of values that are not all the same."""

    def suited_to(self, network: xr.Dataset) -> Self:
        edges = network["edges"].values
        seen = edges[~np.isnan(edges)].astype(float)
        size = float(np.abs(seen).max(initial=0))
        if varies := seen.size and seen.min() < seen.max():
            location, spread = (size * x for x in self._measured(seen / size))  # no overflow
        else:
            location, spread = seen[0] if size else 0.0, size or _UNITS_PER_SPREAD
        centre, width = location if self.location is None else self.location, self.spread or spread
        if varies and not (abs(location - centre) < 3 * width and 0.1 < spread / width < 3):
            name = type(self).__name__
            warn_caller(
                f"The likelihood has location={centre:g} and spread={width:g}, but the ties lie "
                f"about {location:g} with a spread of {spread:g}, so the priors do not suit them. "
                f"If the model comes from a fit to other data, give it a fresh {name}()."
            )
        noise = self.noise or Learned(_NOISE[0] * width, _NOISE[1] * width)
        return replace(self, noise=noise, location=centre, spread=width)

    @property
    def unit(self) -> float:
        return (self.spread or _UNITS_PER_SPREAD) / _UNITS_PER_SPREAD

    @property
    def settings(self) -> tuple[Setting, ...]:
        noise, *others = super().settings
        return in_unit(noise, self.unit), *others

    def coded(self, edges: NDArray, exposure: NDArray | None) -> tuple[NDArray, None]:
        return self.link(edges).clip(-_FARTHEST, _FARTHEST), None

    def start(self, edges: NDArray, exposure: NDArray | None) -> NDArray:
        limit = 3 * _UNITS_PER_SPREAD
        cells = self.link(edges).clip(-limit, limit).astype(np.float32)  # the same in any unit
        return np.nansum(cells, axis=(1, 2), dtype=float) / (np.isfinite(cells).sum((1, 2)) + 1)

    def guesses(self, edges: NDArray) -> dict[str, float]:
        """Much noise, or a chain would begin by fitting it."""
        return {self.hyperparameters["noise"]: 2 * self.unit}

    def mean(self, predictor: NDArray) -> NDArray:
        return (self.location or 0.0) + self.unit * np.asarray(predictor, float)

    def link(self, mean: NDArray) -> NDArray:
        return (np.asarray(mean, float) - (self.location or 0.0)) / self.unit

    def _noise(self, predictor: NDArray) -> NDArray:
        return self.value("noise", predictor, float)

    def _errors(self, edges: NDArray, predictor: NDArray) -> NDArray:
        """The standard variable."""
        return (self.link(edges) - predictor) * (self.unit / self._noise(predictor))
