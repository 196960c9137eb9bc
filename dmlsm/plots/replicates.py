"""Statistics of the observed network against those of networks drawn from the fit."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dmlsm.plots.drawing.arrays import restored
from dmlsm.plots.drawing.axis import abscissas, label_axis
from dmlsm.plots.drawing.panels import AxesLike, Entry, Panels, evenly, showing
from dmlsm.plots.drawing.style import INK, MUTED, style
from dmlsm.plots.drawing.text import captions, heading, literal, spelled

_MAX_LAYERS = 10
_BINNED = ("count", "strength")  # labelled by the start of a bin, which is half that of the next
_COLOR = style(0).color
_OBSERVED: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 3, "linewidth": 0.8}
_UNOBSERVED: dict[str, Any] = {"color": INK, "marker": "x", "markersize": 5, "linestyle": "none"}


def goodness_of_fit(result: Any, *, ax: AxesLike = None) -> AxesLike:
    """Draw each observed statistic over the range that networks drawn from the fit give it.

    Where the black points leave the blue range, the model misses that feature of the data.

    Parameters
    ----------
    result
        The result of `dmlsm.goodness_of_fit`, or one statistic of it, such as ``result["degree"]``.
    ax
        Axes to draw on, one for each statistic and layer. Up to four layers are columns, and
        more are rows.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    statistics = _statistics(result)
    names = captions(statistics[0]["observed"], "layer")
    layers = evenly(len(names), _MAX_LAYERS)
    shown = [(statistic, layer) for statistic in statistics for layer in layers]
    grid: dict[str, Any] = {"columns": len(layers), "sharey": "row"}
    layers_are_rows = len(layers) > 4 and len(statistics) > 1
    if min(len(layers), len(statistics)) == 1:
        grid = {"sharey": len(statistics) == 1}
    elif layers_are_rows:
        shown = [(statistic, layer) for layer in layers for statistic in statistics]
        grid = {"columns": len(statistics), "sharey": "col"}
    panels = Panels(ax, len(shown), size=(2.6, 1.4) if layers_are_rows else (2.9, 2.1), **grid)
    has_gaps = []
    for panel, (statistic, layer) in zip(panels.axes, shown, strict=True):
        has_gaps.append(_draw(panel, statistic.isel(layer=layer)))
        if statistic["observed"].dims[1] in ("level", *_BINNED):
            _show_rare_shares(panel, statistic)
    if layers_are_rows:
        _caption_once(panels, statistics, [names[layer] for layer in layers])
    else:
        panels.titles([s.attrs["title"] + f": {names[k]}" * (len(names) > 1) for s, k in shown])
    # Reciprocity is undefined at a time without ties, even if all pairs were observed.
    is_of_ties = any(statistic.attrs["title"] == "Reciprocity" for statistic in statistics)
    gap = "Unobserved, or no ties" if is_of_ties else "Unobserved"
    entries: list[Entry] = [
        (Line2D([], [], **_OBSERVED), "Observed"),
        (Line2D([], [], color=_COLOR, linestyle="--"), "Simulated: median"),
        (Patch(color=_COLOR, alpha=0.25, linewidth=0), "Simulated: middle 95%"),
    ]
    panels.legend(entries + [(Line2D([], [], **_UNOBSERVED), gap)] * any(has_gaps))
    panels.note([showing(len(layers), len(names), "layers")])
    return panels.result


def _statistics(result: Any) -> list[xr.Dataset]:
    is_tree = isinstance(result, xr.DataTree)
    nodes = {n.name: n.to_dataset() for n in result.leaves} if is_tree else {"statistic": result}
    statistics = []
    for name, node in nodes.items():
        if not isinstance(node, xr.Dataset) or not {"observed", "replicated"} <= set(node):
            raise TypeError(
                "Expected the result of dmlsm.goodness_of_fit(fit), with `observed` and "
                "`replicated` values. Call that first, and pass what it returns."
            )
        parts = {part: restored(node[part], "layer") for part in ("observed", "replicated")}
        statistic = xr.Dataset(parts, attrs={"title": heading(name), **node.attrs})
        if statistic["observed"].notnull().any():
            statistics.append(statistic.transpose("replicate", "layer", ...))
    if not statistics:
        raise ValueError("There is nothing to plot: no statistic was observed. Choose another.")
    return statistics


def _caption_once(panels: Panels, statistics: list[xr.Dataset], layers: list[str]) -> None:
    """A column holds one statistic, so only its ends need words."""
    for panel in panels.axes:
        panel.set_ylabel("")
    for panel in panels.axes[: -len(statistics)]:
        panel.set_xlabel("")
        panel.tick_params(labelbottom=False)
    panels.grid_titles(layers, [s.attrs["title"] for s in statistics])
    for panel, statistic in zip(panels.axes, statistics, strict=False):
        if unit := statistic.attrs.get("ylabel"):
            panel.set_title(f"{panel.get_title()}\n({literal(unit)})", fontsize="medium")


def _draw(ax: Axes, statistic: xr.Dataset) -> bool:
    """Returns whether a time is marked as unobserved."""
    observed, along = statistic["observed"].to_numpy(), statistic["observed"].dims[0]
    index = statistic[along].to_index()
    replicated = statistic["replicated"].to_numpy()
    known = ~np.isnan(replicated).all(axis=0)
    lower, median, upper = quantiles = np.full((3, len(index)), np.nan)
    if known.any():
        quantiles[:, known] = np.nanquantile(replicated[:, known], [0.025, 0.5, 0.975], axis=0)
    is_curve = along not in ("other_layer", "distance", "level", *_BINNED) and len(index) > 1
    at = abscissas(index) if is_curve else np.arange(len(index), dtype=float)
    if is_curve:
        ax.fill_between(at, lower, upper, color=_COLOR, alpha=0.25, linewidth=0)
        ax.plot(at, median, color=_COLOR, linestyle="--", linewidth=1.2, gid="median")
        padded = np.pad(known, 1)  # a value between two gaps has no neighbour to make a band with
        if (lone := known & ~padded[:-2] & ~padded[2:]).any():
            ax.vlines(at[lone], lower[lone], upper[lone], color=_COLOR, alpha=0.25, linewidth=5)
    else:
        ax.bar(at, upper - lower, 0.6, lower, color=_COLOR, alpha=0.25)
        ax.hlines(median, at - 0.3, at + 0.3, _COLOR, "--", linewidth=1.2, gid="median")
        ax.use_sticky_edges = False
        ax.set_xlim(-0.6, len(at) - 0.4)
    marks = _OBSERVED.copy()
    marks.update(linestyle="-" if is_curve else "none", markersize=3 if len(at) <= 40 else 1.5)
    ax.plot(at, observed, gid="observed", **marks)
    has_pairs = np.asarray(statistic.coords.get("has_pairs", True))
    gaps = at[np.isnan(observed) & (along == "time") & has_pairs]
    ax.plot(gaps, np.full(len(gaps), 0.04), transform=ax.get_xaxis_transform(), **_UNOBSERVED)
    label_axis(ax, _bins(index) if along in _BINNED else index, None if is_curve else at)
    if along == "distance" and np.isinf(index[-1]):
        _mark_no_path(ax, index)
    ax.set_xlabel(literal(heading(statistic.attrs.get("xlabel", along)), 38), fontsize="small")
    ax.set_ylabel(literal(heading(statistic.attrs.get("ylabel", "")), 24), fontsize="small")
    return bool(len(gaps))


def _bins(starts: pd.Index) -> pd.Index:
    """A long tail has room only for where each bin starts."""
    if len(starts) > 9:
        return starts
    return pd.Index([f"{n}\N{EN DASH}{2 * n - 1}" if n > 1 else str(n) for n in starts])


def _show_rare_shares(ax: Axes, statistic: xr.Dataset) -> None:
    """Likelihoods differ in the tail, so the scale is logarithmic down to the rarest share."""
    shares = np.append(statistic["observed"], statistic["replicated"])
    decades = max(1, int(np.ceil(-np.log10(shares[shares > 0].min(initial=1)))))
    ax.set_yscale("symlog", linthresh=10.0**-decades, linscale=0.6)
    ticks = [0, *10.0 ** np.arange(-decades, 1)]
    ax.set_yticks(ticks, [np.format_float_positional(t, decades, trim="-") for t in ticks])
    ax.set_ylim(-0.3 * 10.0**-decades, 1.5)


def _mark_no_path(ax: Axes, distances: pd.Index) -> None:
    """The last class is no distance, so it stands behind a rule and always has a tick."""
    last = len(distances) - 1
    ticks = [int(tick) for tick in ax.get_xticks() if tick < 0.85 * last]
    ax.set_xticks([*ticks, last], [*spelled(distances[ticks]), "no path"])
    ax.axvline(last - 0.5, color=MUTED, linewidth=0.5, linestyle=":")
