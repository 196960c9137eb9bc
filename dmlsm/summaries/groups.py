"""Contact within and between groups of actors."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import network_of
from dmlsm.network.labels import listing, quote
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.summaries.engine.chunks import Chunk, map_draws
from dmlsm.summaries.engine.draws import nan_for_zero
from dmlsm.summaries.engine.selection import Selection, select


def group_contact(
    fit: xr.DataTree,
    by: Any,
    *,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of the mean edge probability within and between groups of actors.

    For counts, an edge is any contact. If ties are directed, `group` sends to `partner_group`.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    by
        The name of a trait, or values labelled by actor: a DataArray on `actor`, a pandas Series
        or a dict. A list of these gives a group for each combination that occurs, with labels
        such as ``"F, adult"``. An actor whose value is unknown (NaN, None or empty text) is in no
        group.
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
    labels, members = _groups(network_of(fit), by)
    draws = _totals(fit, selection, labels, members, lambda chunk: chunk.nonzero)
    draws /= nan_for_zero(members.T @ selection.exists @ members)
    return draws.rename("group_contact")


def contact_matrix(
    fit: xr.DataTree,
    by: Any,
    *,
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of the expected count that one member of a group has with all of a partner group.

    This is the matrix that epidemic models take, for one step of time. If ties are only present
    or absent, it counts partners. If they are directed, it holds what the member sends.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    by, time, layer, covariates, present, exposure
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
    labels, members = _groups(network_of(fit), by)
    draws = _totals(fit, selection, labels, members, lambda chunk: chunk.mean)
    draws /= nan_for_zero(selection.present @ members)[..., None]
    return draws.rename("contact_matrix")


def _totals(
    fit: xr.DataTree,
    selection: Selection,
    labels: NDArray,
    members: NDArray,
    cells: Callable[[Chunk], NDArray],
) -> xr.DataArray:
    """Draws of the sum of the cells from each group to each partner group."""
    dims, sizes = ("group", "partner_group"), ("group", members.sum(axis=0).astype(int))
    draws = map_draws(fit, selection, lambda chunk: members.T @ cells(chunk) @ members, dims)
    if not (present := selection.present).all():
        there = (*SLICE_DIMS, "group"), (present @ members).astype(int)
        draws = draws.assign_coords(group_present=there)
    return draws.assign_coords(group=labels, partner_group=labels, group_size=sizes)


def _groups(network: xr.Dataset, by: Any) -> tuple[NDArray, NDArray]:
    """The groups' labels in order, and [actor, group], which is 1 for members."""
    traits = [_trait(network, item) for item in (by if isinstance(by, list | tuple) else [by])]
    if not traits:
        raise ValueError(f"by is empty. {_choices(network)}")
    codes = np.stack([pd.factorize(trait, sort=True)[0] for trait in traits], axis=1)
    known = np.flatnonzero((codes >= 0).all(axis=1))
    if not len(known):
        raise ValueError("No actor has a known value of everything in `by`, so there is no group.")
    combinations, first = np.unique(codes[known], axis=0, return_index=True)
    members = (codes[:, None] == combinations).all(axis=2).astype(float)
    return _labels([trait.iloc[known[first]] for trait in traits]), members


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


def _trait(network: xr.Dataset, given: Any) -> pd.Series:
    """A value for each actor in order, missing where it is unknown."""
    if isinstance(given, str):
        if given not in network.coords or network[given].dims != ("actor",):
            raise ValueError(f"The fit has no trait {given!r}. {_choices(network)}")
        given = network[given]
    if isinstance(given, xr.DataArray) and given.dims == ("actor",) and "actor" in given.indexes:
        given = given.to_series()
    if not isinstance(given, pd.Series | Mapping):
        raise TypeError(
            f"Cannot group by this {type(given).__name__}: it must hold one value per actor, "
            f"with the actors' labels. {_choices(network)}"
        )
    values, actors = pd.Series(given), network.indexes["actor"]
    if values.index.has_duplicates:
        repeated = listing(values.index[values.index.duplicated()].unique())
        raise ValueError(f"`by` has several values for the actors {repeated}. Keep one for each.")
    indices = values.index.get_indexer(actors)
    if (indices < 0).any():
        raise ValueError(
            f"`by` has no value for the actors {listing(actors[indices < 0])}. Label it with the "
            "fit's actors, and give None to those who belong to no group."
        )
    values = values.iloc[indices]
    return values.mask(values.astype(object).isin([""]))


def _choices(network: xr.Dataset) -> str:
    traits = [
        name for name, c in network.coords.items() if c.dims == ("actor",) and name != "actor"
    ]
    return (
        f"Name a trait (the fit has {listing(traits) or 'none'}), or pass a DataArray on 'actor', "
        "a pandas Series or a dict from actor to group."
    )
