"""Which cells of a matrix are distinct pairs of actors."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag
from dmlsm.network.labels import DIMS

SLICE_DIMS, PAIR_DIMS = DIMS[:2], DIMS[2:]  # those that name a matrix, and a cell in it


@dataclass(frozen=True)
class Pairs(ABC):
    """The pairs among `n_actor` actors. Matrices have [actor, partner] as their last axes."""

    n_actor: int

    name: ClassVar[str]
    directed: ClassVar[bool]
    copies: ClassVar[int]  # how many cells of the matrix hold one pair

    @property
    def count(self) -> int:
        return self.n_actor * (self.n_actor - 1) // self.copies

    @property
    def cells(self) -> NDArray:
        """[actor, partner], true in every cell that holds a pair."""
        return ~np.eye(self.n_actor, dtype=bool)

    @property
    @abstractmethod
    def distinct(self) -> NDArray:
        """[actor, partner], true once for each pair, in the cell by which tables name it."""

    @property
    @abstractmethod
    def indices(self) -> tuple[NDArray, NDArray]:
        """The actor and the partner of each packed pair."""

    @abstractmethod
    def pooled(self, matrices: NDArray, combine: np.ufunc) -> NDArray:
        """In each cell, all the cells of its pair, combined by such as `np.add` or `np.fmax`."""

    def band(self, actors: slice) -> tuple[slice, NDArray]:
        """The partners to visit with a run of actors, and how many cells each visit stands for."""
        return slice(0, self.n_actor), np.ones(self.n_actor)

    def mirrored(self, matrices: NDArray) -> NDArray:
        """Whole matrices from the values in the `distinct` cells, with NaN where no pair is."""
        return self.pooled(np.where(self.distinct, matrices, np.nan), np.fmax)

    def pack(self, matrices: NDArray) -> NDArray:
        """[..., pair], from [..., actor, partner]."""
        return matrices[..., *self.indices]

    def unpack(self, packed: NDArray, fill: float = np.nan) -> NDArray:
        """Undo `pack`, with `fill` where no pair is."""
        matrices = np.full((*packed.shape[:-1], self.n_actor, self.n_actor), fill, packed.dtype)
        for way in (self.indices, self.indices[::-1])[: self.copies]:
            matrices[..., *way] = packed
        return matrices


class Undirected(Pairs):
    """Both ways round are one pair, so matrices are symmetric."""

    name, directed, copies = "undirected", False, 2

    @property
    def distinct(self) -> NDArray:
        return ~np.tri(self.n_actor, dtype=bool)

    @property
    def indices(self) -> tuple[NDArray, NDArray]:
        return np.tril_indices(self.n_actor, -1)

    def pooled(self, matrices: NDArray, combine: np.ufunc) -> NDArray:
        return combine(matrices, matrices.swapaxes(-1, -2))

    def band(self, actors: slice) -> tuple[slice, NDArray]:
        partners = np.arange(actors.start, self.n_actor)
        return slice(actors.start, self.n_actor), np.where(partners < actors.stop, 1, 2)


class Directed(Pairs):
    """The actor sends and the partner receives."""

    name, directed, copies = "directed", True, 1

    @property
    def distinct(self) -> NDArray:
        return self.cells

    @property
    def indices(self) -> tuple[NDArray, NDArray]:
        """The undirected pairs, and then the same reversed."""
        actor, partner = Undirected(self.n_actor).indices
        return np.r_[actor, partner], np.r_[partner, actor]

    def pooled(self, matrices: NDArray, combine: np.ufunc) -> NDArray:
        return matrices


def pairs_among(n_actor: int, directed: object) -> Pairs:
    return (Directed if flag("directed", directed) else Undirected)(n_actor)


def pairs_of(network: xr.Dataset | xr.DataArray) -> Pairs:
    """The pairs of a network, or of a result that has its attributes."""
    return pairs_among(network.sizes["actor"], network.attrs.get("directed", 0))
