"""Networks drawn from a model's prior."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import whole
from dmlsm.model.feedback import Course, feed_forward
from dmlsm.model.lags import Memories, graded
from dmlsm.model.model import (
    Model,
    designs_of,
    lags_of,
    likelihood_of,
    network_for,
    predictor,
    suited_to,
    validate_model,
)
from dmlsm.model.terms.lagged import Lagged
from dmlsm.network import DIMS, existing_cells, pairs_of, present_of
from dmlsm.network.arrays import build_network
from dmlsm.network.clock import in_units
from dmlsm.network.exposure import exposure_of
from dmlsm.network.pairs import pairs_among
from dmlsm.network.support import Ordinal, Support, support_for
from dmlsm.resources import free_memory, in_bytes, why_too_large

_BYTES_PER_CELL = 80
_LEVELS = 0, 1, 2


def simulate(
    model: Model,
    *,
    actors: int | Sequence[Any] = 20,
    layers: int | Sequence[Any] = 2,
    times: int | Sequence[Any] = 10,
    directed: bool = False,
    counts: bool | None = None,
    kind: str | None = None,
    levels: Sequence[Any] | None = None,
    partners: int | Sequence[Any] | None = None,
    exposure: Any = None,
    covariates: Mapping[Any, Any] | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """Draw a network from the prior of a model.

    Parameters
    ----------
    model
        The model whose prior is drawn from.
    actors, layers, times
        How many there are, or their labels.
    directed, counts, kind
        As in `from_array`. By default the kind is the one that the model's likelihood is for.
    levels
        Those of ordinal ties. By default the likelihood's, or else 0, 1 and 2.
    partners
        How many there are, or their labels, for a network of two modes.
    exposure
        As in `from_array`. A cell without any is unobserved.
    covariates
        The variables that the model reads, by name, as for ``network.assign``: DataArrays, or
        pairs such as ``("actor", [31, 4, 58])``. The network keeps them.
    seed
        The same seed gives the same network.

    Returns
    -------
    xarray.Dataset
        A network, with the true `probability` of each edge beside `edges`, if a pair can lack
        one. Unless ties are binary, `expected` is the expected value.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=[1, 2, 5], seed=1)
    >>> network["probability"].shape
    (2, 3, 6, 6)
    """
    support = _support(validate_model(model), counts, kind, levels, exposure is not None)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    layers, times = _labels("layers", layers, 1), _labels("times", times, 1)
    actors = _labels("actors", actors, 2 if partners is None else 1)
    partners = None if partners is None else _labels("partners", partners, 1)
    pairs = pairs_among(len(actors), directed, None if partners is None else len(partners))
    shape = (len(layers), len(times), *pairs.shape)
    _check_room(model, shape)
    labels = layers, times, actors, partners
    network = build_network(np.full(shape, support.zero), labels, pairs, support, exposure=exposure)
    network = network_for(
        model, _with_covariates(network, {} if covariates is None else covariates)
    )
    # There are no ties yet from which to take a lagged statistic's mean.
    terms = [replace(t, centre=t.centre or 0) if isinstance(t, Lagged) else t for t in model.terms]
    model = suited_to(replace(model, terms=tuple(terms)), network)

    values = draw_prior(rng, model, network)
    likelihood = likelihood_of(model).given(values).exposed(exposure_of(network))
    exists = existing_cells(network) & network["edges"].notnull().values
    if lags_of(model):
        total, edges = _slice_by_slice(rng, model, values, network)
    else:
        total = np.broadcast_to(predictor(model, values, *map(np.arange, pairs.shape))[0], shape)
        edges = likelihood.draw(rng, total)

    def whole_matrices(cells: NDArray) -> NDArray:
        return np.where(exists, pairs.unpack(pairs.pack(cells)), np.nan)

    network["edges"].values[:] = whole_matrices(edges.astype(float))
    truth = {"probability": likelihood.nonzero(total)} if likelihood.has_zeros else {}
    truth |= {"expected": likelihood.mean(total)} if support.has_amounts else {}
    attrs = pairs.attrs if partners is not None else {}  # or an array alone would pass for one mode
    return network.assign({k: (DIMS, whole_matrices(v), attrs) for k, v in truth.items()})


def _support(model: Model, counts: Any, kind: Any, levels: Any, is_exposed: bool) -> Support:
    """What the options ask for, and where they are silent, what the likelihood is for."""
    if counts is None and kind is None and levels is None:
        kind = model.likelihood.support if model.likelihood else "count" if is_exposed else None
    if kind == Ordinal.kind and levels is None:
        levels = getattr(model.likelihood, "levels", None) or _LEVELS
    return support_for(False if counts is None else counts, kind, levels)


def _check_room(model: Model, shape: tuple[int, int, int, int]) -> None:
    layers, times, actors, _ = shape
    n_moving = sum(term.is_of_pairs and term.has_time for term in model.terms)
    needed, room = math.prod(shape) * (_BYTES_PER_CELL + 16 * n_moving), free_memory()
    if needed > room.size:
        raise MemoryError(
            f"Simulating {layers:,} layers, {times:,} times and {actors:,} actors needs about "
            f"{in_bytes(needed)} of memory, and {room}. "
            + why_too_large(layers, times, actors, room.size / needed, is_read=False)
        )


def _slice_by_slice(
    rng: np.random.Generator, model: Model, values: dict[str, NDArray], network: xr.Dataset
) -> tuple[NDArray, NDArray]:
    """The predictor and the ties, each [layer, time, actor, partner]."""
    grid, shape, pairs = network.indexes["time"], network["edges"].shape, pairs_of(network)
    times, everywhere = in_units(grid, grid, model.time_unit), np.ones(shape[:2], bool)
    nothing, present = [[None] * shape[0]] * shape[1], present_of(network)
    grading, _ = graded(network, likelihood_of(model))
    slices = times, everywhere, everywhere[0], nothing, present
    course = Course(*slices, pairs, grading.most, exposure_of(network))
    memories = Memories.empty(lags_of(model), shape[0], pairs, grading, times)
    likelihood, (total, edges) = likelihood_of(model).given(values), np.empty((2, *shape))
    for own in feed_forward(
        model, values, memories, course, lambda *at: likelihood.exposed(at[3]).draw(rng, at[2])
    ):
        total[own.layer, own.step], edges[own.layer, own.step] = own.predictor, own.ties
    return total, edges


def draw_prior(rng: np.random.Generator, model: Model, network: xr.Dataset) -> dict[str, NDArray]:
    """One draw of every variable of a model that suits the network, beside the designs."""
    grid, values = network.indexes["time"], designs_of(model, network)
    times = in_units(grid, grid, model.time_unit)
    for term in model.terms:
        values |= term.draw_prior(rng, network.sizes["layer"], times, *pairs_of(network).shape)
    return values | {k: np.array(x.draw(rng)) for k, x in likelihood_of(model).learned.items()}


def _with_covariates(network: xr.Dataset, covariates: Mapping[Any, Any]) -> xr.Dataset:
    """Traits of actors become coordinates, as they are in a network that was read."""
    if not isinstance(covariates, Mapping):
        raise TypeError(
            "covariates must be variables by name, such as {'age': ('actor', [31, 4, 58])}, but "
            f"it is {type(covariates).__name__}."
        )
    given = {name: value for name, value in covariates.items() if name != "edges"}
    network = network.assign(given)
    of_nodes = [(mode,) for mode in pairs_of(network).modes]
    return network.set_coords([name for name in given if network[name].dims in of_nodes])


def _labels(name: str, given: Any, least: int) -> Any:
    is_labels = hasattr(given, "__len__") and not isinstance(given, str)
    return given if is_labels else np.arange(whole(name, given, least))
