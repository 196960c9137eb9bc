"""Networks drawn from a model's prior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from dmlsm._checks import whole
from dmlsm.model.model import Model, designs_of, likelihood_of, predictor, suited_to, validate_model
from dmlsm.network import from_array
from dmlsm.network.clock import in_units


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
    for_counts = likelihood_of(validate_model(model)).counts
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    layers, times = _labels("layers", layers, 1), _labels("times", times, 1)
    actors = _labels("actors", actors, 2)
    shape = (len(layers), len(times), len(actors), len(actors))
    kind = {"directed": directed, "counts": for_counts if counts is None else counts}
    network = from_array(np.zeros(shape), layers=layers, times=times, actors=actors, **kind)
    network = _with_covariates(network, {} if covariates is None else covariates)
    model = suited_to(model, network)

    grid = in_units(network.indexes["time"], network.indexes["time"], model.time_unit)
    values = designs_of(model, network)
    for term in model.terms:
        values |= term.draw_prior(rng, len(layers), grid, len(actors))
    values |= {name: np.array(x.draw(rng)) for name, x in likelihood_of(model).learned.items()}
    likelihood = likelihood_of(model).given(values)
    everyone = np.arange(len(actors))
    total = np.broadcast_to(predictor(model, values, everyone, everyone)[0], shape)

    def whole_matrices(cells: np.ndarray) -> np.ndarray:
        lower = np.tril(cells, -1)
        both = cells if directed else lower + lower.swapaxes(2, 3)
        return np.where(np.eye(len(actors), dtype=bool), np.nan, both)

    network["edges"].values[:] = whole_matrices(likelihood.draw(rng, total))
    truth = {"probability": likelihood.nonzero(total)}
    truth |= {"expected": likelihood.mean(total)} if likelihood.counts else {}
    return network.assign({k: (network["edges"].dims, whole_matrices(v)) for k, v in truth.items()})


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
