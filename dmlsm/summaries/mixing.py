"""Rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021) of many series at once.

The figures are ArviZ's. It takes one series at a time, which is too slow to follow every run.
"""

import numpy as np
from numpy.typing import NDArray

_FEWEST_DRAWS = 4  # two for each half of a chain
_BATCH_VALUES = 2**16
_MEASURES = ("rhat", "ess_bulk", "ess_tail")


def measure(draws: NDArray) -> dict[str, NDArray]:
    """R-hat and the effective sample sizes of each series in [..., chain, draw]."""
    n_chain, n_draw = draws.shape[-2:]
    series = draws.reshape(-1, n_chain, n_draw)
    result = np.full((len(_MEASURES), len(series)), np.nan)
    moving = np.flatnonzero((np.ptp(series, axis=-1) > 0).all(axis=-1) & (n_draw >= _FEWEST_DRAWS))
    step = max(1, _BATCH_VALUES // (n_chain * n_draw))
    for first in range(0, len(moving), step):
        batch = moving[first : first + step]
        with np.errstate(divide="ignore", invalid="ignore"):
            result[:, batch] = _measures(series[batch].astype(float))
    if n_chain == 1:
        result[0] = np.nan
    return {k: v.reshape(draws.shape[:-2]) for k, v in zip(_MEASURES, result, strict=True)}


def _measures(series: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    half = series.shape[2] // 2
    halves = np.concatenate([series[..., :half], series[..., -half:]], axis=1)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
    low, high = np.quantile(series, (0.05, 0.95), axis=(1, 2), keepdims=True)
    tail = np.minimum(_ess(halves <= low), _ess(halves <= high))
    return np.fmax(_rhat(scores), _rhat(folded)), _ess(scores), tail


def _normal_scores(series: NDArray) -> NDArray:
    """The normal quantile of (rank - 3/8) / (size + 1/4). Ties share their mean rank."""
    from scipy.special import ndtri

    flat = series.reshape(len(series), -1)
    size, order = flat.shape[1], flat.argsort(axis=1)
    is_new = np.diff(np.take_along_axis(flat, order, axis=1), prepend=-np.inf) != 0
    starts = np.flatnonzero(is_new)
    lengths = np.diff(starts, append=flat.size)
    twice_rank = np.repeat(2 * (starts % size) + lengths + 1, lengths).reshape(flat.shape)
    table = ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
    scores = np.empty(flat.shape)
    np.put_along_axis(scores, order, table[twice_rank - 2], axis=1)
    return scores.reshape(series.shape)


def _rhat(series: NDArray) -> NDArray:
    """sqrt(B / W + 1 - 1 / n): B is the variance of the chains' means, and W that within them."""
    between, within = series.mean(axis=2).var(axis=1, ddof=1), series.var(axis=2, ddof=1)
    return np.sqrt(between / within.mean(axis=1) + 1 - 1 / series.shape[2])


def _ess(series: NDArray) -> NDArray:
    """size / (1 + 2 sum of autocorrelations), cut by Geyer's (1992) initial monotone sequence."""
    size, n_pair = series[0].size, series.shape[2] // 2
    rho = _autocorrelation(series)
    even = rho[:, : 2 * n_pair : 2]
    pairs, index = even + rho[:, 1 : 2 * n_pair : 2], np.arange(n_pair)
    stop = ((pairs <= 0) | (2 * index + 4 >= series.shape[2])).argmax(axis=1)
    total = np.minimum.accumulate(pairs, axis=1).sum(axis=1, where=index < stop[:, None])
    last = np.arange(len(series)), stop
    rest = np.where((even[last] > 0) | (pairs[last] >= 0), even[last], 0)
    time = np.maximum(2 * total - 1 + rest, 1 / np.log10(size))
    return np.where((series == series[:, :1, :1]).all(axis=(1, 2)), size, size / time)


def _autocorrelation(series: NDArray) -> NDArray:
    """[series, lag], against the variance within and between chains."""
    from scipy import fft

    n_draw, means = series.shape[2], series.mean(axis=2, keepdims=True)
    padded = fft.next_fast_len(2 * n_draw, real=True)
    spectrum = fft.rfft(series - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = fft.irfft(power, padded)[:, :n_draw] / n_draw
    within = covariance[:, :1] * n_draw / (n_draw - 1)
    rho = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    rho[:, 0] = 1
    return rho
