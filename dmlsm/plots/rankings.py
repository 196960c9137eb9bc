"""The table of `compare_methods`, as dots."""

from typing import Any

import numpy as np
import pandas as pd

from dmlsm.plots.drawing.panels import AxesLike, Panels, evenly, showing
from dmlsm.plots.drawing.style import style
from dmlsm.plots.drawing.text import BETTER, heading, literal, spelled

_MAX_GROUPS = 12


def scores(table: pd.DataFrame, *, ax: AxesLike = None) -> AxesLike:
    """Draw each method's scores as dots, in a panel for each score.

    Parameters
    ----------
    table
        From `compare_methods`. Select columns to draw fewer scores. Further levels of the index,
        from `by` or from ``pd.concat(tables, names=["task"])``, become groups of dots.
    ax
        Axes to draw on, one for each score in the table.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    table = _checked(table)
    metrics = [column for column in table.columns if column in BETTER]
    method, methods = table.index.get_level_values("method").factorize()
    grouped = table.index.nlevels > 1
    group, groups = (table.index.droplevel("method") if grouped else table.index).factorize()
    shown = evenly(len(groups), _MAX_GROUPS if grouped else len(groups))
    dots = len(methods) if grouped else 1
    height = max(1.2, len(shown) * (0.2 + 0.13 * dots))
    panels = Panels(ax, len(metrics), size=(2.9, height), columns=len(metrics), sharey=True)
    for panel, metric in zip(panels.axes, metrics, strict=True):
        values = table[metric].to_numpy(dtype=float)
        for number in range(len(methods)):
            rows = (method == number) & np.isin(group, shown)
            shift = 0.8 * ((number + 0.5) / dots - 0.5) if grouped else 0
            at = np.searchsorted(shown, group[rows]) + shift
            panel.plot(values[rows], at, **style(number).line(linestyle=""))
        for line in np.arange(len(shown) - 1) + 0.5:
            panel.axhline(line, color="#CCCCCC", linewidth=0.8)
        panel.set_yticks(range(len(shown)), _captions(groups[shown]))
        panel.set(ylim=(len(shown) - 0.5, -0.5), axisbelow=True)
        panel.set_xlabel(f"{heading(metric)}\n({BETTER[metric]} is better)")
        panel.margins(x=0.1)
        panel.locator_params(axis="x", nbins=4)
        panel.grid(axis="x", color="#E5E5E5")
    if grouped:
        levels = [heading(name) for name in table.index.names if name not in ("method", None)]
        panels.axes[0].set_ylabel(literal(", ".join(levels)))
        panels.legend(list(zip(panels.axes[0].lines, map(str, methods), strict=False)))
    panels.note([showing(len(shown), len(groups), "groups"), _unpredicted(table)])
    return panels.result


def _checked(table: Any) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"Expected the table of compare_methods, not {type(table).__name__}.")
    if "method" in table.columns:  # a flat table, as from reset_index, a file or R
        measures = {*BETTER, "coverage", "cells", "unpredicted", "approximate"}
        table = table.set_index([column for column in table.columns if column not in measures])
    if "method" not in table.index.names or not set(table.columns) & set(BETTER) or table.empty:
        raise ValueError(
            "The table needs rows named by 'method', and a column among "
            f"{', '.join(BETTER)}. Pass the result of compare_methods."
        )
    if table.index.has_duplicates:
        raise ValueError(
            f"The table has several rows for {table.index[table.index.duplicated()][0]!r}. Tell "
            "tables apart as in pd.concat({'a': first, 'b': second}, names=['task'])."
        )
    return table


def _captions(groups: pd.Index) -> list[str]:
    levels = [spelled(groups.get_level_values(level)) for level in range(groups.nlevels)]
    return [literal(", ".join(parts), 30) for parts in zip(*levels, strict=True)]


def _unpredicted(table: pd.DataFrame) -> str:
    if "unpredicted" not in table or not table["unpredicted"].any():
        return ""
    names = table.index.get_level_values("method")[table["unpredicted"] > 0].unique()
    return f"Some test cells were not predicted by: {', '.join(map(str, names))}."
