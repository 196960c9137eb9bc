"""The predictor as tables of sums, in which what several slices have in common is computed once.

A *slice* is the pairs of one time, layer and way round. Terms that are shared by the layers, or
are the same both ways round, go to *pooled* sums, which the sums of the slices take as matrices.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.terms.share import ACTOR, DESIGN, PARTNER
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.designs import Designs, designs_of
from dmlsm.sampling.gradient.expansion import columns, padded
from dmlsm.sampling.gradient.simd import COLUMNS
from dmlsm.sampling.gradient.sites import Site
from dmlsm.sampling.gradient.tiles import OPERANDS, SUM
from dmlsm.sampling.gradient.tiling import Tiling

# Among the values, a vector or a scalar that goes to the vector of a sum's rows or columns.
_ADDEND = columns("target source is_scalar length")
_ALL = -1  # in place of a layer or a way


class Slices(NamedTuple):
    sums: NDArray  # [time, sum]: the pooled ones, and then one for each slice
    operands: NDArray
    addends: NDArray
    n_value: int  # with the vectors
    edges: NDArray  # [time, slice, lane], NaN where there is no observed pair
    exposure: NDArray  # likewise, but with no lanes if the network has none


class _Summand(NamedTuple):
    layer: int
    way: int
    kind: str  # the name of a column of `SUM`, or "scalars"
    left: NDArray | int  # offsets, broadcastable to [time, factor]
    right: NDArray | int = 0


def slices_of(
    sites: Sequence[Site], cells: Cells, tiling: Tiling, n_value: int, n_lane: int
) -> tuple[Slices, Designs]:
    """With the designs. The values are taken up to `n_value`, and a panel up to `n_lane`."""
    edges = tiling.tiled(cells.edges, np.nan)
    n_row, n_column = (padded(count, COLUMNS) for count in cells.pairs.shape)
    n_time, n_layer, n_way, _ = edges.shape
    summands, designs = _all_summands(sites, tiling, n_layer, n_way)
    slices = list(product(range(n_layer), range(n_way)))
    pooled = sorted(set(summands) - set(slices))
    sums = np.empty((n_time, len(pooled + slices)), SUM)
    sums["target"] = n_lane + tiling.capacity * np.minimum(np.arange(sums.shape[1]), len(pooled))
    sums["rows"] = n_value + (n_row + n_column) * np.arange(sums.size).reshape(sums.shape)
    sums["columns"] = sums["rows"] + n_row
    for (layer, way), (i, key) in product(slices, enumerate(pooled)):
        if key[0] in (_ALL, layer) and key[1] in (_ALL, way):
            summands[layer, way].append(_Summand(layer, way, "matrices", 0, sums["target"][0, i]))
    in_order = [summands[key] for key in pooled + slices]
    tables = _operands(sums, in_order), _addends(sums, in_order, n_row, n_column)
    exposure = edges[..., :0].copy() if cells.exposure is None else tiling.tiled(cells.exposure, 1)
    by_slice = (own.reshape(n_time, len(slices), own.shape[-1]) for own in (edges, exposure))
    return Slices(sums, *tables, int(sums[-1, -1]["columns"]) + n_column, *by_slice), designs


def _all_summands(
    sites: Sequence[Site], tiling: Tiling, n_layer: int, n_way: int
) -> tuple[dict[tuple[int, int], list[_Summand]], Designs]:
    """By layer and way. Terms that are not compiled have none."""
    summands, designs, count = defaultdict(list), [], 0
    numbers: dict[tuple[int, float], list[NDArray]] = {}  # terms may share a design
    for site in (site for site in sites if site.block.term.is_compiled and not site.is_twin):
        if (key := (id(site.block.design), site.design_unit)) not in numbers:
            numbers[key] = []
            for design in _in_float32(site):
                shape = design.shape[2], len(design), n_way
                numbers[key].append(count + np.arange(math.prod(shape)).reshape(shape))
                count += math.prod(shape)
                designs.append(design)
        for own in _summands(site, numbers[key], n_layer, n_way):
            summands[own.layer, own.way].append(own)
    return summands, designs_of(designs, tiling)


def _in_float32(site: Site) -> Iterator[NDArray]:
    """The term's design if it has one, and then its remainder if it has one."""
    if site.block.design is not None:
        design = np.divide(site.block.design, site.design_unit, dtype=float)
        yield (rounded := design.astype(np.float32))
        if (rounded != design).any():
            yield (design - rounded).astype(np.float32)


def _summands(site: Site, designs: list[NDArray], n_layer: int, n_way: int) -> Iterator[_Summand]:
    """`designs` has the numbers of the slices, [time, layer, way], of what `_in_float32` gave."""
    block, share, all_paths = site.block, site.block.term.share, site.paths
    is_even = share.count((ACTOR,)) == share.count((PARTNER,))
    is_mutual = is_even and site.parts.shape[2] == 1 and not designs
    layers = range(n_layer) if block.n_group == n_layer else [_ALL]
    ways = [_ALL] if is_mutual and n_way > 1 else range(n_way)
    for layer, way, factors in product(layers, ways, share):
        paths = all_paths[:, layer % all_paths.shape[1]]
        senders, receivers = paths[..., 0], paths[..., -1]
        if ACTOR in factors and PARTNER in factors:
            rows, columns = (receivers, senders) if way == 1 else (senders, receivers)
            yield _Summand(layer, way, "products", rows, columns)
        elif ACTOR in factors:
            yield _Summand(layer, way, "columns" if way == 1 else "rows", senders)
        elif PARTNER in factors:
            yield _Summand(layer, way, "rows" if way == 1 else "columns", receivers)
        elif DESIGN in factors and designs:
            for kind, own in zip(("covariates", "remainders"), designs, strict=False):
                yield _Summand(layer, way, kind, senders, own[:, layer % own.shape[1], way, None])
        elif block.by_panel:
            yield _Summand(layer, way, "matrices", 0, paths[..., way])
        else:
            yield _Summand(layer, way, "scalars", senders)


def _operands(sums: NDArray, summands: list[list[_Summand]]) -> NDArray:
    """Also fills in their bounds in `sums`."""
    kinds, tables, count = ("products", "matrices", "covariates", "remainders", "stop"), [], 0
    for (i, own), kind in product(enumerate(summands), kinds):
        sums[kind][:, i] = count
        for *_, left, right in (summand for summand in own if summand.kind == kind):
            tables.append(_table(OPERANDS, len(sums), left, right))
            count += tables[-1].shape[1]
    for kind in kinds:
        sums[kind] += count * np.arange(len(sums))[:, None]
    return np.hstack([np.empty((len(sums), 0), OPERANDS), *tables]).ravel()


def _addends(sums: NDArray, summands: list[list[_Summand]], n_row: int, n_column: int) -> NDArray:
    """Also fills in their number in `sums`."""
    targets = {"rows": sums["rows"], "columns": sums["columns"], "scalars": sums["rows"]}
    forms = {"rows": (False, n_row), "columns": (False, n_column), "scalars": (True, n_row)}
    sums["n_addend"] = [sum(summand.kind in targets for summand in own) for own in summands]
    tables = [
        _table(_ADDEND, len(sums), targets[kind][:, i, None], source, *forms[kind])
        for i, own in enumerate(summands)
        for _, _, kind, source, _ in own
        if kind in targets
    ]
    return np.hstack([np.empty((len(sums), 0), _ADDEND), *tables]).ravel()


def _table(dtype: np.dtype, n_time: int, *values: NDArray | int) -> NDArray:
    """[time, factor], with each column broadcast."""
    table = np.empty(np.broadcast_shapes((n_time, 1), *map(np.shape, values)), dtype)
    for name, own in zip(dtype.names or (), values, strict=True):
        table[name] = own
    return table
