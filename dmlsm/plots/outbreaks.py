"""How outbreaks run their course, and how large they get."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import NDArray

from dmlsm._checks import proportion
from dmlsm._text import counted
from dmlsm.epidemics.result import by_scenario, curves
from dmlsm.network.labels import listing
from dmlsm.plots.drawing.panels import AxesLike, Panels
from dmlsm.plots.drawing.style import style

_STATES = {
    "infected": "Infected so far",
    "incidence": "New cases",
    "susceptible": "Susceptible",
    "exposed": "Exposed",
    "infectious": "Infectious",
    "recovered": "Recovered or immune",
}
_MOST_BINS = 30


def outbreak_curves(
    result: xr.Dataset, state: str = "infected", *, prob: float = 0.9, ax: AxesLike = None
) -> AxesLike:
    """Draw each scenario's mean course, within the range of single outbreaks.

    Parameters
    ----------
    result
        From `dmlsm.outbreak`.
    state
        ``"infected"`` for all cases so far, ``"incidence"`` for new ones, or ``"susceptible"``,
        ``"exposed"``, ``"infectious"`` or ``"recovered"``.
    prob
        The share of runs that the band holds at each step.
    ax
        The axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes
    """
    result = by_scenario(result).transpose("scenario", "run", ...)
    if state not in _STATES:
        raise ValueError(f"state is {state!r}. Choose from {listing(_STATES, len(_STATES))}.")
    tails = np.array([1 - proportion("prob", prob), 1 + prob]) / 2
    at, unit = _clock(result)
    panels, entries = Panels(ax, size=(6, 3.2)), []
    (panel,) = panels.axes
    for number, (name, runs) in enumerate(zip(_names(result), curves(result, state), strict=True)):
        look = style(number)
        low, high = np.quantile(runs, tails, axis=0, method="inverted_cdf")
        panel.fill_between(at, low, high, step="post", color=look.color, alpha=0.15, linewidth=0)
        (line,) = panel.plot(at, runs.mean(axis=0), drawstyle="steps-post", **look.line(marker=""))
        entries.append((line, name))
    panel.set_ylim(bottom=0)
    panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    panels.label(unit, _STATES[state])
    panels.legend(entries if len(entries) > 1 else [])
    runs = counted(result.sizes["run"], "run")
    panels.note([f"The mean of {runs}, in a band that holds {100 * prob:g}% of them."])
    return panels.result


def final_sizes(result: xr.Dataset, *, ax: AxesLike = None) -> AxesLike:
    """Draw how often an outbreak reaches each size, and the mean size, for each scenario.

    Parameters
    ----------
    result
        From `dmlsm.outbreak`.
    ax
        The axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes
    """
    result = by_scenario(result)
    sizes = result["final_size"].transpose("scenario", "run").values
    width = 1 + int(np.ptp(sizes)) // _MOST_BINS
    edges = np.arange(sizes.min(), sizes.max() + width + 1, width) - 0.5
    panels, entries = Panels(ax, size=(6, 3.2)), []
    (panel,) = panels.axes
    for number, (name, own) in enumerate(zip(_names(result), sizes, strict=True)):
        look, shares = style(number), np.histogram(own, edges)[0] / len(own)
        panel.stairs(shares, edges, fill=True, color=look.color, alpha=0.15, linewidth=0)
        outline: dict[str, Any] = {"color": look.color, "linestyle": look.dashes, "linewidth": 1.5}
        panel.stairs(shares, edges, **outline)
        (mean,) = panel.plot(own.mean(), 0, clip_on=False, zorder=3, **look.line())
        entries.append((mean, name))
    panel.set_ylim(bottom=0)
    panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panels.label(f"Final size, out of {result.attrs['population']:,}", "Share of runs")
    panels.legend(entries if len(entries) > 1 else [])
    bars = f"A bar covers {width} sizes." if width > 1 else ""
    panels.note([f"{counted(sizes.shape[1], 'run')}.", bars, "A mark on the axis is a mean."])
    return panels.result


def _names(result: xr.Dataset) -> list[str]:
    return [str(name) for name in result["scenario"].values]


def _clock(result: xr.Dataset) -> tuple[NDArray, str]:
    if "elapsed" not in result.coords:
        return result["step"].values, "Step"
    hours = result["elapsed"].values / np.timedelta64(1, "h")
    return (
        (hours / 24, "Days from the start") if hours[-1] > 48 else (hours, "Hours from the start")
    )
