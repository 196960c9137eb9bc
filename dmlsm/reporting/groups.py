"""The trait that the report goes by, and contact between its groups."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import pairs_of
from dmlsm.network.labels import TRAIT_PREFIX, is_known, listing, quote, traits_of
from dmlsm.plots.drawing.text import spelled
from dmlsm.reporting.facts import pair_totals

_MAX_LEVELS = 15  # of a trait that is used without being asked for


def choose_trait(network: xr.Dataset, by: str | None) -> pd.Series | None:
    """Each node's value of the trait `by`, or else of the only trait with a few categories."""
    traits, prefix = _traits(network), TRAIT_PREFIX["partner"]
    if by is None:
        few = {name: trait for name, trait in traits.items() if _has_few_categories(trait)}
        suitable = [own for name, own in few.items() if name not in {prefix + n for n in few}]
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


def sides_of(network: xr.Dataset, trait: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The groups of the actors and of the partners. A mode that lacks the trait is one group."""
    if len(modes := pairs_of(network).modes) == 1:
        return trait, trait
    known = _traits(network)
    twin = known.get(TRAIT_PREFIX["partner"] + str(trait.name), trait)
    rows, columns = (
        own if own.index.name == mode else pd.Series(f"all {mode}s", network.indexes[mode])
        for mode, own in zip(modes, (trait, twin), strict=True)
    )
    return rows, columns


def _traits(network: xr.Dataset) -> dict[str, pd.Series]:
    found = (traits_of(network, mode).items() for mode in pairs_of(network).modes)
    return {name: trait.where(is_known(trait)) for own in found for name, trait in own}


def _has_few_categories(trait: pd.Series) -> bool:
    kind = pd.api.types.infer_dtype(trait.dropna())
    return kind in ("string", "boolean", "categorical") and 2 <= trait.nunique() <= _MAX_LEVELS


def contact_between(
    mean: xr.DataArray, trait: pd.Series, partner_trait: pd.Series | None = None
) -> xr.DataArray:
    """The mean over the pairs that exist in any slice, from each group to each partner group.

    An actor whose value is unknown is in no group. A group of one has NaN with itself.
    """
    dims, members, coords = ("group", "partner_group"), [], dict[str, Any]()
    for dim, own in zip(
        dims, (trait, trait if partner_trait is None else partner_trait), strict=True
    ):
        codes, labels = pd.factorize(own, sort=True)
        members.append((codes[:, None] == np.arange(len(labels))).astype(float))  # [node, group]
        coords[dim] = spelled(labels)
    totals, pairs = (members[0].T @ by_pair @ members[1] for by_pair in pair_totals(mean))
    coords |= {"size": ("group", members[0].sum(axis=0).astype(int)), "pairs": (dims, pairs)}
    return xr.DataArray(totals / np.where(pairs, pairs, np.nan), coords, dims)


def about_groups(
    mean: xr.DataArray, trait: pd.Series, partner_trait: pd.Series | None = None
) -> dict[str, Any]:
    """What the page says of the groups. A figure is NaN if it has no pair to rest on."""
    is_one_mode = partner_trait is None or partner_trait is trait
    contact = contact_between(mean, trait, partner_trait)
    names, partners = (contact[dim].values.tolist() for dim in contact.dims)
    values, pairs = contact.values, contact["pairs"].values
    own = np.eye(len(names), len(partners), dtype=bool) & is_one_mode
    sides = [trait] if partner_trait is None or is_one_mode else [trait, partner_trait]

    def pooled(cells: np.ndarray) -> float:
        cells = cells & (pairs > 0)
        return np.average(values[cells], weights=pairs[cells]) if cells.any() else np.nan

    def largest(cells: np.ndarray) -> dict[str, Any]:
        among = np.where(cells & (pairs > 0), values, -np.inf)
        # The two ways round an undirected pair of groups differ by rounding alone.
        group, partner = np.argwhere(np.isclose(among, among.max(), rtol=1e-6, atol=0))[0]
        value = values[group, partner]
        return {"group": names[group], "partner": partners[partner], "value": value}

    return {
        "trait": next(side.name for side in sides if side.name is not None),
        "sizes": list(zip(names, contact["size"].values.tolist(), strict=True)),
        "unknown": sum(int(side.isna().sum()) for side in sides),
        "has_pairs": bool(pairs[own].any()),
        "groups_meet": bool(pairs[~own].any()),
        "within": pooled(own),
        "between": pooled(~own),
        "closest_within": largest(own),
        "closest_between": largest(~own),
    }
