"""Who is there in each slice. A pair with an absent actor does not exist."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.labels import listing
from dmlsm.network.notices import warn
from dmlsm.network.pairs import SLICE_DIMS, Pairs, is_two_mode, pairs_of

# For each mode. A name gets a "_" in a network with a trait or covariate that is called the same.
_NAMES = {"actor": "present", "partner": "partner_present"}
OWN_VARIABLE = "If 'present' is a trait or covariate, say so with network.set_coords('present')"


def present_of(network: xr.Dataset) -> NDArray:
    """[layer, time, node], true where the node is there. It is read-only.

    The nodes are the actors, and in a two-mode network then the partners.
    """
    modes = [_present_in(network, mode) for mode in pairs_of(network).modes]
    return np.concatenate(modes, axis=-1) if modes[1:] else modes[0]


def existing_cells(network: xr.Dataset) -> NDArray:
    """True where a cell holds a pair. It broadcasts to [layer, time, actor, partner]."""
    present, pairs = present_of(network), pairs_of(network)
    return pairs.cells[None, None] if present.all() else pairs.cells & pairs.both(present)


def presence_name(network: xr.Dataset, mode: str = "actor") -> str | None:
    """The variable that holds the presence of the actors, or of two modes' partners, if any.

    A coordinate is a trait or a covariate, whatever its name. So is a variable that does not
    describe single nodes.
    """
    if mode == "partner" and not is_two_mode(network):
        return None
    for name in (_NAMES[mode] + "_", _NAMES[mode]):
        if name in network.data_vars and {*network[name].dims} & {*_NAMES} == {mode}:
            return name
    return None


def without_presence(network: xr.Dataset) -> xr.Dataset:
    return network.drop_vars([name for mode in _NAMES if (name := presence_name(network, mode))])


def with_presence(network: xr.Dataset, present: NDArray) -> xr.Dataset:
    """Replace the presence by [layer, time, node]. A mode that is all there needs no variable."""
    network, pairs = without_presence(network), pairs_of(network)
    shape = *(network.sizes[dim] for dim in SLICE_DIMS), pairs.n_node
    for mode, own in zip(pairs.modes, pairs.sides(np.broadcast_to(present, shape)), strict=False):
        if not own.all():
            name = _NAMES[mode] + "_" * (_NAMES[mode] in network)
            network = network.assign({name: ((*SLICE_DIMS, mode), own.copy())})
    return network


def in_full(network: xr.Dataset) -> xr.Dataset:
    """The network, with what presence it has as booleans on all three dimensions."""
    for mode in _NAMES:
        if name := presence_name(network, mode):
            own = (*SLICE_DIMS, mode), _present_in(network, mode).copy(), network[name].attrs
            network = network.assign({name: own})
    return network


def as_own_variable(network: xr.Dataset) -> xr.Dataset:
    """The network, with a variable that would pass for its presence turned into a coordinate."""
    return network.set_coords(name) if (name := presence_name(network)) else network


def absent_by_codes(coded: NDArray, values: NDArray, pairs: Pairs, source: str) -> NDArray:
    """[..., node], true if each of the node's pairs has a code of absence, and none has a value.

    `coded` and `values` are [..., actor, partner], and `values` is NaN where coded. A code on one
    side of a pair is enough, and a partner of whom nothing is said needs none.
    """
    cells = _between_nodes(pairs.cells, pairs)
    code, value = (_between_nodes(x, pairs) & cells for x in (coded, ~np.isnan(values)))
    mentioned = (code | value).any(axis=-1)
    lacking = value | (cells & ~code & mentioned[..., None, :])
    absent = mentioned & ~lacking.any(axis=-1)
    if stray := np.count_nonzero(coded & pairs.cells & pairs.both(~absent)):
        warn(
            f"in {source}, {stray:,} cells with a code in absent fill no actor's whole row and "
            "column. They are taken as unobserved ties between present actors, which summaries "
            "count. To say that they are no ties, make them 0"
        )
    return absent


def _between_nodes(cells: NDArray, pairs: Pairs) -> NDArray:
    """[..., node, node], true where [..., actor, partner] is, either way round."""
    square = np.zeros((*cells.shape[:-2], pairs.n_node, pairs.n_node), bool)
    square[..., : pairs.n_actor, pairs.n_node - pairs.shape[1] :] = cells
    return square | square.swapaxes(-1, -2)


def _present_in(network: xr.Dataset, mode: str) -> NDArray:
    shape = [network.sizes.get(dim, 1) for dim in (*SLICE_DIMS, mode)]
    name = presence_name(network, mode)
    flags = True if name is None else as_flags(network[name].variable, mode=mode)
    return np.broadcast_to(flags, shape)


def as_flags(present: xr.Variable, remedy: str = OWN_VARIABLE, mode: str = "actor") -> NDArray:
    """Booleans on [layer, time, mode], of length one along the dimensions that it lacks."""
    dims = *SLICE_DIMS, mode
    if extra := [dim for dim in present.dims if dim not in dims]:
        raise ValueError(
            f"present has the dimensions {listing(extra)}, beyond {listing(dims)}; "
            f"select one label of each. {remedy}"
        )
    values: Any = present.set_dims(dims).values
    if values.dtype != bool and (odd := set(values.ravel().tolist()) - {0, 1}):
        raise ValueError(
            f"present holds {min(odd, key=str)!r}, expected True or False, or 1 or 0, for every "
            f"actor. {remedy}"
        )
    return values.astype(bool, copy=False)
