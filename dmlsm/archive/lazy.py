"""Draws that stay on disk until they are indexed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

# Reads one chain's draws from a first up to a last one, as [draw, ...].
Reader = Callable[[int, int, int], NDArray]

_SMALL_BYTES = 2**22


def lazy_draws(read: Reader, shape: tuple[int, ...], dtype: DTypeLike) -> Any:
    """An array on [chain, draw, ...] that xarray treats like one from its own files."""
    draws = _Draws(read, shape, np.dtype(dtype))
    if draws.size * draws.dtype.itemsize <= _SMALL_BYTES:
        return draws.whole()
    indexed: Any = indexing.LazilyIndexedArray(draws)
    return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(indexed))


class _Draws(BackendArray):
    def __init__(self, read: Reader, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.read, self.shape, self.dtype = read, shape, dtype

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._take)

    def __deepcopy__(self, memo: dict[int, Any]) -> _Draws:
        return self  # it never changes

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process cannot share the open file, so it gets the values."""
        return indexing.NumpyIndexingAdapter, (self.whole(),)

    def whole(self) -> NDArray:
        return self._take((slice(None),) * len(self.shape))

    def _take(self, key: tuple[Any, ...]) -> NDArray:
        """Index each axis apart, reading a few megabytes at a time."""
        indices = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        chains, draws, *rest = map(np.atleast_1d, indices)
        result = np.empty([len(chains), len(draws), *map(len, rest)], self.dtype)
        at_once = max(1, _SMALL_BYTES // (int(np.prod(self.shape[2:])) * self.dtype.itemsize))
        for number in np.unique(draws // at_once):
            rows = np.flatnonzero(draws // at_once == number)
            first = int(draws[rows].min())
            for row, chain in enumerate(chains):
                values = self.read(int(chain), first, int(draws[rows].max()) + 1)
                for axis, part in enumerate([draws[rows] - first, *rest]):
                    if not np.array_equal(part, np.arange(values.shape[axis])):
                        values = values.take(part, axis)
                result[row, rows] = values
        return result.reshape([len(part) for part in indices if np.ndim(part)])
