"""The scale of colours that suits some values."""

import matplotlib as mpl
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, SymLogNorm
from numpy.typing import NDArray

from dmlsm.network.support import Ordinal, Support

BLUES = LinearSegmentedColormap.from_list("edges", ["#FFFFFF", "#6BAED6", "#08306B"])
_LONG_TAIL = 10  # above this, a few large counts would leave all the others white
_COVERED = 0.98  # of continuous values, for the same reason


def diverging(largest: float) -> ScalarMappable:
    """Red below zero, and blue above."""
    return ScalarMappable(Normalize(-largest, largest), mpl.colormaps["RdBu"])


def cell_colors(values: NDArray, support: Support, is_observed: bool) -> ScalarMappable:
    finite = values[np.isfinite(values)]
    if not support.is_discrete and finite.any():
        return _of_continuous(finite)
    if is_observed and isinstance(support, Ordinal):
        finite = np.array(support.levels)
    low, largest = finite.min(initial=np.inf), np.abs(finite).max(initial=0)
    if low < 0:
        return diverging(largest)
    if support.is_signed and largest:
        return ScalarMappable(Normalize(min(low, support.zero), largest), BLUES)
    if largest > _LONG_TAIL:
        return ScalarMappable(SymLogNorm(1, linscale=0.5, vmin=0, vmax=largest), BLUES)
    # Sparse networks would be blank on the whole scale from 0 to 1.
    is_faint = 0 < largest < 0.5 and not is_observed
    return ScalarMappable(Normalize(0, largest if is_faint else max(largest, 1)), BLUES)


def level_ticks(support: Support) -> dict[float, str]:
    """The words of a colour bar, if ties have levels."""
    levels = support.levels if isinstance(support, Ordinal) else ()
    return {level: str(support.label(level)) for level in levels}


def _of_continuous(values: NDArray) -> ScalarMappable:
    """The same picture in any unit."""
    largest = float(np.quantile(np.abs(values[values != 0]), _COVERED, method="higher"))
    if values.min() < 0 < values.max():
        return diverging(largest)
    if values.min() < 0:
        return ScalarMappable(Normalize(-largest, values.max()), mpl.colormaps["Reds_r"])
    return ScalarMappable(Normalize(values.min(), largest), BLUES)
