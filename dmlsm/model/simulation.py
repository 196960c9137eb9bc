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
from dmlsm.model.lags import Memories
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
from dmlsm.network import DIMS, existing_cells, from_array, pairs_of, present_of, support_of
from dmlsm.network.clock import in_units
from dmlsm.resources import free_memory, in_bytes, why_too_large

_BYTES_PER_CELL = 80

_LARGEST_COUNT = 1000  # that a lagged term remembers


def simulate(
    model: Model,
    *,
    actors: int | Sequence[Any] = 20,
    layers: int | Sequence[Any] = 2,
    times: int | Sequence[Any] = 10,
    directed: bool = False,
    counts: bool | None = None,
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
    directed, counts
        The kind of network. By default it holds counts if the model's likelihood is for counts.
    covariates
        The variables that the model reads, by name, as for ``network.assign``: DataArrays, or
        pairs such as ``("actor", [31, 4, 58])``. The network keeps them.
    seed
        The same seed gives the same network.

    Returns
    -------
    xarray.Dataset
        A network, with the true `probability` of each edge beside `edges`. For counts that is the
        chance of any contact, and `expected` is the expected count.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=[1, 2, 5], seed=1)
    >>> network["probability"].shape
    (2, 3, 6, 6)
    """
    for_counts = likelihood_of(validate_model(model)).support == "count"
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    layers, times = _labels("layers", layers, 1), _labels("times", times, 1)
    actors = _labels("actors", actors, 2)
    shape = (len(layers), len(times), len(actors), len(actors))
    _check_room(model, shape)
    kind: dict[str, Any] = {
        "directed": directed,
        "counts": for_counts if counts is None else counts,
    }
    network = from_array(np.zeros(shape), layers=layers, times=times, actors=actors, **kind)
    network = network_for(
        model, _with_covariates(network, {} if covariates is None else covariates)
    )
    # There are no ties yet from which to take a lagged statistic's mean.
    terms = [replace(t, centre=t.centre or 0) if isinstance(t, Lagged) else t for t in model.terms]
    model = suited_to(replace(model, terms=tuple(terms)), network)

    values = draw_prior(rng, model, network)
    likelihood = likelihood_of(model).given(values)
    everyone, pairs, exists = np.arange(len(actors)), pairs_of(network), existing_cells(network)
    if lags_of(model):
        total, edges = _slice_by_slice(rng, model, values, network)
    else:
        total = np.broadcast_to(predictor(model, values, everyone, everyone)[0], shape)
        edges = likelihood.draw(rng, total)

    def whole_matrices(cells: NDArray) -> NDArray:
        return np.where(exists, pairs.unpack(pairs.pack(cells)), np.nan)

    network["edges"].values[:] = whole_matrices(edges.astype(float))
    truth = {"probability": likelihood.nonzero(total)}
    truth |= {"expected": likelihood.mean(total)} if support_of(network).has_amounts else {}
    return network.assign({k: (DIMS, whole_matrices(v)) for k, v in truth.items()})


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
    course = Course(times, everywhere, everywhere[0], nothing, present, pairs, _LARGEST_COUNT)
    memories = Memories.empty(lags_of(model), shape[0], pairs, times)
    likelihood, (total, edges) = likelihood_of(model).given(values), np.empty((2, *shape))
    for own in feed_forward(
        model, values, memories, course, lambda *at: likelihood.draw(rng, at[2])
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
    return network.set_coords([name for name in given if network[name].dims == ("actor",)])


def _labels(name: str, given: Any, least: int) -> Any:
    is_labels = hasattr(given, "__len__") and not isinstance(given, str)
    return given if is_labels else np.arange(whole(name, given, least))
