"""The table of `coefficients`, as dots with intervals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from dmlsm.plots.drawing.panels import AxesLike, Panels
from dmlsm.plots.drawing.style import INK, MAX_STYLES, MUTED, Style, style
from dmlsm.plots.drawing.text import heading, literal, spelled

_COLUMNS = ("term", "mean", "lower", "upper")
_ROW, _DOT, _MOST_DOTS = 0.22, 0.06, 10  # inches of a row, and more for each further dot in it
_CHARACTER, _WIDEST = 0.07, 55


def coefficients(table: pd.DataFrame, *, ax: AxesLike = None) -> AxesLike:
    """Draw each coefficient's posterior mean and credible interval, in a row of its own.

    Those of one term in several layers or at several times share a row, in order from the top.

    Parameters
    ----------
    table
        From `dmlsm.coefficients`. Select rows to draw fewer.
    ax
        Axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = _checked(table)
    dims = [dim for dim in ("layer", "time") if dim in table]
    varies = [" and ".join(d for d in dims if pd.notna(row[d])) for _, row in table.iterrows()]
    names = [f"{t}, by {v}" if v else str(t) for t, v in zip(table["term"], varies, strict=True)]
    row, captions = pd.Index(names).factorize()
    layer, layers = pd.Index(table.get("layer", [None] * len(table))).factorize()
    sizes = np.bincount(row)
    heights = _ROW + _DOT * (np.minimum(sizes, _MOST_DOTS) - 1)
    heights += 0.14 * np.array([len(caption) // _WIDEST for caption in captions])
    edges = np.append(0, heights.cumsum())
    rank = pd.Series(row).groupby(row).cumcount().to_numpy()
    at = edges[row] + heights[row] * (rank + 1) / (sizes[row] + 1)
    width = 4 + _CHARACTER * min(max(map(len, captions)), _WIDEST)
    panels = Panels(ax, size=(width, max(edges[-1], 0.8)))
    panel = panels.axes[0]
    looks = [style(k) if len(layers) <= MAX_STYLES else style(0) for k in range(len(layers))]
    for number, look in enumerate([Style(INK, "o", "-", ""), *looks], start=-1):
        own, y = table[layer == number], at[layer == number]
        panel.hlines(y, own["lower"], own["upper"], color=look.color, linewidth=1.2)
        panel.plot(own["mean"], y, **look.line(linestyle="", markersize=3.5), gid="mean")
    for top, bottom in zip(edges[::2], edges[1::2], strict=False):
        panel.axhspan(top, bottom, color="#F2F2F2", linewidth=0, zorder=0)
    panel.axvline(0, color=MUTED, linewidth=0.8, zorder=1)
    panel.set_yticks(edges[:-1] + heights / 2, [literal(text, _WIDEST) for text in captions])
    panel.tick_params(axis="y", length=0)
    panel.set(ylim=(edges[-1], 0), xlabel="Coefficient, with its credible interval")
    if len(layers) > MAX_STYLES:
        panels.note(["Within a row, layers run from the top."])
    else:
        prefix = f"{heading('layer')} " * (layers.dtype.kind in "iuf")
        handles = [Line2D([], [], **look.line(linestyle="-", markersize=3.5)) for look in looks]
        panels.legend(list(zip(handles, (prefix + t for t in spelled(layers)), strict=True)))
    return panels.result


def _checked(table: Any) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame) or not set(_COLUMNS) <= set(table.columns):
        raise TypeError(
            f"Expected a table with the columns {', '.join(_COLUMNS)}. Pass "
            "dmlsm.coefficients(fit)."
        )
    if table.empty:
        raise ValueError("There is no coefficient to plot. Fit covariates or lagged terms.")
    return table
