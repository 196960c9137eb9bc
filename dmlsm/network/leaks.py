"""Find variables of a network that were computed from edges which are about to be hidden."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.exposure import EXPOSURE, has_exposure
from dmlsm.network.labels import DIMS, listing
from dmlsm.network.notices import warn_caller
from dmlsm.network.pairs import pairs_of
from dmlsm.network.support import support_of

_NOT_COVARIATES = ("edges", "present", "partner_present", *DIMS)
_LONGEST_LAG = 31
_WINDOWS = (2, 3, 4, 5, 7)
_GLANCE = 2000  # cells that are compared first, which settles nearly every candidate
_CHANCE = 1e-5  # of an agreement between unrelated values, for one candidate


def warn_of_leaks(network: xr.Dataset, hidden: NDArray) -> None:
    """`hidden` is true in the cells, [layer, time, actor, partner], that a fit must not see."""
    hidden = hidden & ~np.isnan(network["edges"].values)
    leaking = [
        name
        for name, variable in network.variables.items()
        if name not in _NOT_COVARIATES
        and not (name == EXPOSURE and has_exposure(network))
        and variable.dtype.kind in "biuf"
        and set(variable.dims) <= set(DIMS)
        and _is_derived(_collapsed(variable.set_dims(DIMS).values), network, hidden)
    ]
    if leaking:
        warn_caller(
            f"The values of {listing(leaking)} follow from edges that are held out, so a model "
            "that uses them sees its test cells and scores too well. Compute them from the "
            "training edges alone, or drop them."
        )


def _collapsed(values: NDArray) -> NDArray:
    """Of length one along each axis on which the values are only repeated."""
    values = values.astype(float)
    for axis in range(values.ndim):
        highest = np.fmax.reduce(values, axis, keepdims=True)
        if np.array_equal(highest, np.fmin.reduce(values, axis, keepdims=True), equal_nan=True):
            values = highest
    return values


def _is_derived(values: NDArray, network: xr.Dataset, hidden: NDArray) -> bool:
    if values.size == 1:
        return False
    lacking = tuple(axis for axis, size in enumerate(values.shape) if size == 1)
    for ties, secret in _ties(network, hidden):
        reached = np.asarray(secret.any(lacking, keepdims=True))
        for pooled in _pooled(ties, lacking):
            for candidate, tainted in _running(pooled, reached):
                for here, there in _lags(values.shape):
                    own, other = values[here], candidate[there]
                    if _agree(own, other) and (tainted[there] & np.isfinite(own + other)).any():
                        return True
    return False


def _ties(network: xr.Dataset, hidden: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """The edges as they are, as yes or no, by sign, reversed, and in both directions together."""
    edges, support = network["edges"].values, support_of(network)
    tests = [support.is_edge(edges)] if support.has_amounts else []
    if (edges < support.zero).any():
        tests += [edges > support.zero, edges < support.zero]
    for ties in (edges, *(np.where(np.isnan(edges), edges, test) for test in tests)):
        yield ties, hidden
        if pairs_of(network).directed:
            back = ties.swapaxes(2, 3)
            yield back, hidden.swapaxes(2, 3)
            for join in (np.add, np.multiply, np.fmax):
                yield join(ties, back), hidden | hidden.swapaxes(2, 3)


def _pooled(ties: NDArray, axes: tuple[int, ...]) -> Iterator[NDArray]:
    """The sum, the mean and the maximum over `axes`, and NaN where nothing was observed."""
    if all(ties.shape[axis] == 1 for axis in axes):
        yield ties
        return
    count = (~np.isnan(ties)).sum(axes, keepdims=True)
    total = np.where(count > 0, np.nansum(ties, axes, dtype=float, keepdims=True), np.nan)
    yield from (total, total / np.maximum(count, 1), np.fmax.reduce(ties, axes, keepdims=True))


def _running(values: NDArray, tainted: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """The values and their running summaries, each with the cells that hidden edges reach."""
    yield values, tainted
    if (values > 1).any() and not (values < 0).any():
        yield np.log1p(values), tainted
    if (n_time := values.shape[1]) < 3:
        return
    count = np.cumsum(~np.isnan(values), axis=1)
    total = np.where(count > 0, np.nancumsum(values, axis=1, dtype=float), np.nan)
    reached = np.cumsum(tainted, axis=1)
    for summary in (total, total / np.maximum(count, 1), np.fmax.accumulate(values, axis=1)):
        yield summary, reached > 0
    for width in (width for width in _WINDOWS if width < n_time):
        window, inside = np.full_like(total, np.nan), np.zeros_like(tainted)
        is_full = count[:, width:] - count[:, :-width] == width
        window[:, width:] = np.where(is_full, total[:, width:] - total[:, :-width], np.nan)
        inside[:, width:] = reached[:, width:] > reached[:, :-width]
        yield window, inside


def _lags(shape: tuple[int, ...]) -> Iterator[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """Pairs of keys that set an array against another, shifted along layer or time."""
    yield (), ()
    for axis in (0, 1):
        for lag in range(1, min(shape[axis], _LONGEST_LAG + 1)):
            late, early = ((*[slice(None)] * axis, s) for s in (slice(lag, None), slice(-lag)))
            yield from ((late, early), (early, late))


def _agree(values: NDArray, candidate: NDArray) -> bool:
    """Whether one is a linear function of the other, on too many cells for that to be chance."""
    step = (values.size // _GLANCE) | 1
    if not _is_linear(*_finite(values.flat[::step], candidate.flat[::step])):
        return False
    own, other = _finite(values, candidate)
    if not _is_linear(own, other):
        return False
    levels, counts = np.unique(other, return_counts=True)
    if len(levels) >= 3 and np.allclose(own, other) and not np.isin(levels, range(10)).all():
        return True
    pairs = counts / (2 if min(values.shape[2:]) > 1 else 1)  # a pair may fill two cells
    log_arrangements = math.lgamma(pairs.sum() + 1) - sum(map(math.lgamma, pairs + 1))
    return bool(log_arrangements > -np.log(_CHANCE))


def _finite(first: NDArray, second: NDArray) -> tuple[NDArray, NDArray]:
    both = np.isfinite(first) & np.isfinite(second)
    return first[both].astype(float), second[both].astype(float)


def _is_linear(first: NDArray, second: NDArray) -> bool:
    if not len(first):
        return True
    if not np.ptp(first) or not np.ptp(second):
        return bool(np.ptp(first) == np.ptp(second))
    first, second = first - first.mean(), second - second.mean()
    return bool((first @ second) ** 2 > (1 - 1e-9) * (first @ first) * (second @ second))
