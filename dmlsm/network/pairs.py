"""Which cells of a matrix are distinct pairs of actors."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag
from dmlsm.network.labels import DIMS

SLICE_DIMS, PAIR_DIMS = DIMS[:2], DIMS[2:]  # those that name a matrix, and a cell in it


@dataclass(frozen=True)
class Pairs(ABC):
    """The pairs of actors and partners. Matrices have [actor, partner] as their last axes.

    The *nodes* are all who take part: the actors, followed by the partners if those are others.
    """

    n_actor: int

    name: ClassVar[str]
    directed: ClassVar[bool]  # whether a tie has a reverse, which may differ from it
    copies: ClassVar[int]  # how many cells of the matrix hold one pair
    modes: ClassVar[tuple[str, ...]] = ("actor",)  # the dimensions that list the nodes

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_actor, self.n_actor

    @property
    def n_node(self) -> int:
        return sum(self.shape[: len(self.modes)])

    @property
    def count(self) -> int:
        return int(self.among(np.ones(self.n_node, bool)))

    @property
    def cells(self) -> NDArray:
        """[actor, partner], true in every cell that holds a pair."""
        return ~np.eye(self.n_actor, dtype=bool)

    @property
    def attrs(self) -> dict[str, int]:
        """The attributes from which `pairs_of` reads it back."""
        return {"directed": int(self.directed)}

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
        return slice(0, self.shape[1]), np.ones(self.shape[1])

    def sides(self, nodes: NDArray) -> tuple[NDArray, NDArray]:
        """[..., actor] and [..., partner], from [..., node]."""
        return nodes[..., : self.n_actor], nodes[..., self.n_node - self.shape[1] :]

    def both(self, present: NDArray) -> NDArray:
        """[..., actor, partner], true where both are, from [..., node]."""
        actors, partners = self.sides(present)
        return actors[..., None] & partners[..., None, :]

    def among(self, present: NDArray) -> NDArray:
        """[...], the number of pairs between those who are true in [..., node]."""
        count = present.sum(axis=-1)
        return count * (count - 1) // self.copies

    def mirrored(self, matrices: NDArray) -> NDArray:
        """Whole matrices from the values in the `distinct` cells, with NaN where no pair is."""
        return self.pooled(np.where(self.distinct, matrices, np.nan), np.fmax)

    def pack(self, matrices: NDArray) -> NDArray:
        """[..., pair], from [..., actor, partner]."""
        flat = matrices.reshape(*matrices.shape[:-2], math.prod(self.shape))
        return flat.take(_places(self)[0], axis=-1)

    def unpack(self, packed: NDArray, fill: float = np.nan) -> NDArray:
        """Undo `pack`, with `fill` where no pair is."""
        filled = np.concatenate([packed, np.full((*packed.shape[:-1], 1), fill, packed.dtype)], -1)
        return filled.take(_places(self)[1], axis=-1)


@lru_cache(maxsize=1)  # a forecast packs and unpacks at every step
def _places(pairs: Pairs) -> tuple[NDArray, NDArray]:
    """The flat cell of each pair, and the pair of each cell, or their count if it has none."""
    indices, numbers = pairs.indices, np.full(pairs.shape, pairs.count)
    for way in (indices, indices[::-1])[: pairs.copies]:
        numbers[way] = np.arange(pairs.count)
    return np.ravel_multi_index(indices, pairs.shape), numbers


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


@dataclass(frozen=True)
class TwoMode(Pairs):
    """Actors and partners are different sets, and ties run only between the two."""

    n_partner: int

    name, directed, copies, modes = "two-mode", False, 1, PAIR_DIMS

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_actor, self.n_partner

    @property
    def cells(self) -> NDArray:
        return np.ones(self.shape, dtype=bool)

    @property
    def attrs(self) -> dict[str, int]:
        return super().attrs | {"two_mode": 1}

    @property
    def distinct(self) -> NDArray:
        return self.cells

    @property
    def indices(self) -> tuple[NDArray, NDArray]:
        """Row by row."""
        return np.divmod(np.arange(self.count), self.n_partner)

    def pooled(self, matrices: NDArray, combine: np.ufunc) -> NDArray:
        return matrices

    def among(self, present: NDArray) -> NDArray:
        actors, partners = self.sides(present)
        return actors.sum(axis=-1) * partners.sum(axis=-1)


def pairs_among(n_actor: int, directed: object, n_partner: int | None = None) -> Pairs:
    """`n_partner` is for two modes. Their ties run from actor to partner, directed or not."""
    one_mode = Directed if flag("directed", directed) else Undirected
    return one_mode(n_actor) if n_partner is None else TwoMode(n_actor, n_partner)


def is_two_mode(network: xr.Dataset | xr.DataArray) -> bool:
    return flag("two_mode", network.attrs.get("two_mode", 0))


def pairs_of(network: xr.Dataset | xr.DataArray) -> Pairs:
    """The pairs of a network, or of a result that has its attributes."""
    n_partner = network.sizes["partner"] if is_two_mode(network) else None
    return pairs_among(network.sizes["actor"], network.attrs.get("directed", 0), n_partner)
