"""The predictive distribution of a count: the likelihood, averaged over the posterior draws."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.model import Likelihood
from dmlsm.network.support import MAX_COUNT
from dmlsm.summaries.engine.chunks import chunks, runs
from dmlsm.summaries.engine.draws import count_draws, fitted_likelihood
from dmlsm.summaries.engine.selection import Selection

_HELD_VALUES = 2**24  # draws times cells
_PIECE_VALUES = 2**18


class Mixture:
    """The distributions of some cells of a selection, in the order of ``np.nonzero(wanted)``.

    A question about many cells takes a pass over the fit. The predictors of few cells are held,
    and answer all later questions about those cells.
    """

    def __init__(self, fit: xr.DataTree, selection: Selection, wanted: NDArray) -> None:
        self.fit, self.selection, self.n_draw = fit, selection, count_draws(fit)
        self.offsets = np.flatnonzero(np.broadcast_to(wanted, selection.shape))
        self.cells = np.arange(len(self.offsets))
        self.held_cells, self.held = self.cells[:0], np.empty((self.n_draw, 0))

    def log_density(self, counts: NDArray) -> NDArray:
        """The log probability of a count y for each cell: log of the mean of p(y | draw)."""
        from scipy.special import logsumexp

        total = np.full(len(counts), -np.inf)
        for at, likelihood, predictor in self._pieces(self.cells):
            part = logsumexp(likelihood.log_density(counts[at], predictor), axis=0)
            total[at] = np.logaddexp(total[at], part)
        return total - np.log(self.n_draw)

    def cdf(self, counts: NDArray) -> NDArray:
        """The chance of at most each of `counts`, [..., cell]."""
        return self._cdf(np.broadcast_to(self.cells, counts.shape), counts)

    def quantiles(self, levels: NDArray) -> NDArray:
        """[level, cell]: the least count at which the distribution function reaches each level."""
        # The answer is above `low` and at most `high`.
        low = np.full((len(levels), len(self.cells)), -1)
        high = np.full(low.shape, MAX_COUNT)
        while (is_open := high - low > 1).any():
            level, cell = np.nonzero(is_open)
            below, above = low[is_open], high[is_open]
            # Most counts are small, so try 0, 2, 6, 14 and so on before halving.
            probe = np.minimum(2 * below + 2, (below + above) // 2)
            reached = self._cdf(cell, probe) >= levels[level]
            low[is_open] = np.where(reached, below, probe)
            high[is_open] = np.where(reached, probe, above)
        return high

    def _cdf(self, cells: NDArray, counts: NDArray) -> NDArray:
        result, possible = np.zeros(counts.shape), counts >= 0
        keys = cells[possible] * (MAX_COUNT + 1) + counts[possible].astype(int)
        keys, back = np.unique(keys, return_inverse=True)  # each question once
        cells, counts = np.divmod(keys, MAX_COUNT + 1)
        total = np.zeros(len(keys))
        for at, likelihood, predictor in self._pieces(cells):
            total[at] += likelihood.cdf(counts[at], predictor).sum(axis=0)
        result[possible] = total[back] / self.n_draw
        return result

    def _pieces(self, cells: NDArray) -> Iterator[tuple[NDArray | slice, Likelihood, NDArray]]:
        """Cover each draw of `cells` once: indices into it, their likelihood, and [draw, cell]."""
        distinct = np.unique(cells)
        if not np.isin(distinct, self.held_cells).all():
            if len(distinct) * self.n_draw > _HELD_VALUES:
                yield from (piece[1:] for piece in self._read(cells))
                return
            self.held_cells, self.held = distinct, np.empty((self.n_draw, len(distinct)))
            for draws, at, _, predictor in self._read(distinct):
                self.held[draws, at] = predictor
        likelihood, columns = fitted_likelihood(self.fit), np.searchsorted(self.held_cells, cells)
        for run in runs(len(cells), max(1, _PIECE_VALUES // self.n_draw)):
            yield run, likelihood, self.held[:, columns[run]]

    def _read(self, cells: NDArray) -> Iterator[tuple[slice, NDArray, Likelihood, NDArray]]:
        layer, time, actor, partner = np.unravel_index(self.offsets[cells], self.selection.shape)
        order = np.argsort(time, kind="stable")
        starts = np.searchsorted(time[order], np.arange(len(self.selection.time) + 1))
        for chunk in chunks(self.fit, self.selection):
            at = order[starts[chunk.times.start] : starts[chunk.times.stop]]
            if len(at):
                index = layer[at], time[at] - chunk.times.start, actor[at], partner[at]
                yield chunk.draws, at, chunk.likelihood, chunk.predictor[:, *index]
