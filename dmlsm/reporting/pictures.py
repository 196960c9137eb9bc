"""The report's pictures, as PNG images to embed."""

from __future__ import annotations

import base64
import io
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

from dmlsm import plots
from dmlsm.checks.convergence import Diagnostics
from dmlsm.checks.goodness import goodness_of_fit
from dmlsm.fit import network_of
from dmlsm.plots.panels import evenly

_DPI, _SCREEN_DPI = 150, 100
_TIMES, _REPLICATES = 6, 100
_FEATURES = ("degree", "shared_partners", "persistence")  # more would not be legible on one page


class Picture(NamedTuple):
    png: str  # in base 64
    width: int  # on the page, in CSS pixels


def draw_pictures(
    fit: xr.DataTree, mean: xr.DataArray, densities: xr.DataArray, diagnostics: Diagnostics
) -> dict[str, Picture]:
    """Every picture, by the name that the template knows it by."""
    ess = diagnostics.density["ess_bulk"].fillna(0)
    layer, time = np.unravel_index(ess.values.argmin(), ess.shape)
    some_times = mean.isel(time=evenly(mean.sizes["time"], _TIMES)).rename("chance of a tie")
    goodness = goodness_of_fit(
        fit, statistics=_FEATURES, draws=_REPLICATES, seed=int(fit.attrs["seed"])
    )
    # A dark style in the user's session would not suit the page, and no window should open.
    with plt.style.context("default"), plt.ioff():
        return {
            "density": _embedded(plots.bands(densities, observed=network_of(fit))),
            "graph": _embedded(plots.graph(mean.mean(["layer", "time"]))),
            "matrices": _embedded(plots.matrices(some_times)),
            "goodness": _embedded(plots.goodness_of_fit(goodness)),
            "trace": _embedded(plots.trace(densities.isel(layer=[layer], time=[time]))),
        }


def _embedded(axes: Any) -> Picture:
    figure, file = np.ravel(axes)[0].figure, io.BytesIO()
    try:
        figure.savefig(file, format="png", dpi=_DPI, metadata={"Software": None})
    finally:
        plt.close(figure)
    png = base64.b64encode(file.getvalue()).decode("ascii")
    return Picture(png, round(figure.get_figwidth() * _SCREEN_DPI))
