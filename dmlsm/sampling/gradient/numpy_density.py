"""The log density of a model with a user's own term or likelihood, which NumPy evaluates."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.sampling.gradient.density import Density, Gradient, Tempered, gradient_by
from dmlsm.sampling.gradient.paths import Workspace, fill_paths, new_workspace
from dmlsm.sampling.gradient.tables import Site, Slices
from dmlsm.sampling.gradient.tiles import predict_slice, pull_back_slice

_DIFFERENCE = 1e-6


class NumpyDensity(Density):
    """Compiled code still adds up the other terms. All cells are held at once, as tiles."""

    def log_likelihood(self, position: NDArray) -> float:
        work = new_workspace(self.tables, np.float64)
        fill_paths(work, position, self.tables)
        edges = self.tables.slices.edges
        seen, likelihood = ~np.isnan(edges), self.likelihood.given(self._learned(work))
        predictor = self._predictor(work)[seen]
        return float(likelihood.log_density(edges[seen].astype(float), predictor).sum())

    @contextmanager
    def gradient(self, shapes: NDArray, inverse_temperature: float = 1.0) -> Iterator[Gradient]:
        work = new_workspace(self.tables, np.float32)
        density = Tempered(self.tables, work, shapes, inverse_temperature)
        yield Gradient(partial(gradient_by, partial(self._add_gradient, work), density), None)

    def _add_gradient(self, work: Workspace) -> None:
        residuals = self._residuals(work, self._predictor(work))
        _pull_back(work.gradient, residuals, work.values, self.tables.slices)
        for site, offsets in self._users_terms():
            block = site.block
            weights = np.zeros((1, *residuals.shape[1::-1], *block.cells.pairs.cells.shape))
            weights[0][..., *self.indices] = residuals[..., self.tiling.offsets].swapaxes(0, 1)
            own = block.term.gradient(block.as_values(work.values[offsets].astype(float)), weights)
            targets, own = np.broadcast_arrays(block.unpacked(offsets), own[0] / block.scale)
            np.add.at(work.gradient, targets.ravel(), own.astype(np.float32).ravel())

    def _predictor(self, work: Workspace) -> NDArray:
        """[time, layer, lane]."""
        predictor = np.empty(self.tables.slices.edges.shape, work.values.dtype)
        _predict(predictor, work.values, self.tables.slices)
        for site, offsets in self._users_terms():
            values = site.block.as_values(work.values[offsets].astype(float))
            everyone = np.arange(site.block.cells.pairs.n_actor)
            own = site.block.term.contribution(values, everyone, everyone)[0]
            own = np.broadcast_to(own, (*own.shape[:2], len(everyone), len(everyone)))
            predictor[..., self.tiling.offsets] += own[..., *self.indices].swapaxes(0, 1)
        return predictor

    def _residuals(self, work: Workspace, predictor: NDArray) -> NDArray:
        """The gradient by the predictor. That by the settings is added to the workspace."""
        edges = self.tables.slices.edges
        if self.likelihood.has("routines"):
            arrays = predictor.reshape(-1), edges.reshape(-1), work.values, work.gradient
            self._routines.to_residuals(*arrays)
            return predictor
        seen, learned = ~np.isnan(edges), self._learned(work)
        y, x = edges[seen].astype(float), predictor[seen].astype(float)
        here = self.likelihood.given(learned).log_density(y, x)
        for index, (name, value) in enumerate(learned.items()):
            moved = self.likelihood.given(learned | {name: value * np.exp(_DIFFERENCE)})
            work.gradient[index] += np.sum(moved.log_density(y, x) - here) / _DIFFERENCE
        residuals = np.zeros_like(predictor)
        there = self.likelihood.given(learned).log_density(y, x + _DIFFERENCE)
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
                yield site, paths[..., None] + site.units[0]


@compiled
def _predict(predictor: NDArray, values: NDArray, s: Slices) -> None:
    predictor[:] = 0
    for t, k in np.ndindex(predictor.shape[:2]):
        cells = predictor[t, k]
        predict_slice(
            cells, cells, values, s.shared_products[t, 0], s.shared_matrices[t, 0], s.bands
        )
        predict_slice(cells, cells, values, s.layer_products[t, k], s.layer_matrices[t, k], s.bands)


@compiled
def _pull_back(gradient: NDArray, residuals: NDArray, values: NDArray, s: Slices) -> None:
    for t, k in np.ndindex(residuals.shape[:2]):
        for products, matrices in (
            (s.shared_products[t, 0], s.shared_matrices[t, 0]),
            (s.layer_products[t, k], s.layer_matrices[t, k]),
        ):
            pull_back_slice(
                gradient, residuals[t, k], values, products, matrices, s.bands, s.n_free
            )
