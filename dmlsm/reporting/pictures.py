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
from dmlsm.fit import network_of
from dmlsm.network import support_of
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.network.presence import present_of
from dmlsm.plots.drawing.panels import evenly
from dmlsm.reporting.groups import contact_between

_DPI, _SCREEN_DPI = 150, 100
_TIMES, _REPLICATES = 6, 100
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
    return drawn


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
