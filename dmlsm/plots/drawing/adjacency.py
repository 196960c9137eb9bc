"""Values on pairs, and what kind of pairs and of ties they describe."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network import support_of
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS, Pairs, is_two_mode, pairs_among
from dmlsm.network.presence import presence_name
from dmlsm.network.support import BINARY, SUPPORTS, Support
from dmlsm.plots.drawing.arrays import labelled, posterior_mean, restored

_GROUPS = {"group": "actor", "partner_group": "partner"}


class PairValues(NamedTuple):
    values: xr.DataArray  # the posterior mean on (..., actor, partner), named for what it holds
    absent: xr.DataArray  # the cells that have an absent actor
    pairs: Pairs
    support: Support  # binary for probabilities, and for values of no known kind
    is_observed: bool  # whether they are a network's own cells


def adjacency(given: Any, example: str) -> PairValues:
    """Read a network, a prediction or an array. With one mode, partners take the actors' order."""
    array, support = _values(given)
    is_observed = array.name in ("edges", *SUPPORTS)
    of_groups = of_group_pairs(array)
    array = labelled(array.rename(_GROUPS) if of_groups else array, PAIR_DIMS, example)
    values = restored(posterior_mean(array), "layer", "time", "level").transpose(..., *PAIR_DIMS)
    actors, partners = (values.get_index(dim) for dim in PAIR_DIMS)
    is_alike = set(actors) == set(partners)
    is_marked = is_two_mode(given) or is_two_mode(values["partner"])
    if is_marked or (not is_alike and (of_groups or not _has_diagonal(values))):
        pairs = pairs_among(len(actors), False, len(partners))
    elif is_alike and partners.is_unique:
        values = values.isel(partner=partners.get_indexer(actors))
        directed = bool(given.attrs.get("directed")) or is_lopsided(values.to_numpy().astype(float))
        pairs = pairs_among(len(actors), directed)
    else:
        raise ValueError(
            f"The actors ({listing(actors, 5)}) and partners ({listing(partners, 5)}) differ. "
            "Select the same labels on both, each once."
        )
    absent = values.isnull() & xr.DataArray(pairs.cells, dims=PAIR_DIMS)
    if is_observed:  # an estimate has a value for every pair that exists
        absent = absent & _away(given, pairs)
    return PairValues(values, absent.transpose(*values.dims), pairs, support, is_observed)


def of_group_pairs(given: Any) -> bool:
    return set(_GROUPS) <= set(given.dims)


def is_lopsided(matrices: NDArray) -> bool:
    """Whether a cell differs from its mirror image, as only those of directed ties do."""
    mirror = matrices.swapaxes(-1, -2)
    return not (np.isclose(matrices, mirror, rtol=1e-4) | np.isnan(matrices + mirror)).all()


def _values(given: Any) -> tuple[xr.DataArray, Support]:
    if isinstance(given, xr.Dataset):
        support = support_of(given)
        if "edges" in given:
            return given["edges"].rename(support.kind if support.has_amounts else "edges"), support
        if "mean" in given:
            name = given.attrs.get("quantity", support.mean)
            given = given["mean"].rename(name).assign_attrs(given.attrs)
    array = labelled(given, (), "a network or dmlsm.predict(fit)['mean']")
    if array.name == "mean":
        array = array.rename(array.attrs.get("long_name", "mean").replace(" ", "_"))
    # Only the attributes can say what the levels are.
    kinds = (support_of(array), *SUPPORTS.values())
    return array, next((own for own in kinds if str(array.name).startswith(own.mean)), BINARY)


def _has_diagonal(values: xr.DataArray) -> bool:
    """Whether some labels are on both sides and never tied to themselves, as in one mode."""
    actors, partners = (values.get_index(dim).to_numpy(object) for dim in PAIR_DIMS)
    own = values.to_numpy()[..., actors[:, None] == partners]
    return bool(own.size and np.isnan(own).all())


def _away(given: Any, pairs: Pairs) -> xr.Variable:
    """True where the network says that the actor or the partner is absent."""
    away = xr.Variable((), False)
    for dim, mode in zip(PAIR_DIMS, (pairs.modes[0], pairs.modes[-1]), strict=True):
        if isinstance(given, xr.Dataset) and (name := presence_name(given, mode)):
            dims = [dim if own == mode else own for own in given[name].dims]
            away = away | xr.Variable(dims, given[name].to_numpy() == 0)
    return away
