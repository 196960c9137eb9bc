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
from dmlsm.network.exposure import exposure_of, has_exposure
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.network.presence import existing_cells, present_of
from dmlsm.network.support import Ordinal
from dmlsm.plots.drawing.panels import evenly
from dmlsm.plots.drawing.text import spelled
from dmlsm.summaries.parameters import coefficients
from dmlsm.summaries.scoring.scores import score

_ROWS, _TIMES = 10, 6


def figure(value: float, digits: int = 0) -> str:
    """A number with thousands separated, or a dash if it is undefined."""
    return "\N{EN DASH}" if math.isnan(value) else f"{value:,.{digits}f}"


def amount(value: float) -> str:
    """A value in any unit, with three digits or more.

    >>> amount(1234.5), amount(1003.27), amount(-2), amount(0.000123)
    ('1,234.50', '1,003.27', '-2.00', '0.000123')
    """
    return f"{value:z.3g}" if abs(value) < 1 else figure(value, 2 * (abs(value) < 1e5))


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
    exposed = table["exposure"] if has_exposure(network) else {"support": {}, "scale": {}}
    scales = table["scale"] | exposed["scale"]
    return {
        "support": table["support"][support_of(network).kind] | exposed["support"],
        "pairs": table["pairs"][pairs_of(network).name],
        "scale": scales.get(scale, scales["predictor"]),
    }


def about_data(network: xr.Dataset) -> dict[str, Any]:
    cells, pairs, support = _cells(network), pairs_of(network), support_of(network)
    times, exposure = spelled(network.indexes["time"]), exposure_of(network)
    missing = np.isnan(cells) & pairs.pack(existing_cells(network))
    is_unwatched = False if exposure is None else _packed(network, exposure) == 0
    away = pairs.sides(~present_of(network).min(axis=(0, 1)))
    absent = {
        mode: spelled(network.indexes[mode][own])
        for mode, own in zip(pairs.modes, away, strict=False)
        if own.any()
    }
    levels = support.levels if isinstance(support, Ordinal) else ()
    return {
        "sizes": {dim: network.sizes[dim] for dim in (*pairs.modes, *SLICE_DIMS)},
        **{f"{dim}s": network.sizes[dim] for dim in SLICE_DIMS},
        "first": times[0],
        "last": times[-1],
        "has_amounts": support.has_amounts,
        "has_exposure": exposure is not None,
        "is_signed": support.is_signed,
        "is_two_mode": len(pairs.modes) > 1,
        "levels": [(support.label(at), at, int((cells == at).sum())) for at in levels],
        "has_names": bool(support.codes),
        "zero": support.label(support.zero),
        "ties": int(support.is_edge(cells).sum()),
        "total": np.nansum(cells, dtype=float),
        "smallest": np.nanmin(cells),
        "largest": np.nanmax(cells),
        "observed": int(np.isfinite(cells).sum()),
        "unobserved": int((missing & np.logical_not(is_unwatched)).sum()),
        "unwatched": int((missing & is_unwatched).sum()),
        "absent": {mode: (len(names), names[:_ROWS]) for mode, names in absent.items()},
    }


def about_layers(network: xr.Dataset, prediction: Any) -> list[dict[str, Any]]:
    cells, scores = _cells(network), score(prediction, network, by="layer")
    observed, total = np.isfinite(cells).sum(axis=(1, 2)), np.nansum(cells, (1, 2), dtype=float)
    ties = support_of(network).is_edge(cells).sum(axis=(1, 2))
    known = np.where(observed, observed, np.nan)
    squares = (cells - (total / known)[:, None, None]) ** 2
    columns = {
        "name": spelled(network.indexes["layer"]),
        "observed": observed,
        "ties": ties,
        "share": ties / known,
        "total": total,
        "mean": total / known,
        "sd": np.sqrt(np.nansum(squares, axis=(1, 2)) / known),
        **{name: scores[name].values for name in ("auc", "rmse") if name in scores},
    }
    return pd.DataFrame(columns).to_dict("records")


def busiest_actors(
    network: xr.Dataset, mean: xr.DataArray, over: str = "partner"
) -> list[tuple[str, float, float, float]]:
    """Name, expected total in a slice, the same while present, and the share of slices present.

    The total is what they send, or what they receive if it is taken `over` actors. Ranks go by all
    slices: by their own, those who came only when it was crowded would lead for that alone.
    """
    pairs, side = pairs_of(network), 1 - PAIR_DIMS.index(over)
    names = spelled(mean.indexes[PAIR_DIMS[side]])
    share = pairs.sides(present_of(network).mean(axis=(0, 1)))[side]
    sums, _ = pair_totals(mean)
    total = sums.sum(axis=PAIR_DIMS.index(over)) / math.prod(mean.shape[:2])
    ranked = [actor for actor in np.argsort(-total, kind="stable") if share[actor]]
    return [(names[i], total[i], total[i] / share[i], share[i]) for i in ranked[:_ROWS]]


def closest_pairs(
    network: xr.Dataset, mean: xr.DataArray, sign: int = 1
) -> list[tuple[str, str, float, float]]:
    """The pairs with the largest mean while both are present, and the share of slices they are.

    With a negative `sign`, those with the smallest.
    """
    actors, partners = (spelled(mean.indexes[dim]) for dim in PAIR_DIMS)
    sums, slices = pair_totals(mean)
    average, share = sums / np.maximum(slices, 1), slices / math.prod(mean.shape[:2])
    pairs = pairs_of(network).distinct & (slices > 0)
    best = np.argwhere(pairs)[np.argsort(-sign * average[pairs], kind="stable")[:_ROWS]]
    return [(actors[i], partners[j], average[i, j], share[i, j]) for i, j in best]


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


def _packed(network: xr.Dataset, values: np.ndarray) -> np.ndarray:
    return pairs_of(network).pack(np.broadcast_to(values, network["edges"].shape))
