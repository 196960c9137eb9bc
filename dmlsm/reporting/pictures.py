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
from dmlsm.network.exposure import has_exposure
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS, is_two_mode
from dmlsm.plots.drawing.axis import abscissas, label_axis
from dmlsm.plots.drawing.panels import Panels, evenly, showing
from dmlsm.plots.drawing.style import INK, style
from dmlsm.plots.drawing.text import heading
from dmlsm.reporting.groups import contact_between, sides_of
from dmlsm.summaries.engine.draws import has_zeros
from dmlsm.summaries.parameters import coefficients

_DPI, _SCREEN_DPI = 150, 100
_TIMES, _LAYERS, _REPLICATES = 6, 12, 100
# More would not be legible on one page.
_FEATURES = (
    *("counts", "levels", "quantiles"),
    *("degree", "out_degree", "in_degree", "actor_degree", "partner_degree"),
    *("reciprocity", "shared_partners", "common_partners", "persistence"),
)
_WITHOUT_ZEROS = (
    *("quantiles", "spread", "out_spread", "in_spread", "actor_spread", "partner_spread"),
    *("reverse_correlation", "autocorrelation"),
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
    outbreak: xr.Dataset | None,
) -> dict[str, Picture]:
    """Every picture, by the name that the template knows it by."""
    network, zeros = network_of(fit), has_zeros(fit)
    support = support_of(network)
    if support.has_amounts:
        mean_name = support.mean.replace("expected", "mean")
        levels = levels | {"mean_count": levels["mean_count"].rename(mean_name)}
    traced = levels["density" if zeros else "mean_count"]
    has_pairs = traced.notnull().any(["chain", "draw"])
    ess = np.where(has_pairs, diagnostics.density["ess_bulk"].fillna(0), np.inf)
    layer, time = np.unravel_index(ess.argmin(), ess.shape)
    name = support.mean if support.has_amounts else "chance of a tie"
    name += " per unit" * has_exposure(network)
    mean = mean.rename(name).assign_attrs(network.attrs)
    some_times = mean.isel(time=evenly(mean.sizes["time"], _TIMES))
    average = mean.mean(SLICE_DIMS, keep_attrs=True)
    shape: Any = None if trait is None else trait.name
    order = shape
    if trait is not None and not is_two_mode(network):
        shape, order = xr.DataArray(trait), _order(trait)
    known = statistics_of(network, has_zeros=zeros)
    features = [name for name in (_FEATURES if zeros else _WITHOUT_ZEROS) if name in known]
    goodness = goodness_of_fit(
        fit, statistics=features, draws=_REPLICATES, seed=int(fit.attrs["seed"])
    )
    # A dark style in the user's session would not suit the page, and no window should open.
    with plt.style.context("default"), plt.ioff():
        drawn = {
            "graph": _embedded(plots.graph(average, shape=shape)),
            "matrices": _embedded(plots.matrices(some_times, order=order)),
            "goodness": _embedded(plots.goodness_of_fit(goodness)),
            "trace": _embedded(plots.trace(traced.isel(layer=[layer], time=[time]))),
        }
        if zeros:
            drawn["density"] = _embedded(plots.bands(levels["density"], observed=network))
        if trait is not None:
            contact = contact_between(mean, *sides_of(network, trait)).reset_coords(drop=True)
            drawn["groups"] = _embedded(plots.matrices(contact.rename(name)))
        if "mean_count" in levels:
            observed = network["edges"].mean(PAIR_DIMS)
            drawn["mean_count"] = _embedded(plots.bands(levels["mean_count"], observed=observed))
        if lags := [term.label for term in lags_of(model_of(fit))]:
            table = coefficients(fit)
            drawn["lagged"] = _embedded(plots.coefficients(table[table["term"].isin(lags)]))
        for forecast in (own for own in forecasts if not own["obstacle"]):
            drawn[f"next_{forecast['dim']}"] = _embedded(_forecast(forecast))
        if outbreak is not None:
            drawn["outbreak_curves"] = _embedded(plots.outbreak_curves(outbreak))
            drawn["final_sizes"] = _embedded(plots.final_sizes(outbreak))
    return drawn


def _forecast(forecast: dict[str, Any]) -> Any:
    """The figure so far and the next one, in a panel for each row of the forecast."""
    rows, at, color = forecast["rows"], abscissas(forecast["labels"]), style(0).color
    shown, key = evenly(len(rows), _LAYERS), forecast["shown"]
    panels = Panels(None, len(shown), size=(5.2, 2.6) if len(shown) == 1 else (2.6, 1.9))
    for panel, number in zip(panels.axes, shown, strict=True):
        row = rows[number]
        past = panel.plot(at[:-1], forecast["past"][number], "o-", color=INK, ms=3, linewidth=0.8)
        ends = [row[f"{key}_lower"], row[f"{key}_upper"]]
        bar = panel.plot(at[[-1, -1]], ends, color=color, alpha=0.4, lw=6, solid_capstyle="butt")
        dot = panel.plot(at[-1], row[key], "D", color=color, markersize=5)
        if key == "ties":
            panel.set_ylim(0, 1.05 * max(panel.get_ylim()[1], 1))
        label_axis(panel, forecast["labels"])
    if len(rows) > 1:
        panels.titles([f"Layer: {rows[number]['name']}" for number in shown])
    panels.label(heading(forecast["dim"]), "Ties" if key == "ties" else "Mean value")
    panels.legend([(past[0], "Observed"), (dot[0], "Expected"), (bar[0], "90% range")])
    panels.note([showing(len(shown), len(rows), "layers")])
    return panels.result


def _order(trait: pd.Series) -> xr.DataArray | list[Any]:
    """Actors of unknown group go last. They are listed, as the plot would name a group "nan"."""
    return trait.sort_values(kind="stable").index.tolist() if trait.hasnans else xr.DataArray(trait)


def _embedded(axes: Any) -> Picture:
    figure, file = np.ravel(axes)[0].figure, io.BytesIO()
    try:
        figure.savefig(file, format="png", dpi=_DPI, metadata={"Software": None})
    finally:
        plt.close(figure)
    png = base64.b64encode(file.getvalue()).decode("ascii")
    return Picture(png, round(figure.get_figwidth() * _SCREEN_DPI))
