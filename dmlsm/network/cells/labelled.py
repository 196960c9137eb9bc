"""Stack data frames, DataArrays and sparse matrices, matched by whatever labels they have."""

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.cells.names import OTHER_SHAPES, spelt_alike
from dmlsm.network.labels import DIMS, as_index, listing, quote
from dmlsm.network.notices import warn


class Stack(NamedTuple):
    """`labels` has an entry for each of `DIMS`, None where there are none."""

    values: Any  # [layer, time, actor, partner]
    labels: Sequence[Any]
    reordered: bool = False  # whether any matrix had its actors in another order


class _Matrix(NamedTuple):
    name: str
    values: np.ndarray
    axes: list[pd.Index | None]


def holds_matrices(y: Any, depth: int = 2) -> bool:
    """Whether `y` is more than NumPy can stack without a loss."""
    if depth and (isinstance(y, list | tuple) or (isinstance(y, np.ndarray) and y.dtype == object)):
        return any(holds_matrices(part, depth - 1) for part in y)
    return isinstance(y, pd.DataFrame | xr.DataArray) or _is_sparse(y)


def stack_labelled(y: Any, given: Sequence[Any], two_mode: bool, name: str = "y") -> Stack:
    """`given` are the labels that the user passed, for each of `DIMS`."""
    if not holds_matrices(y):
        return Stack(y, given)
    grid, found = _as_grid(y, name)
    if len({len(row) for row in grid}) > 1:
        raise ValueError(
            f"the layers of {name} have {listing(map(len, grid))} times, expected the same number "
            "in each; put None where a layer was not observed"
        )
    matrices = {
        (layer, time): _as_matrix(item, f"{name}[{layer}][{time}]", two_mode)
        for layer, row in enumerate(grid)
        for time, item in enumerate(row)
        if item is not None
    }
    every = list(matrices.values())
    sides = [[0], [1]] if two_mode else [[0, 1]]
    modes = [_match(every, axes, given[2 + axes[0]]) for axes in sides]
    (actors, row_labels), (partners, column_labels) = modes[0], modes[-1]
    shape = len(grid), len(grid[0]), len(actors), len(partners)
    dtype = np.result_type(np.float32, *{matrix.values.dtype for matrix in every})
    values, reordered = np.full(shape, np.nan, dtype), False
    for at, matrix in matrices.items():
        places = [
            np.arange(len(keys)) if own is None else keys.get_indexer(_texts(own))
            for own, keys in zip(matrix.axes, (actors, partners), strict=True)
        ]
        values[at][np.ix_(*places)] = matrix.values
        reordered |= not all(map(np.array_equal, places, map(np.arange, shape[2:])))
    slices = [found[i] if given[i] is None else given[i] for i in (0, 1)]
    return Stack(values, [*slices, row_labels, column_labels if two_mode else given[3]], reordered)


def stack_exposure(exposure: Any, two_mode: bool) -> Any:
    """A list of labelled matrices as one DataArray, and sparse ones as an array."""
    if isinstance(exposure, pd.DataFrame | xr.DataArray) or not holds_matrices(exposure):
        return exposure
    values, labels, _ = stack_labelled(exposure, [None] * 4, two_mode, "exposure")
    if labels[2] is None:
        return values
    labels = [*labels[:3], labels[3 if two_mode else 2]]
    coords = {
        dim: np.asarray(own) for dim, own in zip(DIMS, labels, strict=True) if own is not None
    }
    array = xr.DataArray(values, coords, DIMS)
    return array.squeeze([dim for dim in DIMS[:2] if array.sizes[dim] == 1], drop=True)


def _as_grid(y: Any, name: str) -> tuple[list[list[Any]], list[pd.Index | None]]:
    """[layer][time], and the labels of both. A flat list is the times of one layer."""
    if _is_sparse(y) and y.ndim > 2:
        y = y.toarray()
    if isinstance(y, xr.DataArray):
        y = y.expand_dims("time") if y.ndim == 3 and "layer" in y.dims else y
        y = _in_order(y)
        labels = [y.indexes.get(dim) for dim in y.dims[:-2]]
        grid = [[y]] if y.ndim < 3 else [list(y)] if y.ndim == 3 else [list(row) for row in y]
        return grid, [None, None, *labels][-2:]
    if _is_matrix(y):
        return [[y]], [None, None]
    if all(item is None or _is_matrix(item) for item in y):
        return [list(y)], [None, None]
    rows = [_in_order(row) if isinstance(row, xr.DataArray) else row for row in y]
    if any(row is None or _is_matrix(row) for row in rows):
        raise ValueError(f"{name} mixes layers and matrices; give a list of times for each layer")
    arrays = [row for row in rows if isinstance(row, xr.DataArray)]
    times = [row.indexes[row.dims[0]] for row in arrays if row.dims[0] in row.indexes]
    if not all(own.equals(times[0]) for own in times):
        raise ValueError(f"the layers of {name} have different times; join them with xarray.concat")
    return [list(row) for row in rows], [None, times[0] if times else None]


def _is_matrix(item: Any) -> bool:
    if isinstance(item, list | tuple | np.ndarray) and holds_matrices(item):
        return False
    return getattr(item, "ndim", None) == 2


def _in_order(array: xr.DataArray) -> xr.DataArray:
    """Dimensions with a network's names go to their places, and others fill the rest in turn."""
    places = DIMS[-array.ndim :]
    others = iter([dim for dim in array.dims if dim not in places])
    if array.ndim > len(DIMS):
        raise ValueError(f"the array has the dimensions {listing(array.dims)}, expected {DIMS}")
    return array.transpose(*(dim if dim in array.dims else next(others) for dim in places))


def _as_matrix(item: Any, name: str, two_mode: bool) -> _Matrix:
    axes: list[pd.Index | None] = [None, None]
    if isinstance(item, xr.DataArray) and item.ndim == 2:
        item = _in_order(item).to_pandas()
    if isinstance(item, pd.DataFrame):
        axes = [as_index(own, dim) for own, dim in zip(item.axes, DIMS[2:], strict=True)]
        values = item.to_numpy()
    else:
        values = item.toarray() if _is_sparse(item) else np.ma.asanyarray(item)
    if values.ndim != 2:
        raise ValueError(f"{name} has shape {values.shape}, expected a matrix")
    if values.dtype.kind not in "biuf" or np.ma.is_masked(values):
        unknown = np.ma.getmaskarray(values) | pd.isna(np.asarray(values))
        values = np.where(unknown, np.nan, np.asarray(values, object))
    for own in axes:
        if own is not None and (twice := _texts(own).duplicated()).any():
            raise ValueError(f"{name} repeats the label {quote(own[twice][0])}; rename one")
    if not two_mode and axes[0] is not None and axes[1] is not None:
        axes = [*_one_mode(axes[0], axes[1], name)]
    return _Matrix(name, np.asarray(values), axes)


def _one_mode(rows: pd.Index, columns: pd.Index, name: str) -> tuple[pd.Index, pd.Index]:
    texts = _texts(rows), _texts(columns)
    differ = len(rows) == len(columns) and set(texts[0]) != set(texts[1])
    if differ and (_is_default(rows) or _is_default(columns)):
        return (columns, columns) if _is_default(rows) else (rows, rows)
    label = dict(zip([*texts[1], *texts[0]], [*columns, *rows], strict=True))
    alike = spelt_alike(list(texts[0]), list(texts[1]), name)
    few, many = sorted(map(set, alike), key=len)
    if not few <= many:
        raise ValueError(
            f"{name}: rows and columns name different actors, such as "
            f"{listing(sorted(few ^ many), 4)}; spell each actor alike on both sides, or read the "
            f"file with index_col=0. {OTHER_SHAPES}"
        )
    if few != many:
        if _is_default(rows) and _is_default(columns):
            raise ValueError(
                f"{name} has {len(rows)} rows and {len(columns)} columns, expected a square "
                f"matrix. {OTHER_SHAPES}"
            )
        lone = listing(sorted(many - few), 10)
        warn(f"{name} has a row or a column, but not both, for {lone}. {OTHER_SHAPES}")
    return pd.Index([label[text] for text in alike[0]]), pd.Index([label[t] for t in alike[1]])


def _match(matrices: list[_Matrix], axes: list[int], given: Any) -> tuple[pd.Index, Any]:
    """The text of one mode's labels in the network's order, and the labels for the network."""
    dim = DIMS[2 + axes[0]]
    sides = [(m, m.axes[axis], m.values.shape[axis]) for m in matrices for axis in axes]
    named = [own for _, own, _ in sides if own is not None]
    label: dict[str, Any] = {}
    for own in named:
        label = dict(zip(_texts(own), own, strict=True)) | label
    keys = pd.Index(list(dict.fromkeys(text for own in named for text in _texts(own))), object)
    is_bare = all(map(_is_default, named))
    if is_bare:
        keys = _texts(pd.RangeIndex(sides[0][2]))
    agree = all(_texts(own).equals(keys) for own in named)
    # 0, 1, 2 are ids like any others if a matrix with labels of its own has 0 too.
    has_zero = any("0" in _texts(own) for own in named if not _is_default(own))
    for matrix, own, size in sides:
        is_unnamed = own is None or (_is_default(own) and not has_zero)
        if is_bare and size != len(keys):
            raise ValueError(
                f"{matrix.name} has shape {matrix.values.shape}, expected {len(keys)} {dim}s as "
                f"in {sides[0][0].name}; label the matrices, so that they can be matched. "
                + OTHER_SHAPES
            )
        if not is_bare and is_unnamed and not (agree and size == len(keys)):
            raise ValueError(f"{matrix.name} has no labels, but other matrices do; label them all")
    if is_bare or given is None:
        return keys, given if is_bare else pd.Index([label[key] for key in keys])
    wanted = _texts(as_index(given, dim))
    if keys.isin(wanted).all() and wanted.is_unique:
        return wanted, given
    if not agree:
        raise ValueError(
            f"{dim}s lacks {listing(keys[~keys.isin(wanted)], 5)}, and cannot rename by position, "
            f"since the matrices differ in their labels or order; drop {dim}s"
        )
    return keys, given


def _is_default(labels: pd.Index) -> bool:
    return labels.dtype.kind == "i" and labels.equals(pd.RangeIndex(len(labels)))


def _texts(labels: pd.Index) -> pd.Index:
    """read_csv makes numbers of a matrix's row labels, and text of its column labels."""
    whole = (int(x) if isinstance(x, float) and x.is_integer() else x for x in labels.tolist())
    return pd.Index([str(label).strip() for label in whole], dtype=object)


def _is_sparse(value: Any) -> bool:
    """Whoever made a sparse matrix has imported SciPy, which `import dmlsm` does not."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(value)
