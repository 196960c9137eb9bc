"""The ways to cut a network into parts to fit and parts to predict."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import whole
from dmlsm.checks.cells import observed_once
from dmlsm.network import DIMS, pairs_of
from dmlsm.network.split import split

_FOLDS = 5


class Fold(NamedTuple):
    train: xr.Dataset
    test: xr.Dataset
    seed: int
    by: tuple[str, ...] = ()
    window: xr.Dataset | None = None  # of a forecast: train, and then test


def observed_along(network: xr.Dataset, dim: str) -> NDArray:
    """The indices of the layers or times that have an observed cell."""
    others = tuple(axis for axis, other in enumerate(DIMS) if other != dim)
    return np.flatnonzero(observed_once(network).any(axis=others))


def cell_folds(network: xr.Dataset, folds: int | None, rng: np.random.Generator) -> Iterator[Fold]:
    folds = _FOLDS if folds is None else whole("folds", folds, 2)
    observed = observed_once(network)
    if folds > (n_cell := observed.sum()):
        raise ValueError(
            f"{folds} folds need as many observed pairs, but the network has {n_cell}. Lower folds."
        )
    dealt = np.full(observed.shape, -1)
    dealt[observed] = rng.permutation(n_cell) % folds
    for number in range(folds):
        train, test = split(network, pairs_of(network).pooled(dealt == number, np.logical_or))
        yield Fold(train, test, int(rng.integers(2**31)))


def layer_folds(network: xr.Dataset, folds: int | None, rng: np.random.Generator) -> Iterator[Fold]:
    """Layers are dealt in turn, so with as many folds as layers, fold k holds out layer k."""
    observed = observed_along(network, "layer")
    folds = min(max(len(observed), 2), _FOLDS) if folds is None else whole("folds", folds, 2)
    if folds > len(observed):
        raise ValueError(
            f"{folds} folds need as many observed layers, but the network has {len(observed)}. "
            "Lower folds, or leave along out."
        )
    for number in range(folds):
        held = observed[number::folds]
        train, test = (network.isel(layer=at) for at in (np.setdiff1d(observed, held), held))
        yield Fold(train, test, int(rng.integers(2**31)))


def origins_of(length: int, along: str, folds: int | None, horizon: int) -> list[int]:
    """The index of the last fitted time or layer of each fold."""
    if folds is None:
        folds = min(max(length // 2 - horizon + 1, 1), _FOLDS)
    folds = whole("folds", folds, 1)
    if folds + horizon > length:
        raise ValueError(
            f"horizon={horizon} with folds={folds} needs {folds + horizon} observed {along}s, but "
            f"the network has {length}. Lower horizon or folds."
        )
    return list(range(length - horizon - folds, length - horizon))


def future_folds(
    network: xr.Dataset, along: str, origins: list[int], horizon: int, rng: np.random.Generator
) -> Iterator[Fold]:
    for origin in origins:
        # What comes later is cut off, so no part of the future reaches the sampler.
        window = network.isel({along: slice(origin + 1 + horizon)})
        train, test = (window.isel({along: at}) for at in np.s_[: origin + 1, origin + 1 :])
        yield Fold(train, test, int(rng.integers(2**31)), (along,), window)
