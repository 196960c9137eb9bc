"""A negative binomial regression on history: what an analyst would try on counts of contacts.

`y` is [layer, time, actor, actor], symmetric, with NaN where unobserved. The regression has every
feature of `rate_rivals` for any contact, and smoothed means of the counts too. Do not weaken it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from statsmodels.api import GLM, NegativeBinomial, families

from benchmarks.baselines.rate_rivals import features, training_masks


def count_features(y: NDArray, cells: NDArray) -> NDArray:
    """[cell, feature]: what surrounds each of `cells`, which must be NaN in `y`."""
    # The mean of log(1 + count) is less at the mercy of one long meeting than the mean count is.
    means = [column for values in (y, np.log1p(y)) for column in _log_means(values)]
    columns = [np.broadcast_to(column, y.shape)[cells] for column in means]
    return np.column_stack([features(np.sign(y), cells), *columns])


def _log_means(y: NDArray) -> list[NDArray]:
    # [2, layer, time, actor, partner]: sums, and the numbers of cells in them
    both = np.stack([np.nan_to_num(y), ~np.isnan(y)])
    times, overall = np.arange(y.shape[1]), np.nanmean(y)
    near = np.einsum("ts,xksvu->xktvu", 0.5 ** np.abs(times[:, None] - times), both)

    def log_mean(pool: NDArray, axes: tuple[int, ...], prior: float) -> NDArray:
        total, number = (part.sum(axes, keepdims=True) for part in pool)
        return np.log((total + prior * overall) / (number + prior))

    columns = [log_mean(both, axes, 1) for axes in [(0, 1), (1,), (0,)]]
    columns += [log_mean(near, axes, 1) for axes in [(), (0,)]]
    columns += [log_mean(both, axes, 20) for axes in [(0, 2, 3), (1, 2, 3), (2, 3)]]
    actors = [log_mean(both, axes, 5) for axes in [(0, 1, 3), (1, 3), (0, 3), (3,)]]
    for actor in [*actors, log_mean(near, (3,), 5)]:
        partner = actor.swapaxes(2, 3)
        columns += [np.minimum(actor, partner), np.maximum(actor, partner)]
    return columns


def count_rival(known: NDArray, cells: NDArray) -> Any:
    """The frozen scipy distribution of the count in each of `cells`, scattered gaps in `known`."""
    lower, rows, labels = np.tri(known.shape[-1], k=-1, dtype=bool), [], []
    for mask in training_masks(known.shape, "scatter"):
        hidden = mask & lower & ~np.isnan(known)
        rows.append(count_features(np.where(mask, np.nan, known), hidden))
        labels.append(known[hidden])
    x, count = np.vstack(rows), np.concatenate(labels)

    # The features are nearly collinear. Whitening changes no prediction, and lets the fit converge.
    centre = x.mean(axis=0)
    _, sizes, axes = np.linalg.svd(x - centre, full_matrices=False)
    whiten = (axes.T / sizes)[:, sizes > 1e-8 * sizes[0]] * np.sqrt(len(x))
    design, new = (
        np.column_stack([np.ones(len(raw)), (raw - centre) @ whiten])
        for raw in (x, count_features(known, cells))
    )
    start = GLM(count, design, families.NegativeBinomial(alpha=1)).fit().params
    fit = NegativeBinomial(count, design).fit([*start, 1], maxiter=1000, disp=False)
    if not fit.mle_retvals["converged"]:
        raise RuntimeError("The negative binomial regression did not converge, so it is no rival.")
    shape = 1 / fit.params[-1]
    return stats.nbinom(shape, shape / (shape + fit.predict(new)))
