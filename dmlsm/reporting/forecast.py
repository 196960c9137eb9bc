"""What the report says of the next time, and of the next layer if layers are in order."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import cut_off, model_of, network_of, posterior_of
from dmlsm.model.model import covariates_of
from dmlsm.network import pairs_of, support_of
from dmlsm.network.clock import continuation, is_calendar
from dmlsm.network.exposure import EXPOSURE, has_exposure
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.network.waves import is_named
from dmlsm.plots.drawing.panels import evenly
from dmlsm.plots.drawing.text import spelled
from dmlsm.summaries.engine.draws import has_zeros, nan_for_zero
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.engine.sweep import sweep
from dmlsm.summaries.prediction import Moments
from dmlsm.summaries.totals import total_quantiles, totals_of

_ROWS, _DRAWS = 8, 400


def about_forecasts(fit: xr.DataTree) -> list[dict[str, Any]]:
    """An entry for each dimension that has a next label. One with an `obstacle` has no figures."""
    network, sizes = network_of(fit), posterior_of(fit).sizes
    if sizes["draw"] > (kept := max(1, _DRAWS // sizes["chain"])):
        fit = fit.isel(draw=evenly(sizes["draw"], kept))
    dims = [dim for dim in SLICE_DIMS[::-1] if _is_in_order(network.indexes[dim])]
    return [_about(fit, network, dim) for dim in dims]


def _is_in_order(labels: pd.Index) -> bool:
    is_measured = labels.dtype.kind in "iufm" or is_calendar(labels) or is_named(labels)
    return len(labels) > 1 and is_measured and labels.is_monotonic_increasing


def _about(fit: xr.DataTree, network: xr.Dataset, dim: str) -> dict[str, Any]:
    label = continuation(network.indexes[dim], None, 1).rename(dim)
    labels = network.indexes[dim].append(label)
    about: dict[str, Any] = {"dim": dim, "labels": labels, "next": spelled(labels)[-1]}
    if obstacle := _obstacle(fit, network, dim, label):
        return about | {"obstacle": obstacle}
    # The next time has totals in each layer, and the next layer has one over all its times.
    axes, pairs = (2, 3) if dim == "time" else (1, 2, 3), pairs_of(network)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        selection = select(fit, exposure=_last_exposure(network, dim), **{dim: label})
        moments = Moments(fit, selection)
        sweep(fit, selection, moments.add)
        cells, seed = selection.exists & pairs.distinct, int(fit.attrs["seed"])
        quantiles = total_quantiles(fit, selection, cells, axes, seed)
    prediction, edges = moments.result(), network["edges"].values
    support, seen = support_of(network), ~np.isnan(edges) & pairs.distinct
    rows = spelled(selection.layer) if dim == "time" else [about["next"]]
    past = np.where(seen.any(axes), totals_of(edges, seen, axes, support), np.nan)
    ranges = quantiles.reshape(3, 2, -1).astype(float)
    if support.is_signed:  # a sum of levels means little, so it is a mean over the pairs
        past[1] /= np.maximum(seen.sum(axes), 1)
        ranges[:, 1] /= nan_for_zero(np.broadcast_to(cells, selection.shape).sum(axes).ravel())
    lower, median, upper = ranges
    columns = {"name": rows, "total": median[1], "total_lower": lower[1], "total_upper": upper[1]}
    about |= {"shown": "total", "past": past[1].reshape(len(rows), -1), "new": [], "ending": []}
    if has_zeros(fit):
        chance = np.where(cells, prediction.get("nonzero", prediction["mean"]).values, np.nan)
        ties = np.nansum(chance, axes).ravel()
        columns |= {"ties": ties, "ties_lower": lower[0], "ties_upper": upper[0]}
        tied = np.where(np.isnan(edges), np.nan, support.is_edge(edges))
        last = tied[:, -1] if dim == "time" else np.fmax.reduce(tied[-1:], axis=1)
        average = np.nansum(chance, axis=1) / nan_for_zero((~np.isnan(chance)).sum(axis=1))
        names = rows, *(spelled(network.indexes[own]) for own in PAIR_DIMS)
        about |= {
            "shown": "ties",
            "past": past[0].reshape(len(rows), -1),
            "new": _ranked(average, last == 0, -1, *names),
            "ending": _ranked(average, last > 0, 1, *names),
        }
    return about | {
        "obstacle": None,
        "rows": pd.DataFrame(columns).to_dict("records"),
        "caveats": list(dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning)),
    }


def _last_exposure(network: xr.Dataset, dim: str) -> xr.DataArray | None:
    """That of the last time, or layer, in which anything was watched."""
    if not has_exposure(network):
        return None
    exposure = network[EXPOSURE].reset_coords(drop=True)
    if dim not in exposure.dims:
        return exposure
    is_watched = (exposure > 0).any(set(exposure.dims) - {dim})
    return exposure.isel({dim: np.flatnonzero(is_watched)[-1]}, drop=True)


def _obstacle(fit: xr.DataTree, network: xr.Dataset, dim: str, label: pd.Index) -> str | None:
    if cut_off(network, dim, label).any():
        return "this is part of a fit that has already seen it"
    variables = dict.fromkeys(term.variable for term in covariates_of(model_of(fit)))
    if unknown := [name for name in variables if dim in network[name].dims]:
        return f"the model would need future values of {', '.join(unknown)}"
    return None


def _ranked(
    chance: NDArray,
    eligible: NDArray,
    sign: int,
    layers: list[str],
    actors: list[str],
    partners: list[str],
) -> list[tuple[str, str, str, float]]:
    """The layer, actor, partner and chance of the first cells in order of `sign` times chance."""
    eligible = eligible & ~np.isnan(chance)
    first = np.argwhere(eligible)[np.argsort(sign * chance[eligible], kind="stable")[:_ROWS]]
    return [(layers[k], actors[i], partners[j], chance[k, i, j]) for k, i, j in first]
