"""Step one term given the others, when the likelihood has been made Gaussian.

Each step takes `precision` and `shift`, [group, pair, time]. The log likelihood of the term's
contribution c is the sum of shift c - precision c^2 / 2.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmlsm._compiler import compiled
from dmlsm.model.terms.share import ACTOR, DESIGN, PARTNER, PATH, Share
from dmlsm.sampling.blocks import Block, BlockState
from dmlsm.sampling.blocks.positions import PositionsBlock, by_actor
from dmlsm.sampling.blocks.units import ActorBlock, Neighbours
from dmlsm.sampling.gibbs.gaussian import update_coefficients

Generator = np.random.Generator


def _apart(
    rng: Generator, block: Block, state: BlockState, precision: NDArray, shift: NDArray
) -> NDArray:
    """Paths that no cell links. Each pools the cells that it is part of."""
    if block.design is not None:
        design = block.scaled_design()
        precision, shift = precision * design**2, shift * design
    coefficients = state["coefficients"].reshape(block.shape[0], -1).T.copy()  # [path, m]
    shape = (block.shape[1], -1, block.n_unit, shift.shape[-1])
    pooled = (x.reshape(shape).sum(axis=1).reshape(-1, shape[-1]) for x in (precision, shift))
    _update_each(coefficients, *pooled, block.matrix(state), rng.normal(size=coefficients.shape))
    return coefficients.T.copy().reshape(block.shape)


def _one_side(
    rng: Generator, block: ActorBlock, state: BlockState, precision: NDArray, shift: NDArray
) -> NDArray:
    """Paths that only rows have, or only columns. No cell links them either."""
    units = block.endpoints[block.term.share == ((PARTNER,),)]
    pairs = np.argsort(units, kind="stable").reshape(block.n_unit, -1).T.ravel()
    return _apart(rng, block, state, precision[:, pairs], shift[:, pairs])


def _sums(
    rng: Generator, block: ActorBlock, state: BlockState, precision: NDArray, shift: NDArray
) -> NDArray:
    coefficients = state["coefficients"][:, :, 0].transpose(1, 2, 0).copy()
    noise = rng.normal(size=coefficients.shape)
    update_socialities(coefficients, block.neighbours, precision, shift, block.matrix(state), noise)
    return coefficients.transpose(2, 0, 1)[:, :, None].copy()


def _inner_products(
    rng: Generator, block: PositionsBlock, state: BlockState, precision: NDArray, shift: NDArray
) -> NDArray:
    scales, basis = block.scales(state), block.matrix(state)
    coefficients = by_actor(state["coefficients"] * scales[..., None])
    paths, noise = by_actor(block.paths(state)), rng.normal(size=coefficients.shape)
    update_actors(coefficients, paths, block.neighbours, scales**-2, precision, shift, basis, noise)
    return np.ascontiguousarray(coefficients.transpose(3, 0, 2, 1) / scales[..., None])


# Each returns the block's new coefficients.
CONDITIONALS: dict[Share, Callable[[Generator, Any, BlockState, NDArray, NDArray], NDArray]] = {
    ((PATH,),): _apart,
    ((PATH, DESIGN),): _apart,
    ((ACTOR,),): _one_side,
    ((PARTNER,),): _one_side,
    ((ACTOR,), (PARTNER,)): _sums,
    ((ACTOR, PARTNER),): _inner_products,
}


@compiled
def _update_each(
    coefficients: NDArray, precision: NDArray, shift: NDArray, basis: NDArray, noise: NDArray
) -> None:
    for i in range(len(coefficients)):
        gram, one = precision[i].reshape(1, 1, -1), slice(i, i + 1)
        update_coefficients(coefficients[one], np.ones(1), gram, shift[one], basis, noise[one])


@compiled
def update_socialities(
    coefficients: NDArray,  # [group, unit, m], overwritten
    neighbours: Neighbours,
    precision: NDArray,  # [group, pair, time]
    shift: NDArray,  # [group, pair, time]
    basis: NDArray,
    noise: NDArray,  # like coefficients
) -> None:
    """Step each actor's path in turn, given those of the partners."""
    n_group, n_unit, _ = coefficients.shape
    for g in range(n_group):
        own, paths = coefficients[g], coefficients[g] @ basis.T
        for v in range(n_unit):
            gram, moment = np.zeros((1, 1, len(basis))), np.zeros((1, len(basis)))
            for neighbour in neighbours.table[neighbours.bounds[v] : neighbours.bounds[v + 1]]:
                pair, u = neighbour.pair, neighbour.unit
                for t in range(len(basis)):
                    gram[0, 0, t] += precision[g, pair, t]
                    moment[0, t] += shift[g, pair, t] - precision[g, pair, t] * paths[u, t]
            update_coefficients(
                own[v : v + 1], np.ones(1), gram, moment, basis, noise[g][v : v + 1]
            )
            np.dot(own[v : v + 1], basis.T, paths[v : v + 1])


@compiled
def update_actors(
    coefficients: NDArray,  # [group, actor, dim, m], overwritten
    paths: NDArray,  # [group, actor, dim, time], kept in step
    neighbours: Neighbours,
    tau: NDArray,  # [group, dim]
    precision: NDArray,  # [group, pair, time]
    shift: NDArray,  # [group, pair, time]
    basis: NDArray,
    noise: NDArray,  # like coefficients
) -> None:
    """Step all paths of each actor in turn, as a regression on the others' positions."""
    for g in range(len(paths)):
        for v in range(paths.shape[1]):
            own = neighbours.table[neighbours.bounds[v] : neighbours.bounds[v + 1]]
            gram, moment = regression_on_partners(own, paths[g], precision[g], shift[g])
            update_coefficients(coefficients[g, v], tau[g], gram, moment, basis, noise[g, v])
            np.dot(coefficients[g, v], basis.T, paths[g, v])


@compiled
def regression_on_partners(
    neighbours: NDArray, paths: NDArray, precision: NDArray, shift: NDArray
) -> tuple[NDArray, NDArray]:
    """X' diag(precision) X (lower triangle) and X' shift at each time, X being the partners."""
    _, n_dim, n_time = paths.shape
    gram, moment = np.zeros((n_dim, n_dim, n_time)), np.zeros((n_dim, n_time))
    for neighbour in neighbours:
        pair, u = neighbour.pair, neighbour.unit
        for r in range(n_dim):
            for t in range(n_time):
                moment[r, t] += shift[pair, t] * paths[u, r, t]
            for q in range(r + 1):
                for t in range(n_time):
                    gram[r, q, t] += precision[pair, t] * paths[u, r, t] * paths[u, q, t]
    return gram, moment
