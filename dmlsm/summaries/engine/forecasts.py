"""Carry draws from the fitted layers and times to the selected ones, which may be new."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model import Baseline, Kernel, Sociality, Term
from dmlsm.model.kernels.conditional import conditional_mean, informative, mean_weights, nugget
from dmlsm.network import DIMS
from dmlsm.network.clock import in_units
from dmlsm.summaries.engine.selection import Selection
from dmlsm.summaries.engine.streams import Streams, spelling

Arrays = dict[str, NDArray]


class Extension:
    """Each draw has a prior path g for every term and layer, which is a fixed function of time.

    In a new layer, g is the path. In a fitted one, it is conditioned on the values x at the fitted
    times X by Matheron's rule, f(t) = g(t) + K(t, X) K(X, X)^-1 (x - g(X)) (Wilson et al. 2020). So
    no value depends on what else is selected. Both use the hyperparameters of the draw at hand.
    """

    def __init__(self, fit: xr.DataTree, selection: Selection) -> None:
        self.model, self.seed, network = model_of(fit), int(fit.attrs["seed"]), network_of(fit)
        posterior = posterior_of(fit)
        self.chains, self.draws = posterior["chain"].values, posterior["draw"].values
        grid, layers = network.indexes["time"], network.indexes["layer"]
        at_time, at_layer = grid.get_indexer(selection.time), layers.get_indexer(selection.layer)
        if len(grid) == 1 and self.model.time_unit is None and (at_time < 0).any():
            raise ValueError(
                "The fit has a single time, so nothing says how far away another time is. "
                "Fit again with a time_unit in the model."
            )
        self.known = in_units(grid, grid, self.model.time_unit)
        self.times = in_units(selection.time, grid, self.model.time_unit)
        self.new_times, self.time_indices = self.times[at_time < 0], _indices(at_time, len(grid))
        self.layers = [spelling(label) for label in selection.layer]
        self.at_layer, self.shape, self.borrows = at_layer, selection.pairs.shape, selection.borrows
        self.seen = np.flatnonzero(network["edges"].notnull().any(DIMS[1:]).values)  # layers
        # Without hyperparameters, the same weights serve every draw.
        self.weights: Callable[[Kernel], NDArray] = cache(
            lambda kernel: mean_weights(kernel, self.known[self._used(kernel)], self.new_times)
        )

    def streams(self, chain: int, draws: slice) -> Streams:
        return Streams(self.seed, self.chains[chain], self.draws[draws])

    def apply(self, values: Arrays, chain: int, draws: slice) -> Arrays:
        """The values of the draws at these positions, [draw, ...], at the selected cells."""
        streams, values = self.streams(chain, draws), dict(values)
        for term in self.model.terms:
            own = {name: values[name] for name in term.variables}
            if term.per_layer:
                values |= self._in_layers(term, own, streams)
            else:
                values |= self._continued(term, own, streams, [None])
        return values

    def _in_layers(self, term: Term, values: Arrays, streams: Streams) -> Arrays:
        """The variables that a per-layer term has for each layer."""
        is_new, parts = self.at_layer < 0, []
        if term.lent and len(self.seen) and not getattr(term, "pooled", False):
            # A layer that was fitted without data had only the prior.
            is_new = ~np.isin(self.at_layer, self.seen)
        if not is_new.all():
            at = self.at_layer[~is_new]
            fitted = {name: _taken(values[name], at, 1) for name in _layered(term)}
            labels = [self.layers[i] for i in np.flatnonzero(~is_new)]
            fitted |= self._continued(term, values | fitted, streams, labels)
            if not is_new.any():
                return fitted
            parts.append(fitted)
        parts += [
            self._new_layer(term, values, streams, self.layers[i]) for i in np.flatnonzero(is_new)
        ]
        order = np.argsort(np.argsort(is_new, kind="stable"))
        return {
            name: _taken(np.hstack([part[name] for part in parts]), order, 1) for name in parts[0]
        }

    def _new_layer(self, term: Term, values: Arrays, streams: Streams, label: str) -> Arrays:
        """Each variable, [draw, 1, ...]: from the prior, or from a random fitted layer."""
        is_borrowed = self.borrows and isinstance(term, Baseline | Sociality)
        lent = (term.path_names if is_borrowed else term.lent) if len(self.seen) else ()
        picks = (
            [rng.choice(self.seen) for rng in streams.generators("lender", label)] if lent else []
        )
        borrowed = {name: values[name][np.arange(len(picks)), picks, None] for name in lent}
        if term.name in lent:
            paths = self._continued(term, values | borrowed, streams, [label])
            if term.units and not is_borrowed:
                generators = streams.generators(term.name, label, "actors")
                paths[term.name] = dealt(
                    paths[term.name], values[term.name][:, self.seen], generators
                )
            return borrowed | paths
        layers = [
            _of_draw(term, values, i).draw_prior(rng, 1, np.zeros(1), *self.shape)
            for i, rng in enumerate(streams.generators(term.name, label, "new layer"))
        ]
        new = {k: np.concatenate([layer[k] for layer in layers]) for k in _layered(term)} | borrowed
        for name in term.path_names if term.has_time else ():  # so far they have a single time
            prior = self._prior(term, name, values | new, streams, [label], self.times)
            new[name] = _as_stored(term, prior, new[name].shape) * _scale(term, values | new)
        return new

    def _continued(
        self, term: Term, values: Arrays, streams: Streams, layers: Sequence[str | None]
    ) -> Arrays:
        """The fitted paths of `layers` at the selected times."""
        axis = 1 + term.per_layer

        def continued(name: str, paths: NDArray) -> NDArray:
            if len(self.new_times):
                new = self._conditioned(term, name, values, streams, layers)
                if len(self.new_times) == len(self.times):
                    return new
                paths = np.concatenate([paths, new], axis)
            return _taken(paths, self.time_indices, axis)

        return {k: continued(k, values[k]) if term.has_time else values[k] for k in term.path_names}

    def _conditioned(
        self, term: Term, name: str, values: Arrays, streams: Streams, layers: Sequence[str | None]
    ) -> NDArray:
        """The paths at the new times."""
        used, axis, scale = self._used(term.kernel), 1 + term.per_layer, _scale(term, values)
        known, shape = self.known[used], values[name].shape
        prior = self._prior(term, name, values, streams, layers, np.r_[known, self.new_times])
        fitted = np.moveaxis(_taken(values[name], used, axis) / scale, axis, 1)
        misses = fitted.reshape(*fitted.shape[:2], -1) - prior[:, : len(known)]
        if term.kernel.learned:
            kernels = [_of_draw(term, values, i).kernel for i in range(len(misses))]
            if any(component.is_smooth for component in term.kernel.components):
                # The nugget is part of g(X), and a smooth kernel magnifies it.
                white = _noise(term, name, values, streams, layers, None, "nugget", len(known))
                misses -= np.sqrt([nugget(kernel) for kernel in kernels])[:, None, None] * white
            draws = zip(kernels, misses, strict=True)
            shift = np.stack([conditional_mean(k, known, self.new_times, x) for k, x in draws])
        else:
            shift = self.weights(term.kernel) @ misses
        return _as_stored(term, prior[:, len(known) :] + shift, shape) * scale

    def _used(self, kernel: Kernel) -> NDArray:
        return informative(kernel, self.known, self.new_times)

    def _prior(
        self,
        term: Term,
        name: str,
        values: Arrays,
        streams: Streams,
        layers: Sequence[str | None],
        times: NDArray,
    ) -> NDArray:
        """g before it is scaled, [draw, time, path], where paths run over layers and then units."""
        drawn = {key: values[f"{term.name}_{key}"] for key in term.kernel.learned}
        noise = partial(_noise, term, name, values, streams, layers)
        return term.kernel.prior_paths(self.known, times, drawn, lambda i: partial(noise, i))


def dealt(paths: NDArray, fitted: NDArray, generators: Iterable[np.random.Generator]) -> NDArray:
    """Deal out `paths`, [draw, 1, ..., actor], among the actors at random.

    An actor keeps its own with a chance equal to the correlation between the layers of `fitted`,
    [draw, layer, ..., actor]. So a new layer resembles its lender as much as the fitted ones do
    each other.
    """
    result, n_layer, n_actor = np.empty_like(paths), fitted.shape[1], paths.shape[-1]
    for i, rng in enumerate(generators):
        centred = fitted[i] - fitted[i].mean(axis=-1, keepdims=True, dtype=float)
        ratio = np.sum(centred.sum(axis=0) ** 2) / max(np.sum(centred**2), 1e-300)
        keeps = rng.random(n_actor) < (ratio - 1) / max(n_layer - 1, 1)
        result[i] = paths[i][..., np.where(keeps, np.arange(n_actor), rng.permutation(n_actor))]
    return result


def _noise(
    term: Term,
    name: str,
    values: Arrays,
    streams: Streams,
    layers: Sequence[str | None],
    component: int | None,
    purpose: Hashable,
    count: int,
) -> NDArray:
    """White noise, [draw, count, path], from a stream for each draw and layer."""
    n_draw, *sizes = values[name].shape
    units = sizes[1 + term.per_layer :]
    noise = np.empty((n_draw, count, len(layers), *units))
    for j, layer in enumerate(layers):
        for i, rng in enumerate(streams.generators(name, layer, component, purpose)):
            noise[i, :, j] = term.white_noise(rng, (count, *units))
    return noise.reshape(n_draw, count, -1)


def _as_stored(term: Term, paths: NDArray, shape: tuple[int, ...]) -> NDArray:
    """Give [draw, time, path] the axes of the term's variable, whose shape is `shape`."""
    axis = 1 + term.per_layer
    return np.moveaxis(paths.reshape(*paths.shape[:2], *shape[1:axis], *shape[axis + 1 :]), 1, axis)


def _layered(term: Term) -> list[str]:
    return [name for name, dims in term.variables.items() if "layer" in dims]


def _taken(array: NDArray, indices: NDArray, axis: int) -> NDArray:
    is_whole = np.array_equal(indices, np.arange(array.shape[axis]))
    return array if is_whole else array.take(indices, axis)


def _indices(fitted: NDArray, n_fitted: int) -> NDArray:
    """Where each selected label is, once the new ones (-1) stand after the fitted ones."""
    return np.where(fitted < 0, n_fitted - 1 + np.cumsum(fitted < 0), fitted)


def _of_draw(term: Term, values: Arrays, draw: int) -> Term:
    drawn = {name: float(values[name][draw]) for name in term.learned}
    return term.fixed(drawn) if drawn else term


def _scale(term: Term, values: Arrays) -> NDArray:
    # Paths are divided by this, and the variance of a late dimension may have underflowed.
    return np.sqrt(term.path_variance(values), dtype=float).clip(1e-150)
