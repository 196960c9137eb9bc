"""The report's pictures, as PNG images to embed."""

import base64
import io
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr

from dmlsm import plots
from dmlsm.checks.catalogue import statistics_of
from dmlsm.checks.convergence import Diagnostics
from dmlsm.checks.goodness import goodness_of_fit
from dmlsm.fit import model_of, network_of
from dmlsm.model.model import lags_of
from dmlsm.network import support_of
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.network.presence import present_of
from dmlsm.plots.drawing.axis import abscissas, label_axis
from dmlsm.plots.drawing.panels import Panels, evenly, showing
from dmlsm.plots.drawing.style import INK, style
from dmlsm.plots.drawing.text import heading
from dmlsm.reporting.groups import contact_between
from dmlsm.summaries.parameters import coefficients

_DPI, _SCREEN_DPI = 150, 100
_TIMES, _LAYERS, _REPLICATES = 6, 12, 100
# More would not be legible on one page.
_FEATURES = (
    "counts",
    "degree",
    "out_degree",
    "in_degree",
    "reciprocity",
    "shared_partners",
    "persistence",
)


class Picture(NamedTuple):
    png: str  # in base 64
    width: int  # on the page, in CSS pixels


def draw_pictures(
    fit: xr.DataTree,
    mean: xr.DataArray,
    levels: dict[str, xr.DataArray],
    diagnostics: Diagnostics,
    trait: pd.Series | None,
    forecasts: list[dict[str, Any]],
) -> dict[str, Picture]:
    """Every picture, by the name that the template knows it by."""
    network, densities = network_of(fit), levels["density"]
    has_pairs = present_of(network).sum(axis=2) > 1
    ess = np.where(has_pairs, diagnostics.density["ess_bulk"].fillna(0), np.inf)
    layer, time = np.unravel_index(ess.argmin(), ess.shape)
    support = support_of(network)
    name = support.mean if support.has_amounts else "chance of a tie"
    mean = mean.rename(name).assign_attrs(network.attrs)
    some_times = mean.isel(time=evenly(mean.sizes["time"], _TIMES))
    shape = None if trait is None else xr.DataArray(trait)
    features = [name for name in _FEATURES if name in statistics_of(network)]
    goodness = goodness_of_fit(
        fit, statistics=features, draws=_REPLICATES, seed=int(fit.attrs["seed"])
    )
    # A dark style in the user's session would not suit the page, and no window should open.
    with plt.style.context("default"), plt.ioff():
        drawn = {
            "density": _embedded(plots.bands(densities, observed=network)),
            "graph": _embedded(plots.graph(mean.mean(SLICE_DIMS), shape=shape)),
            "matrices": _embedded(plots.matrices(some_times, order=_order(trait))),
            "goodness": _embedded(plots.goodness_of_fit(goodness)),
            "trace": _embedded(plots.trace(densities.isel(layer=[layer], time=[time]))),
        }
        if trait is not None:
            contact = contact_between(mean, trait).reset_coords(drop=True).rename(name)
            drawn["groups"] = _embedded(plots.matrices(contact))
        if "mean_count" in levels:
            observed = network["edges"].mean(PAIR_DIMS)
            drawn["mean_count"] = _embedded(plots.bands(levels["mean_count"], observed=observed))
        if lags := [term.label for term in lags_of(model_of(fit))]:
            table = coefficients(fit)
            drawn["lagged"] = _embedded(plots.coefficients(table[table["term"].isin(lags)]))
        for forecast in (own for own in forecasts if not own["obstacle"]):
            drawn[f"next_{forecast['dim']}"] = _embedded(_forecast(forecast))
    return drawn


def _forecast(forecast: dict[str, Any]) -> Any:
    """The ties so far and the next number, in a panel for each row of the forecast."""
    rows, at, color = forecast["rows"], abscissas(forecast["labels"]), style(0).color
    shown = evenly(len(rows), _LAYERS)
    panels = Panels(None, len(shown), size=(5.2, 2.6) if len(shown) == 1 else (2.6, 1.9))
    for panel, number in zip(panels.axes, shown, strict=True):
        row = rows[number]
        past = panel.plot(at[:-1], forecast["past"][number], "o-", color=INK, ms=3, linewidth=0.8)
        ends = [row["ties_lower"], row["ties_upper"]]
        bar = panel.plot(at[[-1, -1]], ends, color=color, alpha=0.4, lw=6, solid_capstyle="butt")
        dot = panel.plot(at[-1], row["ties"], "D", color=color, markersize=5)
        panel.set_ylim(0, 1.05 * max(panel.get_ylim()[1], 1))
        label_axis(panel, forecast["labels"])
    if len(rows) > 1:
        panels.titles([f"Layer: {rows[number]['name']}" for number in shown])
    panels.label(heading(forecast["dim"]), "Ties")
    panels.legend([(past[0], "Observed"), (dot[0], "Expected"), (bar[0], "90% range")])
    panels.note([showing(len(shown), len(rows), "layers")])
    return panels.result


def _order(trait: pd.Series | None) -> xr.DataArray | list[Any] | None:
    """Actors of unknown group go last. They are listed, as the plot would name a group "nan"."""
    if trait is None:
        return None
    return trait.sort_values(kind="stable").index.tolist() if trait.hasnans else xr.DataArray(trait)


def _embedded(axes: Any) -> Picture:
    figure, file = np.ravel(axes)[0].figure, io.BytesIO()
    try:
        figure.savefig(file, format="png", dpi=_DPI, metadata={"Software": None})
    finally:
        plt.close(figure)
    png = base64.b64encode(file.getvalue()).decode("ascii")
    return Picture(png, round(figure.get_figwidth() * _SCREEN_DPI))
