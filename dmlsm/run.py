"""What describes a run, and a chain within it. The sampler and the store both speak in these."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.lazy import lazy_draws
from dmlsm.model.model import Model, sizes_of, variables_of
from dmlsm.model.terms.term import Term
from dmlsm.model.terms.ties import own_pairs
from dmlsm.network import Pairs, pairs_of

# Posterior variables and the sampler's own figures, by name, each with leading axes of draws.
Draws = dict[str, NDArray]
# The shape and the type of one draw of each, as it is held.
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
    asked: Mapping[str, Any] = {}  # the settings that were asked for, where the plan has others
    given: frozenset[str] = frozenset()  # the lengths that the caller did not leave at a default
    max_time: float | None = None  # seconds

    @property
    def is_auto(self) -> bool:
        """Whether it goes on until it has converged. The plan then reaches to the next check."""
        return self.asked.get("draws") == "auto"

    @property
    def first_thin(self) -> int:
        return self.asked.get("thin", self.plan.thin)

    @property
    def settings(self) -> dict[str, Any]:
        asked = {f"asked_{name}": self.asked[name] for name in sorted(self.asked)}
        return self.plan._asdict() | {"chains": self.chains} | asked | {"max_time": self.max_time}

    def replanned(self, **lengths: Any) -> "Run":
        """The run with other lengths, and a record of the first ones."""
        first = {k: getattr(self.plan, k) for k, v in lengths.items() if getattr(self.plan, k) != v}
        return self._replace(plan=self.plan._replace(**lengths), asked={**first, **self.asked})


class Chain(NamedTuple):
    """All that decides a chain's future, random numbers included.

    So its draws do not depend on how the run is cut into stretches, nor on where each one runs.
    """

    number: int
    iteration: int
    state: dict[str, dict[str, NDArray]]
    random_state: dict[str, Any]


def layout_of(
    model: Model, network: xr.Dataset, statistics: Iterable[str], half: bool = False
) -> Layout:
    """Paths are float32 and all else is float64. Pairs are packed, along one last axis.

    With `half`, the paths of actors and of pairs, which are nearly all of a fit, are float16. That
    rounds them by at most one part in 2,048. Smooth paths are spared: a forecast follows their
    slope, and would magnify the rounding.
    """
    sizes, packed = sizes_of(model, network), packed_in(model, network)
    kinds = {
        name: "<f2" if half and _bears_rounding(term) else "<f4"
        for term in model.terms
        for name in term.path_names
    }
    layout = {}
    for name, dims in variables_of(model).items():
        shape = tuple(sizes[dim] for dim in dims)
        shape = (*shape[:-2], packed[name].count) if name in packed else shape
        layout[name] = shape, kinds.get(name, "<f8")
    return layout | dict.fromkeys(statistics, ((), "<f8"))


def _bears_rounding(term: Term) -> bool:
    return bool(term.units) and not any(part.is_smooth for part in term.kernel.components)


def packed_in(model: Model, network: xr.Dataset) -> dict[str, Pairs]:
    """The variables that have a value for each pair. A user's own code may fill whole matrices."""
    return {
        term.name: own_pairs(term, pairs_of(network))
        for term in model.terms
        if term.is_compiled and term.is_of_pairs
    }


def bytes_of(layout: Layout) -> int:
    """The size of one draw."""
    return sum(math.prod(shape) * np.dtype(kind).itemsize for shape, kind in layout.values())


def read_rows(read: Callable[[int, int], NDArray], rows: Sequence[int] | NDArray) -> NDArray:
    """Draws by their indices, from a function that takes a first draw and a last one."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
    parts = [read(int(run[0]), int(run[-1]) + 1) if len(run) else read(0, 0) for run in runs]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def draws_of(run: Run, count: int, read: Callable[[str, int, int, int], NDArray]) -> Draws:
    """The first `count` draws of every chain, as a fit shows them.

    `read` takes a name, a chain, a first draw and a last one, and answers in the run's layout.
    """
    packed = packed_in(run.model, run.network)
    return {
        name: lazy_draws(partial(read, name), (run.chains, count, *shape), kind, packed.get(name))
        for name, (shape, kind) in run.layout.items()
    }
