"""Contact within and between groups of actors."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import network_of
from dmlsm.network.labels import TRAIT_PREFIX, listing, quote
from dmlsm.network.pairs import SLICE_DIMS, is_two_mode
from dmlsm.summaries.engine.chunks import Chunk, map_draws
from dmlsm.summaries.engine.draws import nan_for_zero
from dmlsm.summaries.engine.selection import Selection, select
from dmlsm.summaries.fitted_totals import warn_if_totals_are_off

_OPTIONS = {"actor": "by", "partner": "partner_by"}


class Groups(NamedTuple):
    labels: NDArray
    members: NDArray  # [node, group], 1 for members


def group_contact(
    fit: xr.DataTree,
    by: Any,
    *,
    partner_by: Any = None,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of the mean edge probability within and between groups of actors.

    An edge is any value but zero. For continuous ties that are never exactly 0, it is the mean
    expected value. If ties are directed, `group` sends to `partner_group`.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    by
        The name of a trait, or values labelled by actor: a DataArray on `actor`, a pandas Series
        or a dict. A list of these gives a group for each combination that occurs, with labels
        such as ``"F, adult"``. An actor whose value is unknown (NaN, None or empty text) is in no
        group.
    partner_by
        The same for the partners of a two-mode network. By default, their traits of the same names
        after ``partner_``.
    time, layer, covariates, present, exposure
        As in `predict`. By default, the fitted times and layers.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, group, partner_group). The coordinate `group_size`
        counts actors, and if any is absent, `group_present` counts those who are there. An entry
        without a pair, as within a group of one, is NaN.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    rows, columns = _both_groups(network_of(fit), by, partner_by)
    draws = _totals(fit, selection, rows, columns, lambda chunk: chunk.weight)
    draws /= nan_for_zero(rows.members.T @ selection.exists @ columns.members)
    return draws.rename("group_contact")


def contact_matrix(
    fit: xr.DataTree,
    by: Any,
    *,
    partner_by: Any = None,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of the expected count that one member of a group has with all of a partner group.

    This is the matrix that epidemic models take, for one step of time. If ties are only present
    or absent, it counts partners, and for ordinal or continuous ties it adds up expected values.
    If they are directed, it holds what the member sends.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    by, partner_by, time, layer, covariates, present, exposure
        As in `group_contact`. Contact with actors who are in no group is left out.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer, time, group, partner_group). The member is one who is
        present, so a row is NaN if there is none. For undirected ties, the matrix times the
        coordinate `group_size` is symmetric, or times `group_present` if any actor is absent.
    """
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    rows, columns = _both_groups(network_of(fit), by, partner_by)
    warn_if_totals_are_off(fit)
    draws = _totals(fit, selection, rows, columns, lambda chunk: chunk.mean)
    draws /= nan_for_zero(selection.present_in("actor") @ rows.members)[..., None]
    if selection.exposure is not None:  # groups that were not watched are not thereby apart
        pairs, watched = (
            rows.members.T @ cells @ columns.members
            for cells in (selection.has_pair, selection.exists)
        )
        np.copyto(draws.values, np.nan, where=(pairs > 0) & (watched == 0))
    return draws.rename("contact_matrix")


def _totals(
    fit: xr.DataTree,
    selection: Selection,
    rows: Groups,
    columns: Groups,
    cells: Callable[[Chunk], NDArray],
) -> xr.DataArray:
    """Draws of the sum of the cells from each group to each partner group."""
    dims = "group", "partner_group"
    draws = map_draws(
        fit, selection, lambda own: rows.members.T @ cells(own) @ columns.members, dims
    )
    coords: dict[str, Any] = {"group": rows.labels, "partner_group": columns.labels}
    for mode, dim, groups in zip(selection.pairs.modes, dims, (rows, columns), strict=False):
        coords[f"{dim}_size"] = dim, groups.members.sum(axis=0).astype(int)
        if not (present := selection.present_in(mode)).all():
            coords[f"{dim}_present"] = (*SLICE_DIMS, dim), (present @ groups.members).astype(int)
    return draws.assign_coords(coords)


def _both_groups(network: xr.Dataset, by: Any, partner_by: Any) -> tuple[Groups, Groups]:
    """Those of the actors, and those of the partners."""
    rows = _groups(network, by, "actor")
    if not is_two_mode(network):
        if partner_by is not None:
            raise ValueError("partner_by is for two modes, but the fit has one. Leave it out.")
        return rows, rows
    if partner_by is None:
        names = by if isinstance(by, list | tuple) else [by]
        partner_by = [TRAIT_PREFIX["partner"] + name for name in names if isinstance(name, str)]
        if len(set(partner_by) & set(_traits(network, "partner"))) < len(names):
            raise ValueError(
                "The partners are a second mode, and need groups of their own. Pass partner_by. "
                + _choices(network, "partner")
            )
    return rows, _groups(network, partner_by, "partner")


def _groups(network: xr.Dataset, by: Any, mode: str) -> Groups:
    items, option = by if isinstance(by, list | tuple) else [by], _OPTIONS[mode]
    if not (traits := [_trait(network, item, mode) for item in items]):
        raise ValueError(f"{option} is empty. {_choices(network, mode)}")
    codes = np.stack([pd.factorize(trait, sort=True)[0] for trait in traits], axis=1)
    known = np.flatnonzero((codes >= 0).all(axis=1))
    if not len(known):
        raise ValueError(
            f"No {mode} has a known value of everything in `{option}`, so there is no group."
        )
    combinations, first = np.unique(codes[known], axis=0, return_index=True)
    members = (codes[:, None] == combinations).all(axis=2).astype(float)
    return Groups(_labels([trait.iloc[known[first]] for trait in traits]), members)


def _labels(traits: list[pd.Series]) -> NDArray:
    """One trait keeps its values. Several are joined as text, where a bare number says little."""
    if len(traits) == 1:
        return pd.Index(traits[0].tolist(), tupleize_cols=False).to_numpy()
    parts = [
        [str(v) if isinstance(v, str) or trait.name is None else f"{trait.name}={v}" for v in trait]
        for trait in traits
    ]
    labels = pd.Index([", ".join(words) for words in zip(*parts, strict=True)])
    if labels.has_duplicates:
        raise ValueError(
            f"Two groups would both be called {quote(labels[labels.duplicated()][0])}. "
            "Rename the values of a trait, or take the commas out of them."
        )
    return labels.to_numpy()


def _trait(network: xr.Dataset, given: Any, mode: str) -> pd.Series:
    """A value for each actor, or each partner, in order, missing where it is unknown."""
    option, nodes = _OPTIONS[mode], network.indexes[mode]
    if isinstance(given, str):
        names = (name for name in (given, TRAIT_PREFIX[mode] + given) if name in network.coords)
        if not (found := [name for name in names if network[name].dims == (mode,)]):
            raise ValueError(f"The fit has no trait {given!r}. {_choices(network, mode)}")
        given = network[found[0]]
    if isinstance(given, xr.DataArray) and given.dims == (mode,) and mode in given.indexes:
        given = given.to_series()
    if not isinstance(given, pd.Series | Mapping):
        raise TypeError(
            f"Cannot group by this {type(given).__name__}: it must hold one value per {mode}, "
            f"with the {mode}s' labels. {_choices(network, mode)}"
        )
    values = pd.Series(given)
    if values.index.has_duplicates:
        repeated = listing(values.index[values.index.duplicated()].unique())
        raise ValueError(
            f"`{option}` has several values for the {mode}s {repeated}. Keep one for each."
        )
    indices = values.index.get_indexer(nodes)
    if (indices < 0).any():
        raise ValueError(
            f"`{option}` has no value for the {mode}s {listing(nodes[indices < 0])}. Label it with "
            f"the fit's {mode}s, and give None to those who belong to no group."
        )
    values = values.iloc[indices]
    return values.mask(values.astype(object).isin([""]))


def _traits(network: xr.Dataset, mode: str) -> list[Any]:
    return [name for name, own in network.coords.items() if own.dims == (mode,) and name != mode]


def _choices(network: xr.Dataset, mode: str) -> str:
    return (
        f"Name a trait (the fit has {listing(_traits(network, mode)) or 'none'}), or pass a "
        f"DataArray on {mode!r}, a pandas Series or a dict from {mode} to group."
    )
