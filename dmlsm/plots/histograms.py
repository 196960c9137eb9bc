"""Whether predictive distributions have the right place and spread."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmlsm.plots.drawing.arrays import by_name, labelled
from dmlsm.plots.drawing.panels import AxesLike, Panels
from dmlsm.plots.drawing.style import INK, MUTED, style

_FEWEST_BINS, _MOST_BINS, _CELLS_PER_BIN = 5, 20, 50


def pit(values: Any, *, ax: AxesLike = None) -> AxesLike:
    """Draw a histogram of PIT values, which is flat if the predictions are calibrated.

    A U says that they are too narrow, and a hump that they are too wide. A rise to the right says
    that they are too low. The band holds a bar of a flat histogram 95 times in 100, if cells are
    independent.

    Parameters
    ----------
    values
        The result of `dmlsm.pit`, or a dictionary of them by name, each with a panel.
    ax
        Axes to draw on, one for each panel.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    from scipy.stats import binom

    named = by_name(values)
    if not named:
        raise ValueError("There is nothing to plot. Pass the result of dmlsm.pit(fit, network).")
    samples = [_known(given) for given in named.values()]
    panels = Panels(ax, len(samples), size=(4, 3), sharey=True)
    for panel, sample in zip(panels.axes, samples, strict=True):
        size = len(sample)
        bins = int(np.clip(size // _CELLS_PER_BIN, _FEWEST_BINS, _MOST_BINS))
        look: dict[str, Any] = {"color": style(0).color, "alpha": 0.6, "edgecolor": "white"}
        panel.hist(sample, bins, range=(0, 1), density=True, **look)
        low, high = np.multiply(binom.interval(0.95, size, 1 / bins), bins / size)
        band = panel.axhspan(low, high, color=MUTED, alpha=0.25, linewidth=0, gid="band")
        flat = panel.axhline(1, color=INK, linestyle="--", linewidth=1)
        panel.set_xlim(0, 1)
    panels.titles([str(name) for name in named])
    panels.label("Randomised PIT", "Frequency against flat")
    panels.legend([(flat, "Calibrated"), (band, "95% range by chance")], beside=True)
    sizes = dict.fromkeys(f"{len(sample):,}" for sample in samples)
    panels.note([f"{' and '.join(sizes)} cells."])
    return panels.result


def _known(given: Any) -> NDArray:
    values = labelled(given, (), "dmlsm.pit(fit, network)").to_numpy().astype(float)
    values = values[~np.isnan(values)]
    if not len(values):
        raise ValueError("There is nothing to plot: every value is NaN. Select observed cells.")
    if len(outside := values[(values < 0) | (values > 1)]):
        raise ValueError(
            f"A value is {outside[0]:g}, but PIT values lie between 0 and 1. Pass the result of "
            "dmlsm.pit(fit, network)."
        )
    return values
