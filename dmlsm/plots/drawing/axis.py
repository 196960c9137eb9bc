"""Put the labels of a dimension on a horizontal axis."""

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from dmlsm.plots.drawing.panels import inches
from dmlsm.plots.drawing.text import literal, shortened, spelled

_ROUND_MINUTES = (1, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
_CHARACTER = 0.075  # inches, at the size of a tick label


def abscissas(index: pd.Index) -> NDArray:
    """Where labels stand: numbers as they are, dates as matplotlib counts them, durations in
    hours, and anything else at 0, 1, 2 and so on."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray(mdates.date2num(index.to_numpy("datetime64[us]")))
    if isinstance(index, pd.TimedeltaIndex):
        return index.total_seconds().to_numpy() / 3600
    return index.to_numpy(float) if _is_numeric(index) else np.arange(len(index), dtype=float)


def label_axis(ax: Axes, index: pd.Index, at: NDArray | None = None) -> None:
    """Tick as many labels as fit, at their `abscissas` or else `at` the given ones."""
    if at is None and _is_numeric(index) and len(index) > 5 and np.abs(index).max() < 1e5:
        whole, ticks = bool((index % 1 == 0).all()), max(2, int(2.2 * inches(ax)[0]) + 1)
        ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=whole, steps=[1, 2, 5, 10]))
        return
    at = abscissas(index) if at is None else at
    texts, width = shortened(spelled(index), 20), 0.8 * inches(ax)[0]
    is_date = isinstance(index, pd.DatetimeIndex)
    if is_date:  # the time of day above the date
        texts = ["\n".join(text.split(" ", 1)[::-1]) for text in texts]
    widest = _CHARACTER * (2 + max(len(line) for text in texts for line in text.split("\n")))
    # A name cannot be guessed from its neighbours, so names turn upright before any is left out.
    upright = index.dtype.kind not in "iufmM" and widest * len(index) > width
    fraction = (0.13 if upright else widest) / width
    kept = _spaced(at, fraction)
    if len(kept) < len(index) and isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        kept = _round_times(index, at, fraction) or kept
    ax.set_xticks(at[kept], [literal(texts[i]) for i in kept], rotation=90 * upright)


def _spaced(at: NDArray, fraction: float) -> list[int]:
    """The positions of values that lie at least a fraction of the whole range apart."""
    first, *rest = np.argsort(at).tolist()
    kept, gap = [first], min(fraction, 1) * np.ptp(at)
    for position in rest:
        if at[position] - at[kept[-1]] >= gap:
            kept.append(position)
    return kept


def _round_times(index: pd.Index, at: NDArray, fraction: float) -> list[int]:
    """Like `_spaced`, among the times on the hour, at noon, at midnight or the like."""
    clock = index.tz_localize(None) - pd.Timestamp(0) if index.dtype.kind == "M" else index
    minutes = clock.total_seconds().to_numpy() / 60
    unit = next((unit for unit in _ROUND_MINUTES if unit >= fraction * np.ptp(minutes)), 1440)
    whole = np.flatnonzero(minutes % unit == 0)
    if len(whole) < 2:
        return []
    kept = whole[_spaced(at[whole], fraction * np.ptp(at) / np.ptp(at[whole]))]
    return kept.tolist() if len(kept) > 1 else []


def _is_numeric(index: pd.Index) -> bool:
    return index.dtype.kind in "iuf" and bool(np.isfinite(index).all())
