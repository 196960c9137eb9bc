"""Posterior means with credible bands: density, degree, group contact and any other draws."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from dmlsm.network.labels import listing
from dmlsm.plots.drawing.adjacency import is_lopsided
from dmlsm.plots.drawing.arrays import Cell, cells, labelled, plural, restored, title
from dmlsm.plots.drawing.axis import abscissas, label_axis
from dmlsm.plots.drawing.observed import observed_like
from dmlsm.plots.drawing.panels import AxesLike, Entry, Panels, evenly, showing
from dmlsm.plots.drawing.style import INK, MUTED, style
from dmlsm.plots.drawing.text import captions, heading, spelled
from dmlsm.summaries.intervals import summarize

_PARTS = ["mean", "lower", "upper"]
_PAIRS = ({"group", "partner_group"}, {"actor", "partner"})
_MAX_OVERLAID, _MAX_WRAPPED, _MAX_GRID = 3, 20, (10, 6)
_OBSERVED: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "markersize": 4}
_UNOBSERVED: dict[str, Any] = {"linestyle": "none", "marker": "x", "markersize": 5}


def bands(draws: Any, *, prob: float = 0.95, observed: Any = None, ax: AxesLike = None) -> AxesLike:
    """Draw posterior means through time, with pointwise credible bands.

    Each layer has a panel. If there are actors or groups as well, each of those has one, and up
    to three layers share it, or else the two directions of a degree or strength do. Without
    several times, the intervals are bars.

    Parameters
    ----------
    draws
        Draws, such as ``density(fit)``, or what `summarize` makes of them.
    prob
        The probability that a band holds. A summary keeps its own.
    observed
        Values to mark, as an array with the same labels. For density, degree and strength, a
        network will do. A cross on the axis marks a value that is unobserved. Where an actor or a
        group is absent, there is neither a band nor a cross.
    ax
        Axes to draw on, one for each panel.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    summary = _summary(draws, prob)
    if observed is not None:
        summary["observed"] = observed_like(
            observed, summary["mean"], summary.attrs.get("quantity")
        )
    mean = summary["mean"]
    dims = [dim for dim in mean.dims if dim != "direction"] or list(mean.dims)
    several = [dim for dim in dims if mean.sizes[dim] > 1]
    along = "time" if "time" in several else (several or dims)[-1]
    shown, overlaid, columns, notes = _layout(mean, along)
    index = mean[along].to_index()
    panels = Panels(ax, len(shown), size=_size(len(shown), index), columns=columns, sharey=True)
    at = abscissas(index) if along == "time" else np.arange(len(index), dtype=float)
    is_band = along == "time" and len(index) > 1
    for panel, cell in zip(panels.axes, shown, strict=True):
        for number, layer in enumerate(overlaid):
            dodge = 0 if is_band else 0.2 * (number - (len(overlaid) - 1) / 2)
            part = summary.isel({**cell, **layer})
            _draw(panel, at + dodge, part, number, is_band=is_band, is_alone=len(overlaid) == 1)
        label_axis(panel, index, None if is_band else at)
        panel.margins(x=0.04 if is_band else 0.5 / len(index))
    quantity = heading(summary.attrs.get("quantity", "value"))
    panels.label(heading(along), quantity)
    if columns:
        rows = [title(mean, {"layer": cell["layer"]}) for cell in shown[::columns]]
        series = [{d: at for d, at in cell.items() if d != "layer"} for cell in shown[:columns]]
        panels.grid_titles(rows, [f"{quantity}: {_title(mean, cell)}" for cell in series])
    else:
        panels.titles([_title(mean, cell) for cell in shown])
    panels.legend(_entries(summary, overlaid, is_band), beside=True)
    has_gaps = any(mean.isel(cell | layer).isnull().any() for cell in shown for layer in overlaid)
    panels.note(
        [*notes, "Gaps are where actors are absent or not watched." * (has_gaps and is_band)]
    )
    return panels.result


def _summary(given: Any, prob: float) -> xr.Dataset:
    if not isinstance(given, xr.Dataset):
        given = summarize(labelled(given, (), "dmlsm.density(fit)"), prob)
    elif missing := [part for part in _PARTS if part not in given]:
        raise ValueError(
            f"The summary lacks {listing(missing)}. Pass draws, such as dmlsm.density(fit), or "
            "what dmlsm.summarize makes of them."
        )
    elif prob not in (0.95, given.attrs.get("prob", prob)):
        raise ValueError(
            f"prob is {prob}, but the summary holds intervals of {given.attrs['prob']}. "
            "Pass the draws, or leave prob out."
        )
    node = "actor" if "actor" in given.coords else "partner"
    parts = {p: restored(given[p], "layer", "time", "direction", node) for p in _PARTS}
    summary = xr.Dataset(parts, attrs=given.attrs)
    labelled(summary["mean"], (), "dmlsm.density(fit)")
    if "time" in summary.dims:
        summary = summary.isel(time=summary.get_index("time").argsort())
    return summary if summary.dims else summary.expand_dims({" ": [""]})


def _layout(mean: xr.DataArray, along: Hashable) -> tuple[list[Cell], list[Cell], Any, list[str]]:
    """The panels, the series within each, the number of columns and what is left out."""
    if "direction" not in mean.dims or along == "direction":
        return _panels(mean, along, _MAX_OVERLAID)
    ways = cells(mean, ["direction"])
    shown, overlaid, columns, notes = _panels(mean.mean("direction"), along, 1)
    return shown, [overlaid[0] | way for way in ways], columns, notes


def _panels(
    mean: xr.DataArray, along: Hashable, most_overlaid: int
) -> tuple[list[Cell], list[Cell], Any, list[str]]:
    layers = cells(mean, [dim for dim in mean.dims if dim == "layer" != along])
    dims = [dim for dim in mean.dims if dim not in ("layer", along)]
    series = _distinct(mean, dims)
    if len(series) == 1:
        shown = [layers[i] | series[0] for i in evenly(len(layers), _MAX_WRAPPED)]
        return shown, [{}], None, [showing(len(shown), len(layers), "layers")]
    is_overlaid = len(layers) <= most_overlaid
    limit, chosen = _MAX_WRAPPED if is_overlaid else _MAX_GRID[1], series
    if len(series) > limit:
        level = mean.mean([dim for dim in mean.dims if dim not in dims]).to_numpy()
        ranked = sorted(series, key=lambda cell: -level[tuple(cell.values())])
        chosen = [ranked[i] for i in evenly(len(series), min(limit, 12))]
    note = showing(len(chosen), len(series), plural(mean, dims), "spread from high to low")
    if is_overlaid:
        return chosen, layers, None, [note]
    rows = [layers[i] for i in evenly(len(layers), _MAX_GRID[0])]
    shown = [layer | cell for layer in rows for cell in chosen]
    return shown, [{}], len(chosen), [showing(len(rows), len(layers), "layers"), note]


def _distinct(mean: xr.DataArray, dims: list[Hashable]) -> list[Cell]:
    """The series that have values, and of two that mirror each other the first."""
    values = mean.transpose(*dims, ...).to_numpy()
    series = [c for c in cells(mean, dims) if not np.isnan(values[tuple(c.values())]).all()]
    if not series:
        raise ValueError("There is nothing to plot: every value is NaN. Select other labels.")
    if (
        set(dims) in _PAIRS
        and mean.get_index(dims[0]).equals(mean.get_index(dims[1]))
        and np.allclose(values, values.swapaxes(0, 1), equal_nan=True)
    ):
        return [cell for cell in series if cell[dims[0]] <= cell[dims[1]]]
    return series


def _differs(mean: xr.DataArray, pair: Iterable[Hashable]) -> bool:
    """Whether a value differs from that with the two ends of the pair exchanged."""
    one, other = pair
    is_square = mean.get_index(one).equals(mean.get_index(other))
    return is_square and is_lopsided(mean.transpose(..., one, other).to_numpy())


def _size(panels: int, index: pd.Index) -> tuple[float, float]:
    """Inches for one panel. Names on the axis need room across and below."""
    width, height = (5.2, 3.2) if panels == 1 else (2.9, 2.3) if panels <= 6 else (2.3, 1.6)
    if index.name == "time" or len(index) <= 8:
        return width, height
    return float(np.clip(0.18 * len(index), width, 1.8 * width)), height + 0.6


def _title(mean: xr.DataArray, cell: Cell) -> str:
    for pair in _PAIRS:
        if pair <= set(cell):
            names = [spelled(mean[dim].to_index())[cell[dim]] for dim in sorted(pair)]
            rest = title(mean, {dim: at for dim, at in cell.items() if dim not in pair})
            ends = (" to " if _differs(mean, pair) else " with ").join(names)
            return f"{rest}: {ends}" if rest else ends
    return title(mean, cell)


def _draw(
    ax: Axes, at: NDArray, part: xr.Dataset, number: int, *, is_band: bool, is_alone: bool
) -> None:
    look = style(number)
    mean, lower, upper = (part[name].to_numpy() for name in _PARTS)
    if is_band:
        ax.fill_between(at, lower, upper, color=look.color, alpha=0.2, linewidth=0)
        ax.plot(at, mean, color=look.color, linestyle=look.dashes, gid="mean")
        # A time between two absences has no neighbour to make a line or a band with.
        known = np.pad(~np.isnan(mean), 1)
        if (lone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
            ax.vlines(at[lone], lower[lone], upper[lone], color=look.color, alpha=0.3, linewidth=4)
            ax.plot(at[lone], mean[lone], "_", color=look.color, markersize=8, gid="lone")
        ax.update_datalim(np.column_stack([at, at]), updatey=False)
    else:
        ax.vlines(at, lower, upper, color=look.color, alpha=0.6)
        ax.plot(at, mean, look.marker, color=look.color, markersize=4, gid="mean")
    if "observed" in part:
        values, color = part["observed"].to_numpy(), INK if is_alone else look.color
        marks: Any = _OBSERVED | {"markersize": 4 if len(at) <= 30 else 2, "mew": 0.8}
        ax.plot(at, values, marker=look.marker, color=color, gid="observed", **marks)
        gaps = at[np.isnan(values) & ~np.isnan(mean)]
        height = np.full(len(gaps), 0.03 + 0.05 * number)
        edge = ax.get_xaxis_transform()
        ax.plot(gaps, height, transform=edge, color=color, gid="unobserved", **_UNOBSERVED)


def _entries(summary: xr.Dataset, overlaid: list[Cell], is_band: bool) -> list[Entry]:
    is_alone, is_marked = len(overlaid) == 1, "observed" in summary
    over = "direction" if "direction" in overlaid[0] else "layer"
    is_named = not is_alone or over == "direction"
    names = captions(summary["mean"], over) if is_named else ["Posterior mean"]
    entries: list[Entry] = []
    for number, name in enumerate(names):
        line = style(number).line(markersize=4)
        if not is_band:
            line["linestyle"] = "none"
        elif is_marked and not is_alone:
            line["markerfacecolor"] = "white"
        else:
            line["marker"] = ""
        entries.append((Line2D([], [], **line), name))
    color = style(0).color if is_alone else MUTED
    bar = Line2D([], [], color=color, marker="|", markersize=10, linestyle="none")
    level = f"{100 * summary.attrs['prob']:g}% credible" if "prob" in summary.attrs else "Credible"
    entries.append((Patch(color=color, alpha=0.2, lw=0) if is_band else bar, f"{level} interval"))
    if is_marked:
        entries.append((Line2D([], [], marker="o", color=INK, **_OBSERVED), "Observed"))
        if (summary["observed"].isnull() & summary["mean"].notnull()).any():
            entries.append((Line2D([], [], color=INK, **_UNOBSERVED), "Unobserved"))
    return entries
