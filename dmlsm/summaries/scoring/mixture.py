"""The predictive distribution of a tie: the likelihood, averaged over the posterior draws."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.model import Likelihood
from dmlsm.summaries.engine.chunks import chunks, runs
from dmlsm.summaries.engine.draws import count_draws, fitted_likelihood
from dmlsm.summaries.engine.selection import Selection

_HELD_VALUES = 2**24  # draws times cells
_PIECE_VALUES = 2**18


class Piece(NamedTuple):
    """Some draws of some of the cells that were asked about."""

    draws: slice
    at: NDArray | slice
    likelihood: Likelihood
    predictor: NDArray  # [draw, cell]


class Mixture:
    """The distributions of some cells of a selection, in the order of ``np.nonzero(wanted)``.

    A question about many cells takes a pass over the fit. The predictors of few cells are held,
    and answer all later questions about those cells. A question is about every cell, or about
    the indices `cells`, which may repeat.
    """

    def __init__(self, fit: xr.DataTree, selection: Selection, wanted: NDArray) -> None:
        self.fit, self.selection, self.n_draw = fit, selection, count_draws(fit)
        self.support, self.likelihood = selection.support, fitted_likelihood(fit)
        wanted = np.broadcast_to(wanted, selection.shape)
        self.offsets, self.exposure = np.flatnonzero(wanted), selection.exposure
        if self.exposure is not None:
            self.exposure = np.broadcast_to(self.exposure, selection.shape)[wanted]
        self.cells = np.arange(len(self.offsets))
        self.held_cells, self.held = self.cells[:0], np.empty((self.n_draw, 0))

    def log_density(self, values: NDArray, cells: NDArray | None = None) -> NDArray:
        """For a value y in each cell, the logarithm of the mean of p(y | draw)."""
        from scipy.special import logsumexp

        total = np.full(len(values), -np.inf)
        for _, at, likelihood, predictor in self._pieces(cells):
            part = logsumexp(likelihood.log_density(values[at], predictor), axis=0)
            total[at] = np.logaddexp(total[at], part)
        return total - np.log(self.n_draw)

    def cdf(self, values: NDArray, cells: NDArray | None = None) -> NDArray:
        """The chance of at most a value in each cell."""
        return self._mean(lambda own: own.likelihood.cdf(values[own.at], own.predictor), cells)

    def steps(self, values: NDArray) -> tuple[NDArray, NDArray]:
        """The chances of less than a value in each cell, and of at most that value."""
        up_to = self.cdf(values)
        if self.support.is_discrete:
            has_mass = np.ones(len(values), bool)
        else:
            has_mass = (values == 0) & self.likelihood.has_zeros
        under = np.where(has_mass, 0, up_to)
        if self.support.is_signed:
            cells = np.flatnonzero(has_mass)
            under[cells] = self.cdf(np.nextafter(values[cells], -np.inf), cells)
        else:
            cells = np.flatnonzero(values > 0)
            under[cells] = self.cdf(values[cells] - 1, cells)
        return under, up_to

    def mean(self) -> NDArray:
        """The expected value of each cell."""
        with np.errstate(over="ignore"):
            return self._mean(lambda own: own.likelihood.mean(own.predictor.astype(float)), None)

    def sample(self, size: int) -> NDArray:
        """[about `size`, cell]: values from evenly spaced draws, the same ones at every call."""
        rng, repeats = np.random.default_rng(0), max(1, size // self.n_draw)
        count = min(size, self.n_draw)
        chosen = np.arange(count) * self.n_draw // count
        values = np.empty((repeats, count, len(self.cells)))
        for draws, at, likelihood, predictor in self._pieces(None):
            rows = slice(*np.searchsorted(chosen, (draws.start, draws.stop)))
            for own in values[:, rows] if rows.start < rows.stop else ():
                drawn = likelihood.draw(rng, predictor.astype(float))
                own[:, at] = drawn[chosen[rows] - draws.start]
        return values.reshape(repeats * count, -1)

    def _mean(self, function: Callable[[Piece], NDArray], cells: NDArray | None) -> NDArray:
        total = np.zeros(len(self.cells if cells is None else cells))
        for piece in self._pieces(cells):
            total[piece.at] += function(piece).sum(axis=0)
        return total / self.n_draw

    def _pieces(self, cells: NDArray | None) -> Iterator[Piece]:
        """Cover each draw of `cells` once."""
        cells = self.cells if cells is None else cells
        distinct = np.unique(cells)
        if not np.isin(distinct, self.held_cells).all():
            if len(distinct) * self.n_draw > _HELD_VALUES:
                yield from self._read(cells)
                return
            self.held_cells, self.held = distinct, np.empty((self.n_draw, len(distinct)))
            for draws, at, _, predictor in self._read(distinct):
                self.held[draws, at] = predictor
        columns, every = np.searchsorted(self.held_cells, cells), slice(0, self.n_draw)
        for run in runs(len(cells), max(1, _PIECE_VALUES // self.n_draw)):
            likelihood = self._exposed(self.likelihood, cells[run])
            yield Piece(every, run, likelihood, self.held[:, columns[run]])

    def _read(self, cells: NDArray) -> Iterator[Piece]:
        layer, time, actor, partner = np.unravel_index(self.offsets[cells], self.selection.shape)
        order = np.argsort(time, kind="stable")
        starts = np.searchsorted(time[order], np.arange(len(self.selection.time) + 1))
        for chunk in chunks(self.fit, self.selection):
            at = order[starts[chunk.times.start] : starts[chunk.times.stop]]
            if len(at):
                index = layer[at], time[at] - chunk.times.start, actor[at], partner[at]
                likelihood = self._exposed(chunk.likelihood, cells[at])
                yield Piece(chunk.draws, at, likelihood, chunk.predictor[:, *index])

    def _exposed(self, likelihood: Likelihood, cells: NDArray) -> Likelihood:
        return likelihood if self.exposure is None else likelihood.exposed(self.exposure[cells])
