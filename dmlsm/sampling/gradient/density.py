"""The log density of a position and its gradient: all that an integrator sees of a model."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import in_place
from dmlsm.model import Likelihood
from dmlsm.sampling.blocks import Block
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.prior import log_prior
from dmlsm.sampling.gradient.slices import add_gradient, log_likelihoods
from dmlsm.sampling.gradient.tables import build_tables
from dmlsm.sampling.gradient.values import fill_values, pull_back_values
from dmlsm.sampling.gradient.workspace import Tempered, new_workspace

__all__ = ["Density", "Gradient", "Tempered", "compiled_gradient"]

_LOG_LIKELIHOOD = "float64(float64[::1], float32[::1], float32[::1], float64[::1])"
TO_RESIDUALS = "void(float32[::1], float32[::1], float32[::1], float32[::1], float32[::1])"


class Gradient(NamedTuple):
    """``at(out, position)`` fills `out`. It is computed in float32, so it only steers.

    Both arrays are float32, or both float64.
    """

    at: Callable[[NDArray, NDArray], None]
    # The last two arguments of `compiled_gradient`, if a compiled loop may call that instead.
    arguments: tuple[Tempered, Any] | None


class Density:
    """Threads divide the sections, so no two add to one sum, and their number changes no result."""

    def __init__(
        self, blocks: Sequence[Block], likelihood: Likelihood, cells: Cells, threads: int
    ) -> None:
        self.likelihood = likelihood
        self.tables, self.sites = build_tables(blocks, likelihood, cells)
        count = max(1, min(threads, n_section := len(self.tables.sections) - 1))
        self.parts = list(pairwise(part * n_section // count for part in range(count + 1)))

    def log_prior(self, position: NDArray, shapes: NDArray) -> float:
        return log_prior(position, shapes, self.tables.scaling.chained)

    def log_likelihood(self, position: NDArray) -> float:
        """Exact, in float64."""
        work, out = new_workspace(self.tables, np.float64), np.zeros(self.parts[-1][1])
        fill_values(work, position, self.tables)
        routine = self._routines.log_likelihood.pointer(_LOG_LIKELIHOOD)
        with self._threads() as pool:
            self._share_out(pool, log_likelihoods, out, position, self.tables, work, routine)
        return float(out.sum())

    @contextmanager
    def gradient(self, shapes: NDArray, inverse_temperature: float = 1.0) -> Iterator[Gradient]:
        work = new_workspace(self.tables, np.float32)
        density = Tempered(self.tables, work, shapes, inverse_temperature)
        routine = self._routines.to_residuals.pointer(TO_RESIDUALS)

        def at(out: NDArray, position: NDArray) -> None:
            fill_values(work, position, self.tables)
            self._share_out(pool, add_gradient, out, position, density, routine)
            pull_back_values(out, position, density)

        with self._threads() as pool:
            yield Gradient(at, (density, routine) if len(self.parts) == 1 else None)

    @property
    def _routines(self) -> Any:
        return self.likelihood.routines

    def _threads(self) -> AbstractContextManager:
        return ThreadPoolExecutor(len(self.parts) - 1) if self.parts[1:] else nullcontext()

    def _share_out(self, pool: Any, visit: Callable[..., None], *arguments: Any) -> None:
        tasks = [pool.submit(visit, *arguments, sections) for sections in self.parts[1:]]
        visit(*arguments, self.parts[0])
        for task in tasks:
            task.result()


@in_place
def compiled_gradient(out: NDArray, position: NDArray, density: Tempered, routine: Any) -> None:
    fill_values(density.work, position, density.tables)
    add_gradient(out, position, density, routine, (0, len(density.work.gradient)))
    pull_back_values(out, position, density)
