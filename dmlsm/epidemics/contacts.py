"""The contacts of a network, or of networks drawn from a fit, as lists."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._text import counted
from dmlsm.fit import model_of, posterior_of
from dmlsm.model.model import lags_of
from dmlsm.network import Pairs, pairs_of, support_of
from dmlsm.network.labels import first_cell
from dmlsm.network.presence import existing_cells
from dmlsm.summaries.engine.chunks import chunks, runs
from dmlsm.summaries.engine.draws import has_zeros
from dmlsm.summaries.engine.selection import Selection
from dmlsm.summaries.replicates import fed_slices

_CELLS_AT_ONCE = 2**21
_BATCH_CELLS = 2**23  # in the networks whose contacts are held together
# By default, networks are drawn until they hold this many cells in all. With lagged terms a cell
# takes several times as long, and each slice of each network has a cost of its own.
_BUDGET, _LAGGED_CELL, _LAGGED_SLICE = 5e8, 8, 50_000
_FEWEST_NETWORKS, _FEWEST_LAGGED = 100, 60


class Contacts(NamedTuple):
    """Who can infect whom, in one or more networks. Each field is [contact]."""

    network: NDArray
    layer: NDArray
    time: NDArray
    source: NDArray  # nodes
    target: NDArray
    amount: NDArray


def observed_contacts(network: xr.Dataset, unobserved: float | None) -> Contacts:
    """An unobserved cell holds the amount `unobserved`."""
    edges, pairs = network["edges"], pairs_of(network)
    _check_kind(network)
    if (negative := edges.values < 0).any():
        raise ValueError(
            f"Ties must be amounts of contact, but that at {first_cell(edges, negative)} is "
            "negative. Build a network of counts or durations."
        )
    unknown = np.isnan(edges.values) & existing_cells(network)
    if unknown.any() and unobserved is None:
        raise ValueError(
            f"There is no record of {counted(int(unknown.sum()) // pairs.copies, 'tie')}, first at "
            f"{first_cell(edges, unknown)}. Pass a fit, which draws them, or say what they are: "
            "unobserved=0 takes them for no contact."
        )
    parts = []
    for k, (values, gaps) in enumerate(zip(edges.values, unknown, strict=True)):
        filled = np.where(gaps, unobserved or 0, values)
        parts.append(_listed(pairs.pack(filled)[None, None], pairs, k, 0))
    return _joined(parts, pairs)


def check_drawable(fit: xr.DataTree, selection: Selection, unobserved: float | None) -> None:
    _check_kind(fit["observed_data"].to_dataset())
    if not has_zeros(fit):
        raise ValueError(
            "This fit draws a value for every pair, perhaps a negative one, so its ties are no "
            'amounts of contact. Fit durations with likelihood="hurdle".'
        )
    if unobserved:
        raise ValueError("A fit draws the ties that were not observed. Leave unobserved out.")
    is_watched = selection.exposure is None or not (selection.has_pair & ~selection.exists).any()
    if not is_watched and unobserved is None:
        raise ValueError(
            "Some pairs have no exposure, so nothing says how much contact they had. Pass "
            "exposure= for all of them, or unobserved=0 to take them for no contact."
        )


def affordable_networks(fit: xr.DataTree, selection: Selection) -> int:
    cost, fewest = selection.pairs.count, _FEWEST_NETWORKS
    if lags_of(model_of(fit)):
        cost, fewest = _LAGGED_CELL * cost + _LAGGED_SLICE, _FEWEST_LAGGED
    return max(fewest, int(_BUDGET / (cost * math.prod(selection.shape[:2]))))


def drawn_contacts(
    fit: xr.DataTree, selection: Selection, draws: NDArray, each: int, rng: np.random.Generator
) -> Iterator[tuple[NDArray, Contacts]]:
    """`each` networks from each of the `draws`, a few at a time, with their numbers.

    Network n comes from ``draws[n % len(draws)]``.
    """
    pairs = selection.pairs
    if lags_of(model_of(fit)):
        slices = fed_slices(fit, selection, np.tile(draws, each), rng)
        for number, own in groupby(slices, key=lambda pair: pair[0]):
            parts = [
                _listed(pairs.pack(s.ties)[None, None], pairs, s.layer, s.step) for _, s in own
            ]
            yield np.array([number]), _joined(parts, pairs)
        return
    n_draw, at_once = posterior_of(fit).sizes["draw"], _BATCH_CELLS // math.prod(selection.shape)
    for place, draw in enumerate(draws.tolist()):
        one = fit.isel(_position(fit, *divmod(draw, n_draw)))
        for batch in runs(each, max(1, at_once)):
            copies = np.arange(batch.start, batch.stop)
            yield copies * len(draws) + place, _independent(one, selection, len(copies), rng)


def _position(fit: xr.DataTree, chain: int, draw: int) -> dict[str, list[int]]:
    own = {"chain": [chain], "draw": [draw]}
    return {dim: at for dim, at in own.items() if dim in fit["posterior"].dims}


def _independent(
    one: xr.DataTree, selection: Selection, count: int, rng: np.random.Generator
) -> Contacts:
    """Several networks from a fit of one draw, whose cells do not look at each other."""
    pairs, (n_layer, n_time, *matrix), parts = selection.pairs, selection.shape, []
    size = min(n_time, max(1, _CELLS_AT_ONCE // (count * n_layer * math.prod(matrix))))
    for chunk in chunks(one, selection, size, dtype=np.float32):
        predictor = pairs.pack(chunk.predictor).astype(float)
        exposure, exists = None, np.ones(1, bool)
        if chunk.exposure is not None:
            exposure = pairs.pack(np.broadcast_to(chunk.exposure, chunk.predictor.shape[1:]))
            exists = exposure > 0
        if chunk.absent is not None:
            exists = exists & pairs.pack(pairs.both(~chunk.absent))
        copies = np.broadcast_to(predictor, (count, *predictor.shape[1:]))
        ties = chunk.likelihood.exposed(exposure).draw(rng, copies)
        parts.append(_listed(np.where(exists, ties, 0), pairs, 0, chunk.times.start))
    return _joined(parts, pairs)


def _listed(ties: NDArray, pairs: Pairs, layer: int, time: int) -> tuple[NDArray, ...]:
    """The edges of [network, layer, time, pair], which begins at this layer and time."""
    network, k, t, pair = at = np.nonzero(ties > 0)
    return *(own.astype(np.int32) for own in (network, k + layer, t + time, pair)), ties[at]


def _joined(parts: list[tuple[NDArray, ...]], pairs: Pairs) -> Contacts:
    """Only a directed tie runs one way."""
    network, layer, time, pair, amount = map(np.concatenate, zip(*parts, strict=True))
    actor, partner = (own.astype(np.int32)[pair] for own in pairs.indices)
    partner += pairs.n_node - pairs.shape[1]
    if pairs.directed:
        return Contacts(network, layer, time, actor, partner, amount)
    network, layer, time, amount = (np.tile(own, 2) for own in (network, layer, time, amount))
    return Contacts(network, layer, time, np.r_[actor, partner], np.r_[partner, actor], amount)


def _check_kind(network: xr.Dataset) -> None:
    if support_of(network).kind == "ordinal":
        raise ValueError(
            "Ordinal levels are no amounts of contact. Build a binary network of the levels that "
            "mean contact, with ties=[...] or where=, or a network of counts."
        )
