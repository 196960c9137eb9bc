"""What a backtest adds to the scores of forecasts: rivals, differences and intervals."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.cells import observed_once
from dmlsm.network import DIMS, support_of
from dmlsm.network.pairs import is_two_mode
from dmlsm.summaries.engine.selection import Selection
from dmlsm.summaries.scoring.scores import log_losses
from dmlsm.summaries.totals import total_quantiles, totals_of
from dmlsm.trials.folds import Fold


def intervals(fit: xr.DataTree, selection: Selection, fold: Fold) -> xr.Dataset:
    """The 90% intervals of a fold's totals, and whether each held the observed one."""
    cells, axes = observed_once(fold.test), _others(fold)
    lower, _, upper = total_quantiles(fit, selection, cells, axes, fold.seed)
    actual = totals_of(fold.test["edges"].values, cells, axes, selection.support)
    variables: dict[str, NDArray] = {}
    for name, low, value, high in zip(_totals(fold), lower, actual, upper, strict=False):
        variables |= {
            f"{name}_lower": low,
            f"{name}_upper": high,
            f"{name}_covered": ((low <= value) & (value <= high)).astype(float),
        }
    return xr.Dataset({name: (fold.by, values) for name, values in variables.items()})


def observed(fold: Fold) -> xr.Dataset:
    """The number of a fold's test cells, and their totals."""
    cells, axes = observed_once(fold.test), _others(fold)
    support = support_of(fold.test)
    ties, total = totals_of(fold.test["edges"].values, cells, axes, support)
    totals = ties.astype(int), total if support.is_signed else total.astype(int)
    variables = {"cells": cells.sum(axes), **dict(zip(_totals(fold), totals, strict=False))}
    return xr.Dataset({name: (fold.by, values) for name, values in variables.items()})


def sums_by_pair(chances: Iterable[NDArray], fold: Fold) -> NDArray:
    """[1 + method, horizon, actor, partner]: the number of test cells, then each log loss."""
    cells, edges = (
        observed_once(fold.test),
        support_of(fold.test).is_edge(fold.test["edges"].values),
    )
    losses = [np.where(cells, log_losses(chance, edges), 0) for chance in chances]
    return np.stack([own.sum(axis=_others(fold)[0]) for own in (cells, *losses)])


def mean_difference(
    differences: NDArray, cells: NDArray, is_two_mode: bool = False
) -> tuple[float, float]:
    """The mean over cells and its standard error, from sums on [actor, partner].

    A pair's cells, in both directions, are one cluster g of G. With the sum d and the size n of
    each, m = Σd / Σn has the variance G / (G - 1) Σ(d - m n)² / (Σn)².
    """
    sums, sizes = (own if is_two_mode else np.tril(own + own.T, -1) for own in (differences, cells))
    mean, clusters = sums.sum() / sizes.sum(), np.count_nonzero(sizes)
    if clusters < 2:
        return float(mean), np.nan
    variance = clusters / (clusters - 1) * ((sums - mean * sizes) ** 2).sum()
    return float(mean), float(np.sqrt(variance) / sizes.sum())


def differences(sums: NDArray, fold: Fold) -> xr.Dataset:
    """Each method's log loss less the first's, from the `sums_by_pair` of all folds."""
    cells, losses = sums[0], sums[1:]
    clustered = partial(mean_difference, is_two_mode=is_two_mode(fold.test))
    pairs = [list(map(clustered, own - losses[0], cells)) for own in losses]
    mean, error = np.moveaxis(np.array(pairs), -1, 0)
    dims = ("model", *fold.by)
    return xr.Dataset({"difference": (dims, mean), "difference_se": (dims, error)})


def _others(fold: Fold) -> tuple[int, ...]:
    return tuple(axis for axis, dim in enumerate(DIMS) if dim not in fold.by)


def _totals(fold: Fold) -> tuple[str, ...]:
    return ("ties", "total") if support_of(fold.test).has_amounts else ("ties",)
