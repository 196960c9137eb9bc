"""Write a variable of draws to a netCDF group, a few draws at a time, and in few bytes.

Pairs are packed as in the CF conventions' *compression by gathering*: a dimension runs over them,
and a variable of its name has the index of each in the flattened matrix.
"""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.archive.labels import encode_attrs
from dmlsm.archive.values import encode_dtype
from dmlsm.network.pairs import PAIR_DIMS, Directed, Pairs, Undirected

_CHUNK_BYTES = 2**20
_PACKED_DIMS = {Undirected: "pair", Directed: "directed_pair"}


def are_draws(dims: tuple[Hashable, ...], shape: tuple[int, ...], dtype: Any) -> bool:
    """Whether a variable can go to and from the disk a few draws at a time."""
    return dims[:2] == ("chain", "draw") and all(shape) and str(dtype) in ("float32", "float64")


def write_draws(
    group: Any, name: str, dims: list[str], variable: xr.Variable, taken: set[str]
) -> None:
    """Write in checksummed chunks of whole draws. `taken` has the names that the group uses."""
    header: dict[str, Any] = {"dtype": encode_dtype(variable.dtype)}
    shape, cells = variable.shape[2:], None
    if taken.isdisjoint(_PACKED_DIMS.values()) and (pairs := _packing(variable)):
        cells = np.ravel_multi_index(pairs.indices, shape[-2:])
        dims, shape = [*dims[:-2], _gathered(group, pairs, cells)], (*shape[:-2], pairs.count)
        header["packed"] = pairs.name
    # Other draws barely compress, and would only be slower to write and to read.
    deflate = variable.dtype == np.float32 and _is_half(variable[0, -1].values)
    stored = group.createVariable(
        name,
        variable.dtype,
        dims,
        fletcher32=True,
        chunksizes=(1, _step(variable), *shape),
        zlib=deflate,
        complevel=1,
    )
    stored.set_auto_maskandscale(False)
    stored.set_var_chunk_cache(0)
    for run, values in _chunks(variable):
        if cells is not None:
            values = values.reshape(*values.shape[:-2], -1).take(cells, -1)
        stored[run] = values
    stored.setncatts(encode_attrs(variable.attrs, {}, header))


def packing_of(group: Any, header: dict[str, Any]) -> Pairs | None:
    """The pairs along the last axis of a stored variable. Format version 1 packed none."""
    if "packed" not in header:
        return None
    kind = {kind.name: kind for kind in _PACKED_DIMS}[header["packed"]]
    return kind(len(group.dimensions["actor"]))


def is_index_of_pairs(stored: Any) -> bool:
    """Whether a stored variable is there only to tell other programs how to unpack."""
    return stored.ncattrs() == ["compress"]


def _step(variable: xr.Variable) -> int:
    n_chain, n_draw = variable.shape[:2]
    return math.ceil(n_draw / math.ceil(variable.nbytes / n_chain / _CHUNK_BYTES))


def _chunks(variable: xr.Variable) -> Iterator[tuple[tuple[int, slice], NDArray]]:
    (n_chain, n_draw), step = variable.shape[:2], _step(variable)
    for chain in range(n_chain):
        for first in range(0, n_draw, step):
            run = chain, slice(first, min(first + step, n_draw))
            yield run, variable[run].values


def _packing(variable: xr.Variable) -> Pairs | None:
    """The fewest pairs that lose nothing. The values decide, as a fit may be cut or edited."""
    if variable.dims[-2:] != PAIR_DIMS or not variable.shape[-2] == variable.shape[-1] > 1:
        return None
    symmetric = True
    for _, values in _chunks(variable):
        if values.diagonal(0, -2, -1).any():
            return None
        symmetric = symmetric and np.array_equal(values, values.swapaxes(-2, -1))
    return (Undirected if symmetric else Directed)(variable.shape[-1])


def _gathered(group: Any, pairs: Pairs, cells: NDArray) -> str:
    """The dimension of these pairs, which is made if it is new."""
    dim = _PACKED_DIMS[type(pairs)]
    if dim not in group.dimensions:
        group.createDimension(dim, pairs.count)
        kind = np.int32 if cells.max() < 2**31 else np.int64
        index = group.createVariable(dim, kind, [dim], zlib=True, complevel=1)
        index[...], index.compress = cells, " ".join(PAIR_DIMS)
    return dim


def _is_half(values: NDArray) -> bool:
    """Whether the 13 bits that half precision lacks are all zero."""
    return not (np.asarray(values).view(np.uint32) & 0x1FFF).any()
