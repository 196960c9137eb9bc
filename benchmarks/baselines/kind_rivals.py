"""Regressions on the pair's and the actors' history, for ties of any kind. Do not weaken them.

`y` is [layer, time, actor, partner], with NaN where unobserved. Each regression learns from cells
that are hidden as the test cells are, and its ridge penalty is chosen on a part of those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

from dmlsm.network import Pairs

_PENALTIES = 10.0 ** np.arange(4, -1, -1)
_FOLDS = 10


class Table(NamedTuple):
    """Standardised features, [cell, feature], of the cells to learn from and of those to predict."""

    x: NDArray
    y: NDArray
    offset: NDArray  # the logarithm of the exposure
    new: NDArray
    new_offset: NDArray


def _means(values: NDArray, pairs: Pairs) -> Iterator[NDArray]:
    """Shrunken means of the pair, its reverse, its actors and everyone, over several spans."""
    centred = (values - np.nanmean(values)) / (np.nanstd(values) or 1)
    both = np.stack([np.nan_to_num(centred), ~np.isnan(centred)])
    lag = np.subtract.outer(*[np.arange(values.shape[1])] * 2)
    spans = [lag == 0, lag == 1, lag == 2, lag == -1, 0.5 ** np.abs(lag), 0.85 ** np.abs(lag), lag**0]
    for weights in spans:
        own = (weights @ both.reshape(*both.shape[:3], -1)).reshape(both.shape)
        for pool in [own, own.sum(1, keepdims=True)][: len(values)]:
            pair, actor, partner, whole = (
                pool[0].sum(axes, keepdims=True) / (pool[1].sum(axes, keepdims=True) + prior)
                for axes, prior in [((), 0.3), ((3,), 2), ((2,), 2), ((2, 3), 5)]
            )
            yield from (pair, np.minimum(pool[1], 1), whole, np.minimum(actor, partner))
            yield from [actor + partner] if pairs.copies > 1 else (actor, partner)
            if pairs.directed:
                yield from (x.swapaxes(2, 3) for x in (pair, actor, partner))
            back = pair.swapaxes(2, 3)
            yield np.arcsinh(pair @ back @ pair if len(pairs.modes) > 1 else pair @ pair)


def _rates(ties: NDArray, pairs: Pairs) -> Iterator[NDArray]:
    """The same as smoothed log odds, which suit rare ties."""
    both, base = np.stack([np.nan_to_num(ties), ~np.isnan(ties)]), np.nanmean(ties)
    lag = np.abs(np.subtract.outer(*[np.arange(ties.shape[1])] * 2))
    for weights in (lag == 0, 0.5**lag, lag**0):
        own = (weights @ both.reshape(*both.shape[:3], -1)).reshape(both.shape)
        for pool in [own, own.sum(1, keepdims=True)][: len(ties)]:
            pair, actor, partner, whole = (
                special.logit(
                    (pool[0].sum(axes, keepdims=True) + prior * base + 1e-9)
                    / (pool[1].sum(axes, keepdims=True) + prior + 2e-9)
                )
                for axes, prior in [((), 1), ((3,), 5), ((2,), 5), ((2, 3), 20)]
            )
            yield from (pair, whole, np.minimum(actor, partner))
            yield from [actor + partner] if pairs.copies > 1 else (actor, partner)
            if pairs.directed:
                yield pair.swapaxes(2, 3)


def _features(y: NDArray, cells: NDArray, pairs: Pairs, is_discrete: bool) -> NDArray:
    columns = [*_means(y, pairs), *np.eye(len(y))[:, :, None, None, None]]
    if is_discrete:
        for side in (side for side in (y > 0, y < 0) if side.any()):
            columns += _rates(np.where(np.isnan(y), np.nan, side), pairs)
    return np.column_stack([np.broadcast_to(column, y.shape)[cells] for column in columns])


def table(
    y: NDArray, cells: NDArray, pairs: Pairs, is_discrete: bool, exposure: NDArray | None
) -> Table:
    """`cells` are to be predicted: either scattered ones, or all at the last time."""
    seen, time = ~np.isnan(y) & pairs.distinct, np.arange(y.shape[1])[:, None, None]
    if seen[:, -1].any():
        fold = pairs.mirrored(np.random.default_rng(0).integers(_FOLDS, size=y.shape))
        tasks = [(fold == k, fold == k) for k in range(_FOLDS)]
    else:
        tasks = [(time >= t, time == t) for t in range(1, y.shape[1] - 1)]
    exposed = np.broadcast_to(1.0 if exposure is None else exposure, y.shape)
    offset = np.log(np.where(exposed > 0, exposed, 1))
    values = y if exposure is None else np.log1p(y / np.exp(offset - offset[seen].mean()))
    rows = [
        _features(np.where(hidden, np.nan, values), asked & seen, pairs, is_discrete)
        for hidden, asked in tasks
    ]
    x, new = np.vstack(rows), _features(values, cells, pairs, is_discrete)
    varies = x.std(axis=0) > 1e-9
    centre, spread = x[:, varies].mean(axis=0), x[:, varies].std(axis=0)
    x, new = ((own[:, varies] - centre) / spread for own in (x, new))
    known = (np.concatenate([own[asked & seen] for _, asked in tasks]) for own in (y, offset))
    return Table(x, *known, new, offset[cells])


# Minus the log likelihood of some rows, with its gradients by the predictor and by the rest.
_Loss = Callable[[NDArray, NDArray, slice], tuple[float, NDArray, NDArray]]


def _ridge(data: Table, loss: _Loss, start: NDArray) -> tuple[NDArray, NDArray]:
    """The new cells' predictor, and the other parameters. The last quarter chooses the penalty."""
    variances, axes = np.linalg.eigh(data.x.T @ data.x)
    rotated, size = data.x @ axes, len(start)

    def fitted(rows: slice, penalty: float, first: NDArray) -> NDArray:
        scale = np.append(np.full(size, len(rotated) ** -0.5), (variances / 10 + penalty) ** -0.5)

        def objective(scaled: NDArray) -> tuple[float, NDArray]:
            rest, slopes = np.split(scaled * scale, [size])
            value, by_predictor, by_rest = loss(rotated[rows] @ slopes, rest, rows)
            gradient = np.append(by_rest, by_predictor @ rotated[rows] + penalty * slopes)
            return value + penalty * slopes @ slopes / 2, gradient * scale

        result = optimize.minimize(objective, first / scale, jac=True, method="L-BFGS-B")
        if not result.success:
            raise RuntimeError(f"The regression did not converge, so it is no rival: {result}")
        return result.x * scale

    cut, found, tried = 3 * len(rotated) // 4, np.append(start, 0 * variances), {}
    for penalty in _PENALTIES:
        found = fitted(slice(cut), penalty, found)
        tried[penalty] = loss(rotated[cut:] @ found[size:], found[:size], slice(cut, None))[0]
    found = fitted(slice(None), min(tried, key=tried.__getitem__), found)
    return data.new @ axes @ found[size:], found[:size]


def linear(data: Table) -> Any:
    """The frozen normal distribution of each new cell."""
    centre, spread = data.y.mean(), data.y.std()

    def loss(predictor: NDArray, rest: NDArray, rows: slice) -> tuple[float, NDArray, NDArray]:
        z = ((data.y[rows] - centre) / spread - predictor - rest[0]) / (sd := np.exp(rest[1]))
        return z @ z / 2 + len(z) * rest[1], -z / sd, np.array([-z.sum() / sd, len(z) - z @ z])

    predictor, (intercept, log_sd) = _ridge(data, loss, np.zeros(2))
    return stats.norm(centre + spread * (intercept + predictor), spread * np.exp(log_sd))


def ordered_logit(data: Table, levels: NDArray) -> NDArray:
    """[cell, level], the chances. With two levels it is the logistic regression."""
    # Half a cell at each level, with average features, keeps an empty level's chance above 0.
    rank, every = levels.searchsorted(data.y), np.arange(len(levels))

    def cuts_of(rest: NDArray) -> NDArray:
        return np.r_[-np.inf, np.cumsum(np.append(rest[0], np.exp(rest[1:]))), np.inf]

    def loss(predictor: NDArray, rest: NDArray, rows: slice) -> tuple[float, NDArray, NDArray]:
        cuts, at = cuts_of(rest), np.append(rank[rows], every)
        weight = np.append(np.ones(len(predictor)), np.full(len(levels), 0.5))
        low, high = (special.expit(cuts[k] - np.append(predictor, 0 * every)) for k in (at, at + 1))
        chance = np.maximum(high - low, 1e-300)
        by_low, by_high = weight * low * (1 - low) / chance, -weight * high * (1 - high) / chance
        by_cut = np.bincount(at, by_low, len(cuts)) + np.bincount(at + 1, by_high, len(cuts))
        by_rest = by_cut[-2:0:-1].cumsum()[::-1] * np.append(1, np.exp(rest[1:]))
        return -weight @ np.log(chance), -(by_low + by_high)[: len(predictor)], by_rest

    counts = np.bincount(rank, minlength=len(levels)) + 0.5
    cuts = special.logit(counts.cumsum()[:-1] / counts.sum())
    predictor, rest = _ridge(data, loss, np.append(cuts[0], np.log(np.diff(cuts))))
    return np.diff(special.expit(cuts_of(rest) - predictor[:, None]), axis=1)


def negative_binomial(data: Table) -> Any:
    """The frozen distribution of each new count, whose mean is proportional to its exposure."""

    def loss(predictor: NDArray, rest: NDArray, rows: slice) -> tuple[float, NDArray, NDArray]:
        y, shape = data.y[rows], np.exp(rest[1])
        mean = np.exp(np.minimum(predictor + rest[0] + data.offset[rows], 30))
        share = shape / (shape + mean)
        by_predictor = (mean - y) * share
        by_shape = special.digamma(shape) - special.digamma(y + shape) - np.log(share)
        by_rest = np.array([by_predictor.sum(), (shape * by_shape - by_predictor).sum()])
        return -stats.nbinom.logpmf(y, shape, share).sum(), by_predictor, by_rest

    start = np.log([data.y.sum() / np.exp(data.offset).sum(), 1])
    predictor, (intercept, log_shape) = _ridge(data, loss, start)
    shape, mean = np.exp(log_shape), np.exp(intercept + predictor + data.new_offset)
    return stats.nbinom(shape, shape / (shape + mean))
