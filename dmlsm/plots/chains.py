"""Trace plots."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from dmlsm.plots.drawing.arrays import labelled, plural, restored, title
from dmlsm.plots.drawing.panels import AxesLike, Panels, evenly, showing
from dmlsm.plots.drawing.style import style
from dmlsm.plots.drawing.text import captions, heading

_MAX_PANELS = 9


def trace(draws: Any, *, ax: AxesLike = None) -> AxesLike:
    """Draw each chain's draws in order. Chains that agree overlap, and show no trend.

    Parameters
    ----------
    draws
        Draws of an identified quantity, such as ``density(fit)``. Each value has a panel.
    ax
        Axes to draw on. Their number decides how many values are shown, by default up to 9.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    draws = restored(
        labelled(draws, ("draw",), "dmlsm.density(fit)"), "chain", "layer", "time", "direction"
    )
    if "chain" not in draws.dims:
        draws = draws.expand_dims("chain")
    draws = draws.transpose("chain", "draw", ...)
    dims = draws.dims[2:]
    present = np.argwhere(draws.notnull().any(["chain", "draw"]).to_numpy())
    if not len(present):
        raise ValueError("There is nothing to plot: every draw is NaN. Select other labels.")
    chosen = present[evenly(len(present), _MAX_PANELS if ax is None else np.size(ax))]
    shown = [dict(zip(dims, at, strict=True)) for at in chosen]
    panels = Panels(ax, len(shown), size=(6, 2.6) if len(shown) == 1 else (3, 1.8))
    looks = [_look(number, draws) for number in range(draws.sizes["chain"])]
    for panel, cell in zip(panels.axes, shown, strict=True):
        for values, look in zip(draws.isel(cell).to_numpy(), looks, strict=True):
            panel.plot(draws["draw"].to_numpy(), values, linewidth=0.6, alpha=0.75, **look)
        panel.margins(x=0.01)
    panels.titles([title(draws, cell) for cell in shown])
    panels.label("Draw", heading(draws.name or "value"))
    lines = [Line2D([], [], **look) for look in looks]
    panels.legend(list(zip(lines, captions(draws, "chain"), strict=True)), beside=True)
    panels.note([showing(len(shown), len(present), plural(draws, dims))])
    return panels.result


def _look(chain: int, draws: xr.DataArray) -> dict[str, Any]:
    """Dashes are lost in a jagged line, so each chain carries a few markers, out of step."""
    step = max(1, draws.sizes["draw"] // 5)
    first = step * chain // draws.sizes["chain"]
    marks = {"markevery": (first, step), "markersize": 5, "mec": "black", "mew": 0.6}
    return style(chain).line(linestyle="-", **marks)
