"""Networks drawn from the posterior predictive distribution."""

import math
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import whole
from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model.feedback import Slice
from dmlsm.model.model import lags_of, likelihood_of
from dmlsm.network import DIMS
from dmlsm.network.presence import with_presence
from dmlsm.summaries.engine.chunks import chunks
from dmlsm.summaries.engine.draws import count_draws
from dmlsm.summaries.engine.lags import Lags, Simulation
from dmlsm.summaries.engine.paths import stored_slabs
from dmlsm.summaries.engine.selection import Selection, select
from dmlsm.summaries.fitted_totals import warn_if_totals_are_off
from dmlsm.summaries.prediction import with_its_exposure

_WHOLE_CELLS = 2**23  # a larger network is drawn a matrix at a time, from float32 predictors


def posterior_predictive(
    fit: xr.DataTree,
    *,
    draws: int = 100,
    seed: int | None = None,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.Dataset:
    """Draw whole networks from the fitted model, each from one posterior draw.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    draws
        How many networks to draw. Posterior draws are picked at random from all chains, and
        none is used twice until all have been used.
    seed
        The same seed gives the same networks.
    time, layer, covariates, present, exposure
        As in `predict`. By default, the fitted times and layers.

    Returns
    -------
    xarray.Dataset
        `edges` on (replicate, layer, time, actor, partner). Each replicate is a network of the
        fitted kind, with NaN only where no pair exists: cells that were unobserved are drawn too.
        Counts with an `exposure` keep it, and are NaN where it is 0. If any actor is absent,
        `present` says who is there. With lagged terms, a replicate of the observed times starts
        afresh at the first, and one of later times continues the data.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    draws = whole("draws", draws, 1)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    warn_if_totals_are_off(fit)
    edges: NDArray = np.empty((draws, *selection.shape), dtype=selection.support.dtype)
    for replicate, network in replicates(fit, selection, draws, rng):
        edges[replicate] = network
    labels = selection.coords.to_dataset().assign_coords(replicate=np.arange(draws))
    networks = labels.assign(edges=(("replicate", *DIMS), edges)).assign_attrs(
        network_of(fit).attrs
    )
    return with_presence(with_its_exposure(networks, selection), selection.present)


def replicates(
    fit: xr.DataTree, selection: Selection, count: int, rng: np.random.Generator
) -> Iterator[tuple[int, NDArray]]:
    """Yield each replicate's number and its [layer, time, actor, partner], in no set order."""
    sources = np.resize(rng.permutation(count_draws(fit)), count)
    if lags_of(model_of(fit)):
        for replicate, slices in groupby(fed_slices(fit, selection, sources, rng), itemgetter(0)):
            ties = np.empty(selection.shape)
            for _, fed in slices:
                ties[fed.layer, fed.step] = fed.ties[0, selection.actor][:, selection.partner]
            yield replicate, ties
        return
    is_large = math.prod(selection.shape) > _WHOLE_CELLS
    dtype, exposure = np.float32 if is_large else float, selection.exposure
    for chunk in chunks(fit, selection, len(selection.time), dtype=dtype):  # one whole draw each
        for replicate in np.flatnonzero(sources == chunk.draws.start):
            edges = np.empty(selection.shape, np.result_type(dtype, selection.support.dtype))
            for part in np.ndindex(selection.shape[:2] if is_large else ()):
                own = None if exposure is None else np.broadcast_to(exposure, edges.shape)[part]
                cells = chunk.likelihood.exposed(own).draw(
                    rng, chunk.predictor[0][part][None].astype(float)
                )
                edges[part] = selection.pairs.mirrored(cells[0])
            yield int(replicate), selection.blanked(edges)


def fed_slices(
    fit: xr.DataTree, selection: Selection, sources: NDArray, rng: np.random.Generator
) -> Iterator[tuple[int, Slice]]:
    """With lagged terms: the slices of one replicate after another, each from its source draw."""
    lags, n_draw = Lags(fit, selection), posterior_of(fit).sizes["draw"]
    kinds = np.unique(~lags.is_future).tolist()
    simulations = [Simulation(lags, ties=True, afresh=afresh) for afresh in kinds]
    for chain, draws, stored in stored_slabs(fit, selection):
        first, count = chain * n_draw + draws.start, len(next(iter(stored.values())))
        for replicate in np.flatnonzero((sources >= first) & (sources < first + count)):
            one = slice(at := sources[replicate] - first, at + 1)
            values = {name: own[one] for name, own in stored.items()}
            position = slice(draws.start + at, draws.start + at + 1)
            likelihood = likelihood_of(lags.model).given(values)

            def draw(
                layer: int, step: int, predictor: NDArray, exposure: Any, own: Any = likelihood
            ) -> NDArray:
                return own.exposed(exposure).draw(rng, predictor.astype(float))

            for simulation in simulations:
                for own in simulation.slices(values, chain, position, draw):
                    yield int(replicate), own
