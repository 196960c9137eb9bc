"""The log density of a model with a user's own term or likelihood, which NumPy evaluates."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model import Likelihood
from dmlsm.sampling.gradient.density import TO_RESIDUALS, Density, Gradient
from dmlsm.sampling.gradient.sites import Site
from dmlsm.sampling.gradient.slices import add_gradient, log_likelihoods
from dmlsm.sampling.gradient.tables import Tables
from dmlsm.sampling.gradient.values import fill_values, pull_back_values
from dmlsm.sampling.gradient.workspace import Tempered, Workspace, new_workspace

_DIFFERENCE = 1e-6


class NumpyDensity(Density):
    """Compiled code still adds up the other terms. All cells are held at once, as the edges are.

    It is given another array for the edges, and for the likelihood a routine that copies.
    """

    def log_likelihood(self, position: NDArray) -> float:
        work = new_workspace(self.tables, np.float64)
        fill_values(work, position, self.tables)
        seen, edges, likelihood = self._observed
        predictor = self._predictor(work, position)[seen]
        return float(likelihood.given(self._learned(work)).log_density(edges, predictor).sum())

    @contextmanager
    def gradient(self, shapes: NDArray, inverse_temperature: float = 1.0) -> Iterator[Gradient]:
        work = new_workspace(self.tables, np.float32)
        density = Tempered(self.tables, work, shapes, inverse_temperature)
        yield Gradient(partial(self._gradient, density), None)

    def _gradient(self, density: Tempered, out: NDArray, position: NDArray) -> None:
        work = density.work
        fill_values(work, position, self.tables)
        residuals = self._residuals(work, self._predictor(work, position))
        given = density._replace(tables=self._with_edges(residuals))
        add_gradient(out, position, given, _copy_in.pointer(TO_RESIDUALS), self._all_sections)
        for site, offsets in self._users_terms():
            block, pairs = site.block, site.block.cells.pairs
            by_pair = residuals[..., self._lanes].reshape(len(residuals), -1, pairs.count)
            weights = np.zeros((1, *by_pair.shape[1::-1], *pairs.cells.shape))
            weights[0][..., *self._indices] = by_pair.swapaxes(0, 1)
            own = block.term.gradient(block.as_values(work.values[offsets].astype(float)), weights)
            targets, own = np.broadcast_arrays(block.unpacked(offsets), own[0] / block.scale)
            np.add.at(work.gradient[0], targets.ravel(), own.astype(np.float32).ravel())
        pull_back_values(out, position, density)

    def _predictor(self, work: Workspace, position: NDArray) -> NDArray:
        """[time, slice, lane]."""
        predictor = np.empty(self.tables.slices.edges.shape, work.values.dtype)
        array = f"{predictor.dtype}[::1]"
        routine = _copy_out.pointer(f"float64({array}, {array}, float32[::1], {array})")
        tables, unused = self._with_edges(predictor), np.zeros(len(work.gradient))
        log_likelihoods(unused, position, tables, work, routine, self._all_sections)
        for site, offsets in self._users_terms():
            values = site.block.as_values(work.values[offsets].astype(float))
            shape = len(site.block.cells.edges), len(predictor), *site.block.cells.pairs.shape
            own = site.block.term.contribution(values, *map(np.arange, shape[2:]))[0]
            own = np.broadcast_to(own, shape)[..., *self._indices].swapaxes(0, 1)
            predictor[..., self._lanes] += own.reshape(*predictor.shape[:2], -1)
        return predictor

    def _residuals(self, work: Workspace, predictor: NDArray) -> NDArray:
        """The gradient by the predictor. That by the settings is added to the workspace."""
        if self.likelihood.has("routines"):
            cells = predictor, self.tables.slices.edges, self.tables.slices.exposure
            self._routines.to_residuals(*map(np.ravel, cells), work.values, work.gradient[0])
            return predictor
        (seen, y, likelihood), learned = self._observed, self._learned(work)
        x = predictor[seen].astype(float)
        here = likelihood.given(learned).log_density(y, x)
        for index, (name, value) in enumerate(learned.items()):
            moved = likelihood.given(learned | {name: value * np.exp(_DIFFERENCE)})
            work.gradient[0, index] += np.sum(moved.log_density(y, x) - here) / _DIFFERENCE
        residuals = np.zeros_like(predictor)
        there = likelihood.given(learned).log_density(y, x + _DIFFERENCE)
        residuals[seen] = (there - here) / _DIFFERENCE
        return residuals

    def _learned(self, work: Workspace) -> dict[str, float]:
        settings = self.tables.scaling.settings
        values = work.values[: len(settings)][settings["score"] >= 0]
        return dict(zip(self.likelihood.learned, values.tolist(), strict=True))

    def _users_terms(self) -> Iterator[tuple[Site, NDArray]]:
        """Each with the offsets of its paths, [time, group, factor, unit]."""
        for site in self.sites:
            if not site.block.term.is_compiled:
                paths = site.paths if site.block.term.has_time else site.paths[:1]
                yield site, paths + np.arange(site.block.n_unit)

    def _with_edges(self, edges: NDArray) -> Tables:
        return self.tables._replace(slices=self.tables.slices._replace(edges=edges))

    @property
    def _all_sections(self) -> tuple[int, int]:
        return 0, self.parts[-1][1]

    @cached_property
    def _observed(self) -> tuple[NDArray, NDArray, Likelihood]:
        """Which lanes are observed, their values as the data has them, and their likelihood."""
        cells, seen = self.sites[0].block.cells, ~np.isnan(self.tables.slices.edges)

        def of_seen(values: NDArray) -> NDArray:
            return self.tables.tiling.tiled(values, 0).reshape(seen.shape)[seen].astype(float)

        exposure = None if cells.exposure is None else of_seen(cells.exposure)
        return seen, of_seen(cells.edges), self.likelihood.exposed(exposure)

    @cached_property
    def _lanes(self) -> NDArray:
        return self.tables.tiling.lanes()

    @cached_property
    def _indices(self) -> tuple[NDArray, NDArray]:
        return self.sites[0].block.cells.pairs.indices


@compiled
def _copy_out(predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray) -> float:
    for i in range(len(edges)):
        edges[i] = predictor[i]
    return 0.0


@compiled
def _copy_in(
    predictor: NDArray, edges: NDArray, exposure: NDArray, settings: NDArray, gradient: NDArray
) -> None:
    for i in range(len(edges)):
        predictor[i] = edges[i]
