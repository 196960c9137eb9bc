"""Carry draws from the fitted layers and times to the selected ones, which may be new."""

import zlib
from collections.abc import Callable
from functools import cache

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, network_of
from dmlsm.model import Kernel, Term
from dmlsm.model.kernels.conditional import conditional, prior_paths
from dmlsm.model.model import variables_of
from dmlsm.network.clock import in_units
from dmlsm.summaries.engine.selection import Selection

Arrays = dict[str, NDArray]


class Extension:
    """At a new time, each path is drawn from its Gaussian process conditional. In a new layer, each
    per-layer term is drawn from its prior. Both use the hyperparameters of the draw at hand.

    Random drawn are fixed by the fit's seed, the draw's index and a new layer's label.
    """

    def __init__(self, fit: xr.DataTree, selection: Selection) -> None:
        self.model, self.seed, network = model_of(fit), int(fit.attrs["seed"]), network_of(fit)
        grid, layers = network.indexes["time"], network.indexes["layer"]
        at_time, at_layer = grid.get_indexer(selection.time), layers.get_indexer(selection.layer)
        if len(grid) == 1 and self.model.time_unit is None and (at_time < 0).any():
            raise ValueError(
                "The fit has a single time, so nothing says how far away another time is. "
                "Fit again with a time_unit in the model."
            )
        self.known = in_units(grid, grid, self.model.time_unit)
        self.times = in_units(selection.time, grid, self.model.time_unit)
        self.new_times, self.new_layers = self.times[at_time < 0], selection.layer[at_layer < 0]
        self.time_indices = _indices(at_time, len(grid))
        self.layer_indices = _indices(at_layer, len(layers))
        self.n_actor = network.sizes["actor"]
        # Without hyperparameters, one conditional serves every draw.
        self.conditional: Callable[[Kernel], tuple[NDArray, NDArray]] = cache(
            lambda kernel: conditional(kernel, self.known, self.new_times)
        )

    def apply(self, values: Arrays, chain: int, draws: range) -> Arrays:
        """The values of `draws`, [draw, ...], at the selected layers and times."""
        values = dict(values)
        if len(self.new_times):
            streams = self._streams(chain, draws)
            for term in self.model.terms:
                if term.has_time:
                    values[term.name] = self._with_new_times(term, values, streams)
        values = self._taken(values, "time", self.time_indices)
        for label in self.new_layers:
            streams = self._streams(chain, draws, 1 + zlib.crc32(ascii(str(label)).encode()))
            for term in self.model.terms:
                if term.per_layer:
                    values |= self._with_new_layer(term, values, streams)
        return self._taken(values, "layer", self.layer_indices)

    def _streams(self, chain: int, draws: range, *key: int) -> list[np.random.Generator]:
        return [np.random.default_rng([self.seed, chain, draw, *key]) for draw in draws]

    def _taken(self, values: Arrays, dim: str, indices: NDArray) -> Arrays:
        for name, dims in variables_of(self.model).items():
            if dim in dims:
                axis = 1 + dims.index(dim)
                if not np.array_equal(indices, np.arange(values[name].shape[axis])):
                    values[name] = values[name].take(indices, axis)
        return values

    def _with_new_times(
        self, term: Term, values: Arrays, streams: list[np.random.Generator]
    ) -> NDArray:
        """The term's paths, with the new times after the fitted ones."""
        axis = 1 + term.variables[term.name].index("time")
        paths = np.moveaxis(values[term.name], axis, 1)  # [draw, time, (layer,) *units]
        shape = (len(self.new_times), *paths.shape[2:])
        noise = np.stack([term.white_noise(stream, shape) for stream in streams])
        noise = np.moveaxis(np.moveaxis(noise, 1, axis) * _scale(term, values), axis, 1)
        paths, noise = (v.reshape(*v.shape[:2], -1) for v in (paths, noise))
        if term.kernel.learned:
            new = np.empty(noise.shape)
            for i in range(len(streams)):
                kernel = _of_draw(term, values, i).kernel
                mean, spread = conditional(kernel, self.known, self.new_times, paths[i])
                new[i] = mean + spread @ noise[i]
        else:
            weights, spread = self.conditional(term.kernel)
            new = weights @ paths + spread @ noise
        new = np.moveaxis(new.reshape(-1, *shape), 1, axis)
        return np.concatenate([values[term.name], new], axis=axis)

    def _with_new_layer(
        self, term: Term, values: Arrays, streams: list[np.random.Generator]
    ) -> Arrays:
        """The term's variables, with one more layer after the others."""
        layers = [self._layer(_of_draw(term, values, i), rng) for i, rng in enumerate(streams)]
        return {
            name: np.hstack([values[name], np.concatenate([layer[name] for layer in layers])])
            for name, dims in term.variables.items()
            if "layer" in dims
        }

    def _layer(self, term: Term, rng: np.random.Generator) -> Arrays:
        # `draw_prior` takes cubic time in the length of a path, so paths are drawn apart.
        values = dict(term.draw_prior(rng, 1, self.times[:1], self.n_actor))
        if term.has_time:
            noise = term.white_noise(rng, (len(self.times), *values[term.name].shape[3:]))
            paths = prior_paths(term.kernel, self.times, noise.reshape(len(noise), -1))
            values[term.name] = paths.reshape(1, 1, *noise.shape) * _scale(term, values)
        return values


def _indices(fitted: NDArray, n_fitted: int) -> NDArray:
    """Where each selected label is, once the new ones (-1) stand after the fitted ones."""
    return np.where(fitted < 0, n_fitted - 1 + np.cumsum(fitted < 0), fitted)


def _of_draw(term: Term, values: Arrays, draw: int) -> Term:
    drawn = {name: float(values[name][draw]) for name in term.learned}
    return term.fixed(drawn) if drawn else term


def _scale(term: Term, values: Arrays) -> NDArray:
    return np.sqrt(term.path_variance(values))
