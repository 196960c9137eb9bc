"""Who is there in each slice. A pair with an absent actor does not exist."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.labels import DIMS, listing
from dmlsm.network.notices import warn
from dmlsm.network.pairs import pairs_of

PRESENCE_DIMS = DIMS[:3]
_NAME = "present"
_SPARE_NAME = "present_"  # for a network with a trait or covariate that is called "present"
OWN_VARIABLE = "If 'present' is a trait or covariate, say so with network.set_coords('present')"


def present_of(network: xr.Dataset) -> NDArray:
    """[layer, time, actor], true where the actor is there. It is read-only."""
    shape = [network.sizes.get(dim, 1) for dim in PRESENCE_DIMS]
    name = presence_name(network)
    return np.broadcast_to(True if name is None else as_flags(network[name].variable), shape)


def existing_cells(network: xr.Dataset) -> NDArray:
    """True where a cell holds a pair. It broadcasts to [layer, time, actor, partner]."""
    present, cells = present_of(network), pairs_of(network).cells
    return cells[None, None] if present.all() else cells & both_present(present)


def both_present(present: NDArray) -> NDArray:
    """[..., actor, partner], from [..., actor]."""
    return present[..., None] & present[..., None, :]


def presence_name(network: xr.Dataset) -> str | None:
    """The variable that holds the presence, if any.

    A coordinate is a trait or a covariate, whatever its name. So is a variable that does not
    describe single actors.
    """
    for name in (_SPARE_NAME, _NAME):
        if name in network.data_vars and {*network[name].dims} & {"actor", "partner"} == {"actor"}:
            return name
    return None


def without_presence(network: xr.Dataset) -> xr.Dataset:
    name = presence_name(network)
    return network if name is None else network.drop_vars(name)


def with_presence(network: xr.Dataset, present: NDArray) -> xr.Dataset:
    """Replace the presence by [layer, time, actor]. If nobody is absent, it needs no variable."""
    network = without_presence(network)
    if present.all():
        return network
    values = np.broadcast_to(present, [network.sizes[dim] for dim in PRESENCE_DIMS]).copy()
    return network.assign({_SPARE_NAME if _NAME in network else _NAME: (PRESENCE_DIMS, values)})


def as_own_variable(network: xr.Dataset) -> xr.Dataset:
    """The network, with a variable that would pass for its presence turned into a coordinate."""
    return network.set_coords(name) if (name := presence_name(network)) else network


def absent_by_codes(coded: NDArray, values: NDArray, source: str) -> NDArray:
    """[..., actor], true if each of the actor's pairs has a code of absence, and none has a value.

    `coded` and `values` are [..., actor, partner], and `values` is NaN where coded. A code on one
    side of a pair is enough, and a partner of whom nothing is said needs none.
    """
    cells = ~np.eye(coded.shape[-1], dtype=bool)
    code, value = ((x | x.swapaxes(-1, -2)) & cells for x in (coded, ~np.isnan(values)))
    mentioned = (code | value).any(axis=-1)
    lacking = value | (cells & ~code & mentioned[..., None, :])
    absent = mentioned & ~lacking.any(axis=-1)
    if stray := np.count_nonzero(coded & cells & both_present(~absent)):
        warn(
            f"in {source}, {stray:,} cells with a code in absent fill no actor's whole row and "
            "column. They are taken as unobserved ties between present actors, which summaries "
            "count. To say that they are no ties, make them 0"
        )
    return absent


def as_flags(present: xr.Variable, remedy: str = OWN_VARIABLE) -> NDArray:
    """Booleans on [layer, time, actor], of length one along the dimensions that it lacks."""
    if extra := [dim for dim in present.dims if dim not in PRESENCE_DIMS]:
        raise ValueError(
            f"present has the dimensions {listing(extra)}, beyond {listing(PRESENCE_DIMS)}; "
            f"select one label of each. {remedy}"
        )
    values: Any = present.set_dims(PRESENCE_DIMS).values
    if values.dtype != bool and (odd := set(values.ravel().tolist()) - {0, 1}):
        raise ValueError(
            f"present holds {min(odd, key=str)!r}, expected True or False, or 1 or 0, for every "
            f"actor. {remedy}"
        )
    return values.astype(bool, copy=False)
