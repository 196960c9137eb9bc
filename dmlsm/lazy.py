"""Draws that stay as they are held, on disk or packed, until they are indexed."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable
from functools import lru_cache, partial
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from dmlsm.network import Pairs

# Reads one chain's draws from a first up to a last one, as [draw, ...].
Reader = Callable[[int, int, int], NDArray]

_SMALL_BYTES = 2**22
_seeking = threading.Lock()


def lazy_draws(
    read: Reader, shape: tuple[int, ...], dtype: DTypeLike, pairs: Pairs | None = None
) -> Any:
    """An array on [chain, draw, ...] that xarray treats like one from its own files.

    `shape` and `dtype` are those in which the draws are held. Half precision shows as single. With
    `pairs`, the last axis runs over them, and shows as [actor, partner] with 0 where no pair is.
    """
    draws = _Draws(read, shape, np.dtype(dtype), pairs)
    if draws.size * draws.dtype.itemsize <= _SMALL_BYTES:
        return draws.whole()
    indexed: Any = indexing.LazilyIndexedArray(draws)
    return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(indexed))


def read_array(values: Any, chain: int, first: int, stop: int) -> NDArray:
    """With `values` bound, a `Reader` of an array."""
    return values[chain, first:stop]


def bytes_at(file: IO[bytes], offset: int, size: int) -> bytes:
    """Forked processes share the file's position, so only Windows, with no fork, uses that."""
    if hasattr(os, "pread"):
        return os.pread(file.fileno(), size, offset)
    with _seeking:
        file.seek(offset)
        return file.read(size)


class _Draws(BackendArray):
    def __init__(
        self, read: Reader, shape: tuple[int, ...], dtype: np.dtype, pairs: Pairs | None
    ) -> None:
        self.read, self.held_shape, self.held_dtype, self.pairs = read, shape, dtype, pairs
        self.shape = (*shape[:-1], *pairs.shape) if pairs else shape
        self.dtype = np.promote_types(dtype, np.float32)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._take)

    def __deepcopy__(self, memo: dict[int, Any]) -> _Draws:
        return self  # it never changes

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process cannot share an open file, so it gets the values as they are held."""
        held = np.empty(self.held_shape, self.held_dtype)
        for chain, draws in enumerate(held):
            draws[...] = self.read(chain, 0, len(draws))
        return _Draws, (partial(read_array, held), held.shape, held.dtype, self.pairs)

    def whole(self) -> NDArray:
        return self._take((slice(None),) * len(self.shape))

    def _take(self, key: tuple[Any, ...]) -> NDArray:
        """Index each axis apart, reading a few megabytes at a time."""
        indices = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        chains, draws, *rest = map(np.atleast_1d, indices)
        result = np.empty([len(chains), len(draws), *map(len, rest)], self.dtype)
        rest, matrix = (rest[:-2], rest[-2:]) if self.pairs else (rest, [])
        at_once = max(1, _SMALL_BYTES // (math.prod(self.shape[2:]) * self.dtype.itemsize))
        for number in np.unique(draws // at_once):
            rows = np.flatnonzero(draws // at_once == number)
            first = int(draws[rows].min())
            for row, chain in enumerate(chains):
                values = self.read(int(chain), first, int(draws[rows].max()) + 1)
                values = _widened(_picked(values, draws[rows] - first, *rest))
                if self.pairs:
                    values = _unpacked(values, self.pairs, *matrix)
                if len(result) == 1 and len(rows) == len(draws) and values.flags.owndata:
                    result = values[None]  # spares a copy, of what may be one enormous draw
                else:
                    result[row, rows] = values
        return result.reshape([len(part) for part in indices if np.ndim(part)])


def _picked(values: NDArray, *indices: NDArray) -> NDArray:
    for axis, part in enumerate(indices):
        if not np.array_equal(part, np.arange(values.shape[axis])):
            values = values.take(part, axis)
    return values


def _widened(values: NDArray) -> NDArray:
    return values.astype(np.float32) if values.dtype == np.float16 else values


def _unpacked(packed: NDArray, pairs: Pairs, actors: NDArray, partners: NDArray) -> NDArray:
    numbers = _picked(_pair_numbers(pairs), actors, partners)
    matrices = packed.take(numbers, -1, mode="clip")
    holes: Any = (..., *np.nonzero(numbers < 0))
    matrices[holes] = 0
    return matrices


@lru_cache(maxsize=2)
def _pair_numbers(pairs: Pairs) -> NDArray:
    """[actor, partner]. To gather by these is several times as fast as `Pairs.unpack`."""
    return pairs.unpack(np.arange(pairs.count), -1)
