"""Box plots of the scores of rival methods, by time or horizon."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from numpy.typing import NDArray

from dmlsm.network.labels import listing
from dmlsm.plots.drawing.arrays import facets, labelled, title
from dmlsm.plots.drawing.axis import label_axis
from dmlsm.plots.drawing.panels import AxesLike, Panels, evenly, showing
from dmlsm.plots.drawing.style import INK, style
from dmlsm.plots.drawing.text import BETTER, heading

_MAX_BOXES, _MAX_PANELS = 45, 12


def score_boxes(scores: Mapping[str, Any], *, metric: str = "auc", ax: AxesLike = None) -> AxesLike:
    """Draw a box of scores for each method at each time or horizon.

    A box spans the quartiles, and its whiskers reach up to 1.5 times as far again.

    Parameters
    ----------
    scores
        For each method's name, its scores on `replicate` or `fold`, and on a time or horizon:
        the result of `score_distribution` or `cross_validate`.
    metric
        The score to show: "auc", "accuracy", "log_loss", "brier" or, for valued ties, one
        such as "log_score" or "rmse".
    ax
        Axes to draw on. A further dimension, such as `layer`, needs one for each label.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    if not isinstance(scores, Mapping) or isinstance(scores, xr.Dataset) or not scores:
        raise TypeError("Expected each method's name with its scores, such as {'joint': scores}.")
    table = _table({name: _metric(name, given, metric) for name, given in scores.items()})
    dims = table.dims[2:]
    along = next((dim for dim in ("horizon", "time") if dim in dims), dims[-1])
    table = table.dropna(along, how="all")
    total = table.sizes[along]
    table = table.isel({along: evenly(total, max(2, _MAX_BOXES // len(scores)))})
    shown, left_out = facets(table, ("method", "replicate", along), _MAX_PANELS)
    at = np.arange(table.sizes[along], dtype=float)
    width = float(np.clip(0.28 * len(at) * len(scores), 4, 9 if len(shown) == 1 else 4.5))
    panels = Panels(ax, len(shown), size=(width, 3.2), sharey=True)
    step = 0.8 / len(scores)
    for panel, cell in zip(panels.axes, shown, strict=True):
        for number, values in enumerate(table.isel(cell).transpose("method", along, ...).values):
            _draw(panel, at - 0.4 + step * (number + 0.5), values, 0.8 * step, number)
        label_axis(panel, table[along].to_index(), at)
        panel.set(xlim=(-0.5, len(at) - 0.5), axisbelow=True)
        panel.grid(axis="y", color="#E5E5E5")
    panels.titles([title(table, cell) for cell in shown])
    panels.label(heading(along), heading(metric))
    panels.legend([(Patch(**_box(number)), name) for number, name in enumerate(scores)])
    panels.note([showing(len(at), total, f"{along}s"), left_out])
    return panels.result


def _metric(name: str, given: Any, metric: str) -> xr.DataArray:
    if isinstance(given, xr.Dataset):
        if metric not in given:
            raise ValueError(
                f"The scores of {name!r} have no {metric!r}. "
                f"Choose a metric from {listing(given.data_vars)}."
            )
        given = given[metric]
    if isinstance(given, xr.DataArray):
        if given.name != metric and given.name in BETTER:
            raise ValueError(
                f"The scores of {name!r} are {given.name!r}, not {metric!r}. "
                f"Pass metric={given.name!r}."
            )
        if "replicate" not in given.dims and "fold" in given.dims:
            given = given.rename(fold="replicate")
    given = labelled(given, ("replicate",), "the result of score_distribution or cross_validate")
    given = given.reset_coords(drop=True).assign_coords(replicate=range(given.sizes["replicate"]))
    return given if given.ndim > 1 else given.expand_dims({" ": [""]})


def _table(scores: dict[str, xr.DataArray]) -> xr.DataArray:
    """(method, replicate, ...), matched by label."""
    if len({frozenset(array.dims) for array in scores.values()}) > 1:
        found = "; ".join(f"{name!r} has {listing(array.dims)}" for name, array in scores.items())
        raise ValueError(f"The scores must have the same dimensions, but {found}.")
    table = xr.concat(list(scores.values()), "method", join="outer")
    if table.isnull().all():
        raise ValueError("There is nothing to plot: every score is NaN. Score observed cells.")
    return table.transpose("method", "replicate", ...)


def _box(number: int) -> dict[str, Any]:
    look = style(number)
    return {"facecolor": to_rgba(look.color, 0.3), "edgecolor": look.color, "hatch": look.hatch}


def _draw(ax: Axes, at: NDArray, values: NDArray, width: float, number: int) -> None:
    look = style(number)
    ax.boxplot(
        [row[~np.isnan(row)] for row in values],
        positions=at,
        widths=width,
        patch_artist=True,
        manage_ticks=False,
        showcaps=False,
        boxprops=_box(number),
        whiskerprops={"color": look.color},
        medianprops={"color": INK, "linewidth": 1.4, "gid": "median"},
        flierprops={"marker": look.marker, "markersize": 2.5, "markeredgecolor": look.color},
    )
