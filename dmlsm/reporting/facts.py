"""The numbers and names in the report's text and tables."""

import json
import math
import tomllib
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.checks import approximation
from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model.model import lags_of, likelihood_of
from dmlsm.network import DIMS, pairs_of, support_of
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.network.presence import existing_cells, present_of
from dmlsm.plots.drawing.panels import evenly
from dmlsm.plots.drawing.text import spelled
from dmlsm.summaries.parameters import coefficients
from dmlsm.summaries.scoring.scores import score

_ROWS, _TIMES = 10, 6
_TOTAL_SHARE = 0.2  # by which the expected total may miss before the reader is warned


def figure(value: float, digits: int = 0) -> str:
    """A number with thousands separated, or a dash if it is undefined."""
    return "\N{EN DASH}" if math.isnan(value) else f"{value:,.{digits}f}"


def percent(share: float) -> str:
    """A share as a percentage, never rounded to none or all.

    >>> percent(0.25), percent(0.0004), percent(0.9999)
    ('25.0%', '<0.1%', '>99.9%')
    """
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return figure(share) if math.isnan(share) else f"{share:.1%}"


def phrases(fit: xr.DataTree) -> dict[str, Any]:
    """The wording for the fit's `support`, its kind of `pairs` and the `scale` of its effects."""
    network, scale = network_of(fit), likelihood_of(model_of(fit)).scale
    table = tomllib.loads(files(__package__).joinpath("phrases.toml").read_text("utf-8"))
    return {
        "support": table["support"][support_of(network).kind],
        "pairs": table["pairs"][pairs_of(network).name],
        "scale": table["scale"].get(scale, table["scale"]["predictor"]),
    }


def about_data(network: xr.Dataset) -> dict[str, Any]:
    cells = _cells(network)
    times = spelled(network.indexes["time"])
    exists = pairs_of(network).pack(existing_cells(network))
    away = spelled(network.indexes["actor"][~present_of(network).all(axis=(0, 1))])
    return {
        **{f"{dim}s": network.sizes[dim] for dim in ("actor", "layer", "time")},
        "first": times[0],
        "last": times[-1],
        "has_amounts": support_of(network).has_amounts,
        "ties": int((cells > 0).sum()),
        "total": np.nansum(cells, dtype=float),
        "largest": np.nanmax(cells),
        "observed": int(np.isfinite(cells).sum()),
        "unobserved": int((np.isnan(cells) & exists).sum()),
        "absent": len(away),
        "absent_names": away[:_ROWS],
    }


def about_layers(network: xr.Dataset, chance: xr.DataArray) -> list[dict[str, Any]]:
    cells = _cells(network)
    observed, ties = np.isfinite(cells).sum(axis=(1, 2)), (cells > 0).sum(axis=(1, 2))
    columns = {
        "name": spelled(network.indexes["layer"]),
        "observed": observed,
        "ties": ties,
        "share": ties / np.where(observed, observed, np.nan),
        "total": np.nansum(cells, axis=(1, 2), dtype=float),
        "auc": score(chance, network, by="layer")["auc"].values,
    }
    return pd.DataFrame(columns).to_dict("records")


def about_total(network: xr.Dataset, mean: xr.DataArray) -> dict[str, Any]:
    """The total count that the model expects in the observed cells, and whether it is far off."""
    observed = _cells(network)
    expected = _cells(network.assign(edges=mean))[np.isfinite(observed)].sum()
    total = np.nansum(observed, dtype=float)
    # A small total is off by chance too, by about its square root.
    allowed = max(_TOTAL_SHARE * total, 3 * math.sqrt(total + 1))
    return {"expected": expected, "is_off": abs(expected - total) > allowed}


def busiest_actors(
    network: xr.Dataset, mean: xr.DataArray, over: str = "partner"
) -> list[tuple[str, float, float, float]]:
    """Name, expected total in a slice, the same while present, and the share of slices present.

    The total is what they send, or what they receive if it is taken `over` actors. Ranks go by all
    slices: by their own, those who came only when it was crowded would lead for that alone.
    """
    names, share = spelled(mean.indexes["actor"]), present_of(network).mean(axis=(0, 1))
    sums, _ = pair_totals(mean)
    total = sums.sum(axis=PAIR_DIMS.index(over)) / math.prod(mean.shape[:2])
    ranked = [actor for actor in np.argsort(-total, kind="stable") if share[actor]]
    return [(names[i], total[i], total[i] / share[i], share[i]) for i in ranked[:_ROWS]]


def closest_pairs(network: xr.Dataset, mean: xr.DataArray) -> list[tuple[str, str, float, float]]:
    """The pairs with the largest mean while both are present, and the share of slices they are."""
    names, (sums, slices) = spelled(mean.indexes["actor"]), pair_totals(mean)
    average, share = sums / np.maximum(slices, 1), slices / math.prod(mean.shape[:2])
    pairs = pairs_of(network).distinct & (slices > 0)
    best = np.argwhere(pairs)[np.argsort(-average[pairs], kind="stable")[:_ROWS]]
    return [(names[i], names[j], average[i, j], share[i, j]) for i, j in best]


def pair_totals(mean: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """[actor, partner]: the sum over the slices in which a pair exists, and their number."""
    return np.nansum(mean.values, axis=(0, 1), dtype=float), mean.count(SLICE_DIMS).values


def about_coefficients(fit: xr.DataTree) -> dict[str, Any]:
    """The table of coefficients as text. Those that move are shown at a few of the times.

    `rows` are the covariates'. Lagged ones are `varying` if they have a layer or a time.
    """
    table, grid = coefficients(fit), network_of(fit).indexes["time"]
    dims = [dim for dim in SLICE_DIMS if dim in table]
    if "time" in dims:
        table = table[table["time"].isna() | table["time"].isin(grid[evenly(len(grid), _TIMES)])]
    is_constant = table[dims].isna().all(axis=1)
    for dim in dims:
        labels = network_of(fit).indexes[dim]
        names = dict(zip(labels, spelled(labels), strict=True))
        table = table.assign(**{dim: [names.get(label, "all") for label in table[dim]]})
    is_lagged = table["term"].isin([term.label for term in lags_of(model_of(fit))])
    return {
        "dims": dims,
        "rows": table[~is_lagged].to_dict("records"),
        "lagged": table[is_lagged & is_constant].to_dict("records"),
        "varying": table[is_lagged & ~is_constant].to_dict("records"),
    }


def about_method(fit: xr.DataTree) -> dict[str, Any]:
    model, sizes = model_of(fit), posterior_of(fit).sizes
    return {
        "terms": [term.name.replace("_", " ") for term in model.terms],
        "model": str(model),
        "settings": json.loads(fit.attrs.get("settings", "{}")) | {"seed": fit.attrs["seed"]},
        "chains": sizes["chain"],
        "draws": sizes["draw"],
        "least_ess": approximation.ESS,
    }


def _cells(network: xr.Dataset) -> np.ndarray:
    """[layer, time, pair]"""
    return pairs_of(network).pack(network["edges"].transpose(*DIMS).values)
