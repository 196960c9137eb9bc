"""How well probabilities rank the observed edges, and how well they match their frequency."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from dmlsm.plots.drawing.arrays import by_name
from dmlsm.plots.drawing.panels import AxesLike, Panels
from dmlsm.plots.drawing.style import MUTED, style
from dmlsm.summaries.scoring.matching import match_cells
from dmlsm.summaries.scoring.scores import auc

_BINS = 10


def roc(probability: Any, network: xr.Dataset, *, ax: AxesLike = None) -> AxesLike:
    """Draw the ROC curve over the observed cells of a network, each pair once, with its AUC.

    Parameters
    ----------
    probability
        Probabilities as `score` takes them, or a dictionary of them by the name of the method.
    network
        The edges to predict, such as the second result of `hold_out`.
    ax
        The Axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes
    """
    methods = _methods(probability, network)
    present = methods[0][2]
    if present.all() or not present.any():
        raise ValueError(
            f"{'Every' if present.all() else 'No'} observed cell has an edge, but a ROC curve "
            "needs cells with and without one. Pass more of the network."
        )
    panels, diagonal = _unit_square(ax, "False positive rate", "True positive rate")
    entries = []
    for number, (name, values, present) in enumerate(methods):
        look = style(number).line(marker="")
        (line,) = panels.axes[0].plot(*_rates(values, present), gid="roc", **look)
        area = f"AUC {auc(values, present):.3f}"
        entries.append((line, f"{name} ({area})" if name else area))
    panels.legend([*entries, (diagonal, "Chance")])
    return panels.result


def calibration(probability: Any, network: xr.Dataset, *, ax: AxesLike = None) -> AxesLike:
    """Draw the share of cells that have an edge against their predicted probability.

    Cells are pooled in ten bins of equal width. Bars are 95% Wilson intervals, which take the
    cells as independent.

    Parameters
    ----------
    probability, network, ax
        As in `roc`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    methods = _methods(probability, network)
    panels, diagonal = _unit_square(ax, "Predicted probability", "Observed share of edges")
    entries = []
    for number, (name, values, present) in enumerate(methods):
        predicted, share, lower, upper = _binned(values, present)
        look = style(number)
        panels.axes[0].vlines(predicted, lower, upper, color=look.color, linewidth=1, alpha=0.5)
        (line,) = panels.axes[0].plot(predicted, share, ms=4.5, gid="calibration", **look.line())
        entries.append((line, name or "Predictions"))
    panels.legend([*entries, (diagonal, "Perfect calibration")])
    panels.note([f"{len(methods[0][1]):,} cells in bins of 0.1, with 95% intervals."])
    return panels.result


def _methods(probability: Any, network: xr.Dataset) -> list[tuple[str, NDArray, NDArray]]:
    """For each method: its name, its probabilities, and whether those cells have an edge."""
    named = by_name(probability)
    if not named:
        raise ValueError("There is no method to plot. Pass some, such as {'joint': predict(fit)}.")
    methods = []
    for name, given in named.items():
        cells = match_cells(given, network)
        edges = cells["edges"].to_numpy()
        seen = ~np.isnan(edges)
        methods.append((str(name), cells["probability"].to_numpy()[seen], edges[seen] > 0))
    return methods


def _unit_square(ax: AxesLike, x: str, y: str) -> tuple[Panels, Line2D]:
    panels = Panels(ax, size=(3.7, 3.5))
    (diagonal,) = panels.axes[0].plot([0, 1], [0, 1], color=MUTED, linewidth=0.6, zorder=1)
    panels.axes[0].set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    panels.label(x, y)
    return panels, diagonal


def _rates(probability: NDArray, present: NDArray) -> tuple[NDArray, NDArray]:
    """False and true positive rates as the cut-off falls. Tied cells enter together."""
    _, rank = np.unique(-probability, return_inverse=True)
    false, true = (np.append(0, np.bincount(rank, cells).cumsum()) for cells in (~present, present))
    return false / false[-1], true / true[-1]


def _binned(probability: NDArray, present: NDArray) -> NDArray:
    """[4, bin]: the mean probability, the share of edges and its bounds, in bins with cells."""
    from scipy.stats import binomtest  # slow to load, and no other plot needs it

    bins = np.minimum((probability * _BINS).astype(int), _BINS - 1)
    rows = []
    for inside in (bins == number for number in np.unique(bins)):
        test = binomtest(int(present[inside].sum()), int(inside.sum()))
        bounds = test.proportion_ci(method="wilson")
        rows.append((probability[inside].mean(), test.statistic, *bounds))
    return np.transpose(rows)
