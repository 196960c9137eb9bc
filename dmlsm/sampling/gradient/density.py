"""The log density of a position and its gradient: all that an integrator sees of a model."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model import Likelihood
from dmlsm.sampling.blocks import Block
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.paths import Workspace, fill_paths, new_workspace, pull_back_paths
from dmlsm.sampling.gradient.prior import add_prior_gradient, log_prior
from dmlsm.sampling.gradient.slices import add_gradient, log_likelihoods
from dmlsm.sampling.gradient.tables import Tables, build_tables
from dmlsm.sampling.gradient.tiles import tiling_of

_LOG_LIKELIHOOD = "float64(float64[::1], float32[::1], float64[::1])"
_TO_RESIDUALS = "void(float32[::1], float32[::1], float32[::1], float32[::1])"


class Tempered(NamedTuple):
    """The prior times a power of the likelihood, with the workspace to compute its gradient."""

    tables: Tables
    work: Workspace
    shapes: NDArray  # of the gamma priors
    inverse_temperature: float


class Gradient(NamedTuple):
    """``at(out, position)`` fills `out`. It is computed in float32, so it only steers."""

    at: Callable[[NDArray, NDArray], None]
    # The last two arguments of `compiled_gradient`, if a compiled loop may call that instead.
    arguments: tuple[Tempered, Any] | None


class Density:
    """Threads divide the times, so no two add to one sum, and their number changes no result."""

    def __init__(
        self, blocks: Sequence[Block], likelihood: Likelihood, cells: Cells, threads: int
    ) -> None:
        self.likelihood, self.indices = likelihood, cells.pairs.indices
        self.tiling = tiling_of(*self.indices)
        self.tables, self.sites = build_tables(blocks, likelihood, cells, self.tiling)
        count = max(1, min(threads, len(sections := cells.sections) - 1))
        bounds = sections[np.arange(count + 1) * (len(sections) - 1) // count]
        self.parts = list(pairwise(bounds.tolist()))

    def log_prior(self, position: NDArray, shapes: NDArray) -> float:
        return log_prior(position, shapes, self.tables.scaling.chained)

    def log_likelihood(self, position: NDArray) -> float:
        """Exact, in float64."""
        work, by_time = new_workspace(self.tables, np.float64), np.empty(self.parts[-1][1])
        fill_paths(work, position, self.tables)
        routine = self._routines.log_likelihood.pointer(_LOG_LIKELIHOOD)
        with self._threads() as pool:
            slices = self.tables.slices
            self._share_out(pool, partial(log_likelihoods, by_time, work.values, slices, routine))
        return float(by_time.sum())

    @contextmanager
    def gradient(self, shapes: NDArray, inverse_temperature: float = 1.0) -> Iterator[Gradient]:
        work = new_workspace(self.tables, np.float32)
        density = Tempered(self.tables, work, shapes, inverse_temperature)
        routine = self._routines.to_residuals.pointer(_TO_RESIDUALS)
        of_times = partial(add_gradient, work.gradient, work.values, self.tables.slices, routine)
        with self._threads() as pool:
            at = partial(gradient_by, partial(self._share_out, pool, of_times), density)
            yield Gradient(at, (density, routine) if len(self.parts) == 1 else None)

    @property
    def _routines(self) -> Any:
        return self.likelihood.routines

    def _threads(self) -> AbstractContextManager:
        return ThreadPoolExecutor(len(self.parts) - 1) if self.parts[1:] else nullcontext()

    def _share_out(self, pool: Any, of_times: Callable[[tuple[int, int]], None]) -> None:
        tasks = [pool.submit(of_times, times) for times in self.parts[1:]]
        of_times(self.parts[0])
        for task in tasks:
            task.result()


def gradient_by(
    add: Callable[[], None], density: Tempered, out: NDArray, position: NDArray
) -> None:
    """The gradient, given what adds that of the log likelihood to the workspace."""
    fill_paths(density.work, position, density.tables)
    add()
    _finish(out, position, density)


@compiled
def compiled_gradient(out: NDArray, position: NDArray, density: Tempered, routine: Any) -> None:
    work, slices = density.work, density.tables.slices
    fill_paths(work, position, density.tables)
    add_gradient(work.gradient, work.values, slices, routine, (0, len(slices.edges)))
    _finish(out, position, density)


@compiled
def _finish(out: NDArray, position: NDArray, density: Tempered) -> None:
    pull_back_paths(out, density.work, position, density.tables)
    chained = density.tables.scaling.chained
    add_prior_gradient(out, density.inverse_temperature, position, density.shapes, chained)
