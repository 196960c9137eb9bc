"""Latent positions in one frame of reference.

The log odds depend on positions only through inner products at one time, so every time slice of
every draw may be rotated or reflected. Shifting or scaling one would change the log odds. In a
directed space, senders and receivers are points of one picture, and turn together.
"""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of
from dmlsm.model import Positions
from dmlsm.model.terms.ties import ROLES
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.summaries.engine.draws import count_draws, label_draws
from dmlsm.summaries.engine.paths import slabs
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.spaces import spaces_of


def aligned_positions(
    fit: xr.DataTree, space: str = "shared", *, mode: str = "actor"
) -> xr.DataArray:
    """Draws of the latent positions, aligned across draws, chains and times (Procrustes).

    Each time slice of each draw is rotated or reflected to lie closest to a reference, which
    leaves every inner product as it is. The reference is the configuration that best gives the
    posterior mean inner products, turned to move least from one time to the next.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    space
        ``"shared"``, or ``"layer"`` for each layer's own positions. Layers have separate axes.
        Directed ties add ``"shared_directed"`` and ``"layer_directed"``, in which each actor has
        a sending and a receiving position.
    mode
        With two modes, ``"partner"`` gives the partners' positions, along `partner`. Both modes
        turn together, so the two results are one picture.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, [layer,] time, [role,] actor, dim), with the traits as coordinates.
        The dimensions are the reference's principal axes, so the first two make the best picture.
        An absent actor is NaN, and has no part in the alignment. In a shared space, that is one who
        is in no layer at the time.
    """
    selection, spaces = select(fit), spaces_of(model_of(fit))
    if not isinstance(space, str) or space not in spaces:
        raise ValueError(
            f"The model has no {space!r} space. Choose from those it has: "
            f"{listing(spaces) or 'none'}."
        )
    term, side = spaces[space], PAIR_DIMS.index(selection.checked_mode(mode))
    present = selection.present if term.per_layer else selection.present.any(axis=0)
    present = np.tile(present, math.prod(term.roles.values()))[..., None]  # [..., time, point, 1]
    # At the origin, a point pulls on no turn.
    products = sum(_summed_products(positions * present) for _, positions in _runs(fit, term))
    reference = _reference(np.asarray(products) / count_draws(fit), present, term.dims)
    aligned = np.empty((count_draws(fit), *reference.shape), dtype=np.float32)
    for first, positions in _runs(fit, term):
        aligned[first : first + len(positions)] = _turned(positions * present, reference)
    np.copyto(aligned, np.nan, where=~present)
    aligned = aligned.reshape(*aligned.shape[:-2], *term.roles.values(), -1, term.dims)
    name = term.path_names[side]
    aligned = term.by_mode(aligned, selection.pairs.n_actor)[name]
    draws = label_draws(fit, selection, aligned, (*term.variables[name][:-1], "dim"))
    labels = {dim: np.array(ROLES) for dim in term.roles} | {"dim": np.arange(term.dims)}
    return draws.assign_coords(labels).rename(name)


def _runs(fit: xr.DataTree, term: Positions) -> Iterator[tuple[int, NDArray]]:
    """Runs of [draw, (layer,) time, point, dim]. The points are the nodes, in each role."""
    for first, values in slabs(fit, select(fit)):
        positions = np.concatenate([values[name] for name in term.path_names], axis=-2)
        yield first, positions.reshape(*positions.shape[: -len(term.units)], -1, term.dims)


def _summed_products(positions: NDArray) -> NDArray:
    """The inner products, [..., actor, partner], summed over draws."""
    side_by_side = np.concatenate(list(positions), axis=-1)
    return side_by_side @ side_by_side.swapaxes(-1, -2)


def _reference(products: NDArray, present: NDArray, n_dim: int) -> NDArray:
    """Positions, [..., time, actor, dim], whose inner products come closest to `products`."""
    values, vectors = np.linalg.eigh(products)
    factors = (vectors * np.sqrt(np.maximum(values, 0))[..., None, :])[..., ::-1][..., :n_dim]
    reference = np.zeros((*products.shape[:-1], n_dim))
    reference[..., : factors.shape[-1]] = factors  # there may be fewer actors than dimensions
    by_time, there = np.moveaxis(reference, -3, 0), np.moveaxis(present, -3, 0)
    last_seen = by_time[0]
    for time in range(1, len(by_time)):
        by_time[time] = _turned(by_time[time], last_seen)
        last_seen = np.where(there[time], by_time[time], last_seen)
    return _on_principal_axes(reference)


def _on_principal_axes(paths: NDArray) -> NDArray:
    """Turn all times together: the widest axis first, and the farthest point on each positive."""
    points = paths.reshape(*paths.shape[:-3], -1, paths.shape[-1])
    points = points @ np.linalg.eigh(points.swapaxes(-1, -2) @ points)[1][..., ::-1]
    flipped = points.max(axis=-2, keepdims=True) < -points.min(axis=-2, keepdims=True)
    return np.where(flipped, -points, points).reshape(paths.shape)


def _turned(positions: NDArray, target: NDArray) -> NDArray:
    """The turn X Q closest to T: Q = U V', where X' T = U S V' (Schönemann 1966)."""
    left, _, right = np.linalg.svd(positions.swapaxes(-1, -2) @ target)
    return positions @ (left @ right)
