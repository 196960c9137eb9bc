"""The trait that the report goes by, and contact between its groups."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.labels import listing, quote
from dmlsm.plots.drawing.text import spelled
from dmlsm.reporting.facts import pair_totals

_MAX_LEVELS = 15  # of a trait that is used without being asked for


def choose_trait(network: xr.Dataset, by: str | None) -> pd.Series | None:
    """Each actor's value of the trait `by`, or else of the only trait with a few categories."""
    traits = {
        name: coord.to_series().mask(lambda values: values.astype(object).isin([""]))
        for name, coord in network.coords.items()
        if coord.dims == ("actor",) and name != "actor"
    }
    if by is None:
        suitable = [trait for trait in traits.values() if _has_few_categories(trait)]
        return suitable[0] if len(suitable) == 1 else None
    if not isinstance(by, str):
        raise TypeError(f"by is a {type(by).__name__}, expected the name of one trait.")
    if by not in traits:
        remedy = f"Choose from {listing(list(traits), len(traits))}." if traits else "It has none."
        raise ValueError(f"The fit has no trait {quote(by)}. {remedy}")
    if traits[by].nunique() < 2:
        raise ValueError(
            f"The trait {quote(by)} has fewer than two known values, so there are no groups to "
            "compare. Choose another, or leave it out."
        )
    return traits[by]


def _has_few_categories(trait: pd.Series) -> bool:
    kind = pd.api.types.infer_dtype(trait.dropna())
    return kind in ("string", "boolean", "categorical") and 2 <= trait.nunique() <= _MAX_LEVELS


def contact_between(mean: xr.DataArray, trait: pd.Series) -> xr.DataArray:
    """The mean over the pairs that exist in any slice, from each group to each partner group.

    An actor whose value is unknown is in no group. A group of one has NaN with itself.
    """
    codes, labels = pd.factorize(trait, sort=True)
    members = (codes[:, None] == np.arange(len(labels))).astype(float)  # [actor, group]
    totals, pairs = (members.T @ by_pair @ members for by_pair in pair_totals(mean))
    names, dims = spelled(labels), ("group", "partner_group")
    coords = {"size": ("group", members.sum(axis=0).astype(int)), "pairs": (dims, pairs)}
    values = totals / np.where(pairs, pairs, np.nan)
    return xr.DataArray(values, dict.fromkeys(dims, names) | coords, dims)


def about_groups(mean: xr.DataArray, trait: pd.Series) -> dict[str, Any]:
    """What the page says of the groups. A figure is NaN if it has no pair to rest on."""
    contact = contact_between(mean, trait)
    names, values, pairs = contact["group"].values.tolist(), contact.values, contact["pairs"].values
    own = np.eye(len(names), dtype=bool)

    def pooled(cells: np.ndarray) -> float:
        cells = cells & (pairs > 0)
        return np.average(values[cells], weights=pairs[cells]) if cells.any() else np.nan

    def largest(cells: np.ndarray) -> dict[str, Any]:
        among = np.where(cells & (pairs > 0), values, -np.inf)
        group, partner = np.unravel_index(among.argmax(), among.shape)
        return {"group": names[group], "partner": names[partner], "value": values[group, partner]}

    return {
        "trait": trait.name,
        "sizes": list(zip(names, contact["size"].values.tolist(), strict=True)),
        "unknown": int(trait.isna().sum()),
        "has_pairs": bool(pairs[own].any()),
        "groups_meet": bool(pairs[~own].any()),
        "within": pooled(own),
        "between": pooled(~own),
        "closest_within": largest(own),
        "closest_between": largest(~own),
    }
