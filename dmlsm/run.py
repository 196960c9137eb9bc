"""What describes a run, and a chain within it. The sampler and the store both speak in these."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import xarray as xr
from numpy.typing import NDArray

from dmlsm.model.model import Model, sizes_of, variables_of

# Posterior variables and the sampler's own figures, by name, each with leading axes of draws.
Draws = dict[str, NDArray]
# The shape and the type of one draw of each.
Layout = dict[str, tuple[tuple[int, ...], str]]


class Plan(NamedTuple):
    method: str
    warmup: int
    draws: int
    thin: int
    target_accept: float | None = None  # None leaves it to the method

    @property
    def is_approximate(self) -> bool:
        return self.method == "fast"

    @property
    def iterations(self) -> int:
        return self.warmup + self.draws * self.thin

    def kept(self, iterations: int) -> int:
        """How many draws a chain has kept after so many iterations."""
        return max(iterations - self.warmup, 0) // self.thin


class Run(NamedTuple):
    model: Model
    network: xr.Dataset
    plan: Plan
    chains: int
    seed: int
    layout: Layout

    @property
    def settings(self) -> dict[str, Any]:
        return self.plan._asdict() | {"chains": self.chains}


class Chain(NamedTuple):
    """All that decides a chain's future, random numbers included.

    So its draws do not depend on how the run is cut into stretches, nor on where each one runs.
    """

    number: int
    iteration: int
    state: dict[str, dict[str, NDArray]]
    random_state: dict[str, Any]


def layout_of(model: Model, network: xr.Dataset, statistics: Iterable[str]) -> Layout:
    """Paths are float32, which halves a fit. All else is float64."""
    sizes, paths = sizes_of(model, network), {term.name for term in model.terms}
    layout = {
        name: (tuple(sizes[dim] for dim in dims), "<f4" if name in paths else "<f8")
        for name, dims in variables_of(model).items()
    }
    return layout | dict.fromkeys(statistics, ((), "<f8"))
