"""Edge probabilities and expected values: their posterior moments, and their draws."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import network_of
from dmlsm.network import DIMS
from dmlsm.network.exposure import EXPOSURE
from dmlsm.network.notices import warn_caller
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.network.support import Ordinal
from dmlsm.summaries.engine.chunks import Chunk, map_draws, runs
from dmlsm.summaries.engine.draws import check_has_zeros, count_draws, has_zeros
from dmlsm.summaries.engine.selection import Selection, select
from dmlsm.summaries.engine.sweep import Tile, sweep
from dmlsm.summaries.fitted_totals import warn_if_totals_are_off

_FEW_DRAWS = 10
_MIRRORED_CELLS = 2**18  # at a time


def predict(
    fit: xr.DataTree,
    *,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.Dataset:
    """The posterior mean and standard deviation of every tie's expected value.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    time
        One or more times, by default the fitted ones. Times between or past the fitted ones are
        predicted from the Gaussian process conditional, with its full uncertainty.
    layer
        One or more layers, by default the fitted ones. A new label, such as the next day, is a
        forecast: it keeps the shared terms, and draws its own from their prior.
    covariates
        Values for new times and layers, as labelled DataArrays by name, or a network that holds
        them. Where they give a value, it replaces the fitted one.
    present
        Who is there: True for everyone, a list of actors, a boolean DataArray labelled on any of
        `layer`, `time` and `actor`, or a network. Where it says nothing, actors are as in the
        fitted network, and in a forecast those who were present at the last fitted time stay.
        With two modes, a list names actors, and ``{"actor": ..., "partner": ...}`` both.
    exposure
        For counts that were fitted with an exposure, the one to predict for: a number, a labelled
        DataArray, or a network. Where it says nothing, fitted cells have their own. New times and
        layers need it. With 1, expected counts are rates per unit.

    Returns
    -------
    xarray.Dataset
        `mean` and `sd` on (layer, time, actor, partner), NaN on the diagonal and for absent actors.
        They describe the probability of a binary tie, and otherwise the expected value. Then
        `nonzero` is the chance of an edge, if a pair can lack one. Ordinal ties add the
        `probability` of each `level`. Counts with an `exposure` add that, and are NaN where it is
        0. If any layer is new, the coordinate `new_layer` says which.

    Warns
    -----
    UserWarning
        If the expected total of the observed cells is over 15% from what they hold.
    RuntimeWarning
        If an expected count is above every fitted count because of a few extreme draws.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    moments = Moments(fit, selection)
    sweep(fit, selection, moments.add)
    prediction = moments.result()
    warn_if_totals_are_off(fit)
    if "nonzero" in prediction and not selection.support.is_signed:
        _warn_if_unsteady(prediction, moments.network, moments.count)
    return prediction


def _warn_if_unsteady(prediction: xr.Dataset, network: xr.Dataset, n_draw: int) -> None:
    """Where the data say little, the exponential of a sum of terms may have no finite mean."""
    largest = np.nanmax(network["edges"].values, initial=1)
    beyond = prediction["mean"].values > largest
    mean, sd = prediction["mean"].values[beyond], prediction["sd"].values[beyond]
    carrying = n_draw / (1 + (sd / mean) ** 2)  # Kish's effective number of draws
    if unsteady := np.count_nonzero(carrying < min(_FEW_DRAWS, n_draw / 2)):
        warn_caller(
            f"In {unsteady:,} cells, a few extreme draws lift the mean of the expected count above "
            f"every fitted count, to as much as {mean.max():.3g}. Do not rely on `mean` and `sd` "
            "there. Use `nonzero`, predictive_interval, or quantiles of expected_count.",
            RuntimeWarning,
        )


class Moments:
    """Gathers what `predict` returns during a sweep."""

    def __init__(self, fit: xr.DataTree, selection: Selection) -> None:
        self.network, self.count, self.selection = network_of(fit), count_draws(fit), selection
        # For each band of actors: the first draw, and the sums of deviations and of their squares.
        # Sums about the first draw lose no digits to cancellation.
        self.bands: dict[tuple[int, int], tuple[NDArray, NDArray, NDArray]] = {}
        # Without amounts, the chance of an edge is the mean.
        support = selection.support
        self.nonzero = np.zeros(selection.shape) if support.has_amounts and has_zeros(fit) else None
        self.levels = support.levels if isinstance(support, Ordinal) else ()
        self.by_level = np.zeros((len(self.levels), *selection.shape))

    def add(self, tile: Tile) -> None:
        corner = tile.actors.start, tile.partners.start
        if corner not in self.bands:
            shape = (*self.selection.shape[:2], *tile.copies.shape)
            sums = np.empty(shape, tile.mean.dtype), np.zeros(shape), np.zeros(shape)
            self.bands.setdefault(corner, sums)  # another thread may have been first
        origin, total, squares = (own[:, tile.times] for own in self.bands[corner])
        if tile.draws.start == 0:
            origin[...] = tile.mean[0]
        deviation = tile.mean - origin
        total += deviation.sum(axis=0)
        squares += np.einsum("d...,d...->...", deviation, deviation)
        if self.nonzero is not None:
            band = self.nonzero[:, tile.times, tile.actors, tile.partners]
            band += tile.nonzero.sum(axis=0, dtype=float)
        for level, sums_of_level in zip(self.levels, self.by_level, strict=True):
            chance = np.exp(tile.likelihood.log_density(np.array(level), tile.predictor))
            sums_of_level[:, tile.times, tile.actors, tile.partners] += chance.sum(0, dtype=float)

    def result(self) -> xr.Dataset:
        """It uses up the sums, so that they and the result are never both whole."""
        mean, sd = np.empty(self.selection.shape), np.empty(self.selection.shape)
        while self.bands:
            (actor, partner), (origin, total, squares) = self.bands.popitem()
            band, shift = np.s_[..., actor : actor + origin.shape[2], partner:], total / self.count
            mean[band] = origin + shift
            sd[band] = np.sqrt(np.maximum(squares / self.count - shift**2, 0))
        variables = {"mean": (DIMS, self._whole(mean)), "sd": (DIMS, self._whole(sd))}
        result = xr.Dataset(variables, self.selection.coords, dict(self.network.attrs))
        support = self.selection.support
        if support.has_amounts:
            result["mean"].attrs["long_name"] = support.mean.replace("_", " ")
        if self.nonzero is not None:
            result["nonzero"] = DIMS, self._whole(self.nonzero / self.count)
        if isinstance(support, Ordinal):
            chances = np.moveaxis(self._whole(self.by_level / self.count), 0, -1)
            result = result.drop_vars(["level", "probability"], errors="ignore")  # traits give way
            result = result.assign_coords(level=support.labels)
            result["probability"] = (*DIMS, "level"), chances
        return with_its_exposure(result, self.selection)

    def _whole(self, cells: NDArray) -> NDArray:
        matrices = cells.reshape(-1, *cells.shape[-2:])
        for run in runs(len(matrices), max(1, _MIRRORED_CELLS // matrices[0].size)):
            matrices[run] = self.selection.pairs.mirrored(matrices[run])
        return self.selection.blanked(cells)


def with_its_exposure(result: xr.Dataset, selection: Selection) -> xr.Dataset:
    """A result says what exposure it is for, on the dimensions along which that varies."""
    if (exposure := selection.exposure) is None:
        return result
    dims = [dim for dim, size in zip(DIMS, exposure.shape, strict=True) if size > 1]
    return result.assign({EXPOSURE: (dims, exposure.squeeze().copy())})


def edge_probability(
    fit: xr.DataTree,
    *,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
    **labels: Any,
) -> xr.DataArray:
    """Posterior draws of the probabilities of chosen edges.

    An edge is any value but zero. If ties are directed, `actor` sends to `partner`.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    covariates, present, exposure
        As in `predict`.
    **labels
        A label, a list or a slice for any of `layer`, `time`, `actor` and `partner`. A single
        label drops its dimension, as in ``.sel``. Times and layers need not be fitted ones.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, actor, partner), NaN where no pair exists.
    """
    selection = select(
        fit, covariates=covariates, present=present, exposure=exposure, **{"layer": None} | labels
    )
    check_has_zeros(fit, "edge_probability", "expected_count for draws of the expected values")
    return _of_cells(fit, selection, lambda chunk: chunk.nonzero).rename("probability")


def expected_count(
    fit: xr.DataTree,
    *,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
    **labels: Any,
) -> xr.DataArray:
    """Posterior draws of the expected counts, or other expected values, of chosen cells.

    If ties are only present or absent, this is the `edge_probability`.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    covariates, present, exposure, **labels
        As in `edge_probability`.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, actor, partner), NaN where no pair exists.
    """
    selection = select(
        fit, covariates=covariates, present=present, exposure=exposure, **{"layer": None} | labels
    )
    warn_if_totals_are_off(fit)
    name = selection.support.mean if selection.support.has_amounts else "expected_count"
    return _of_cells(fit, selection, lambda chunk: chunk.mean).rename(name)


def _of_cells(
    fit: xr.DataTree, selection: Selection, cells: Callable[[Chunk], NDArray]
) -> xr.DataArray:
    draws = map_draws(fit, selection, cells, PAIR_DIMS)
    selection.blanked(draws.values)
    return draws.squeeze(list(selection.single))
