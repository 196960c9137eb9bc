"""Draws of the quantities whose mixing is examined, gathered during a sweep."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import network_of
from dmlsm.network import pairs_of, present_of
from dmlsm.summaries.engine.draws import count_draws
from dmlsm.summaries.engine.selection import Selection
from dmlsm.summaries.engine.sweep import Tile

_EDGES = 200


class SampledEdges:
    """The predictors, [draw, edge], of a fixed random sample of the pairs that exist."""

    def __init__(self, fit: xr.DataTree, selection: Selection) -> None:
        exists = pairs_of(network_of(fit)).both(present_of(network_of(fit)))
        exists &= selection.pairs.distinct
        cells = np.flatnonzero(exists)
        chosen = np.random.default_rng(0).choice(cells, min(len(cells), _EDGES), replace=False)
        self.cells: tuple[NDArray, ...] = np.unravel_index(np.sort(chosen), exists.shape)
        self.predictors = np.empty((count_draws(fit), len(chosen)))

    def add(self, tile: Tile) -> None:
        layer, time, actor, partner = self.cells
        in_times = (tile.times.start <= time) & (time < tile.times.stop)
        at = np.flatnonzero(in_times & (tile.actors.start <= actor) & (actor < tile.actors.stop))
        row, column = actor[at] - tile.actors.start, partner[at] - tile.partners.start
        found = tile.predictor[:, layer[at], time[at] - tile.times.start, row, column]
        self.predictors[tile.draws, at] = found
