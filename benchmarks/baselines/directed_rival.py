"""A logistic regression on sender, receiver and pair rates, for directed ties.

`y` is [layer, time, sender, receiver], with NaN where unobserved. Do not weaken the regression.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

_FOLDS = 10


def directed_features(y: NDArray, cells: NDArray) -> NDArray:
    """[cell, feature]: smoothed log odds around each of `cells`, which must be NaN in `y`."""
    # [2, layer, time, sender, receiver]: ties, and observed cells
    own = np.stack([np.nan_to_num(y), ~np.isnan(y)])
    times, columns = np.arange(y.shape[1]), []
    for both in (own, own.sum(axis=1, keepdims=True) - own):  # this layer, and the others
        near = np.einsum("ts,xksvu->xktvu", 0.5 ** np.abs(times[:, None] - times), both)
        columns.append(_log_odds(both, (2, 3), 20))
        for pool, span in ((both, (1,)), (near, ()), (both, ())):  # always, lately, at this time
            # The pair, the sender and the receiver, and each of them the other way round.
            for axes, prior in (((), 2), ((3,), 5), ((2,), 5)):
                rate = _log_odds(pool, span + axes, prior)
                columns += [rate, rate.swapaxes(2, 3)]
    return np.column_stack([np.broadcast_to(column, y.shape)[cells] for column in columns])


def _log_odds(pool: NDArray, axes: tuple[int, ...], prior: float) -> NDArray:
    """Against those of the layer, towards which `prior` cells pull them."""
    all_ties, all_seen = pool.sum((2, 3, 4), keepdims=True)
    base = (all_ties + 0.5) / (all_seen + 1)
    ties, seen = (part.sum(axes, keepdims=True) for part in pool)
    return np.log((ties / base + prior) / ((seen - ties) / (1 - base) + prior))


def directed_rival(known: NDArray, cells: NDArray) -> NDArray:
    """The probability of a tie in each of `cells`, which are scattered gaps in `known`.

    A training cell is hidden from its own features. Each layer has an intercept, and slopes that
    are shrunk towards common ones. Cross-validation on the training cells chooses the penalty.
    """
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import GridSearchCV, PredefinedSplit

    def design(y: NDArray, at: NDArray) -> NDArray:
        x, layers = directed_features(y, at), np.eye(len(y))[np.nonzero(at)[0]]
        # The factor all but frees the intercepts from the penalty.
        return np.column_stack([10 * layers, x, *(x * layer[:, None] for layer in layers.T)])

    fold = np.random.default_rng(0).integers(_FOLDS, size=known.shape)
    masks = [(fold == number) & ~np.isnan(known) for number in range(_FOLDS)]
    x = np.vstack([design(np.where(mask, np.nan, known), mask) for mask in masks])
    search = GridSearchCV(
        LogisticRegression(solver="newton-cholesky"),
        {"C": np.logspace(-3, 1, 9)},
        scoring="neg_log_loss",
        cv=PredefinedSplit(np.concatenate([fold[mask] % 5 for mask in masks])),
    )
    search.fit(x, np.concatenate([known[mask] for mask in masks]))
    return search.predict_proba(design(known, cells))[:, 1]
