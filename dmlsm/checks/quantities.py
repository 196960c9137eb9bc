"""Draws of the quantities whose mixing is examined, gathered during a sweep."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model.likelihoods.likelihood import Likelihood
from dmlsm.model.model import likelihood_of
from dmlsm.network import pairs_of
from dmlsm.summaries.engine.draws import count_draws
from dmlsm.summaries.engine.selection import Selection
from dmlsm.summaries.engine.sweep import Tile
from dmlsm.summaries.functionals import Densities

_EDGES = 200


def fitted_likelihood(fit: xr.DataTree) -> Likelihood:
    """The likelihood at every draw, for arrays that have all of them on the first axis."""
    likelihood, posterior = likelihood_of(model_of(fit)), posterior_of(fit)
    return likelihood.given(
        {
            name: posterior[name].transpose("chain", "draw").values.ravel()
            for name in likelihood.learned
        }
    )


class SampledEdges:
    """The predictors, [draw, edge], of a random sample of cells that depends on size alone."""

    def __init__(self, fit: xr.DataTree, selection: Selection) -> None:
        actors, partners = np.nonzero(pairs_of(network_of(fit)).distinct)
        shape = (*selection.shape[:2], len(actors))
        total = int(np.prod(shape))
        chosen = np.random.default_rng(0).choice(total, min(total, _EDGES), replace=False)
        layer, time, pair = np.unravel_index(np.sort(chosen), shape)
        self.cells: tuple[NDArray, ...] = layer, time, actors[pair], partners[pair]
        self.predictors = np.empty((count_draws(fit), len(chosen)))

    def add(self, tile: Tile) -> None:
        layer, time, actor, partner = self.cells
        in_times = (tile.times.start <= time) & (time < tile.times.stop)
        at = np.flatnonzero(in_times & (tile.actors.start <= actor) & (actor < tile.actors.stop))
        row, column = actor[at] - tile.actors.start, partner[at] - tile.partners.start
        found = tile.predictor[:, layer[at], time[at] - tile.times.start, row, column]
        self.predictors[tile.draws, at] = found


class MeanCounts(Densities):
    """The expected count, averaged over all pairs, in each layer at each time."""

    def add(self, tile: Tile) -> None:
        self.sums[tile.draws, :, tile.times] += np.einsum("dltap,ap->dlt", tile.mean, tile.copies)

    def result(self) -> xr.DataArray:
        return super().result().rename("mean_count")
