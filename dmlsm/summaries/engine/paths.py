"""Read the values of the terms a slab of draws at a time, at the selected layers and times."""

import math
from collections.abc import Iterator

import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model.model import FED, lags_of, variables_of
from dmlsm.model.terms.ties import ROLES
from dmlsm.network.pairs import is_two_mode
from dmlsm.summaries.engine.designs import designs_at
from dmlsm.summaries.engine.forecasts import Extension
from dmlsm.summaries.engine.lags import Lags, Simulation
from dmlsm.summaries.engine.selection import Selection

_SLAB_VALUES = 2**23


def slabs(
    fit: xr.DataTree, selection: Selection, dtype: type = float
) -> Iterator[tuple[int, dict[str, NDArray]]]:
    """Yield runs of draws as arrays, [draw, ...], each with the number of its first draw.

    Draws are numbered through all chains. A slab holds every actor, and the covariates' designs.
    """
    n_draw = _checked_posterior(fit).sizes["draw"]  # first: a bad cut also spoils the designs
    model, extension = model_of(fit), Extension(fit, selection)
    designs = designs_at(model, network_of(fit), selection)
    designs = {name: design.astype(dtype, copy=False) for name, design in designs.items()}
    future, cells = None, 0
    if lags_of(model):
        lags = Lags(fit, selection)
        designs |= lags.designs()
        if lags.is_future.any():
            future = Simulation(lags)
            cells = future.size
    for chain, draws, stored in stored_slabs(fit, selection, cells):
        values = extension.apply(stored, chain, draws)
        values = {name: v.astype(dtype, copy=False) for name, v in values.items()}
        values |= {FED: future.lagged(stored, chain, draws)} if future else {}
        yield chain * n_draw + draws.start, values | designs


def stored_slabs(
    fit: xr.DataTree, selection: Selection, cells: int = 0
) -> Iterator[tuple[int, slice, dict[str, NDArray]]]:
    """Runs of draws of one chain, as the fit holds them. Each draw leaves room for more `cells`."""
    posterior, variables = _checked_posterior(fit), variables_of(model_of(fit))
    stored = {str(dim): size for dim, size in posterior.sizes.items()}
    selected = stored | {"layer": len(selection.layer), "time": len(selection.time)}
    per_draw = cells + sum(
        math.prod(sizes[dim] for dim in dims)
        for dims in variables.values()
        for sizes in (stored, selected)
    )
    n_draw, length = stored["draw"], max(1, _SLAB_VALUES // per_draw)
    for chain in range(stored["chain"]):
        for first in range(0, n_draw, length):
            run = {"chain": chain, "draw": slice(first, first + length)}
            values = {
                name: posterior[name].variable.isel(run).transpose("draw", *dims).values
                for name, dims in variables.items()
            }
            yield chain, slice(first, first + length), values


def _checked_posterior(fit: xr.DataTree) -> xr.Dataset:
    posterior = _with_both_roles(posterior_of(fit))
    return posterior if is_two_mode(network_of(fit)) else _square(posterior)


def _with_both_roles(posterior: xr.Dataset) -> xr.Dataset:
    if "role" in posterior.coords and posterior["role"].values.tolist() != list(ROLES):
        raise ValueError(
            "This part of the fit no longer has its senders and then its receivers along 'role'. "
            "Pass the whole fit, and select from the result."
        )
    return posterior


def _square(posterior: xr.Dataset) -> xr.Dataset:
    """The draws with the actors as partners, in the same order."""
    if "partner" not in posterior.dims:
        return posterior
    actors, partners = posterior.indexes["actor"], posterior.indexes["partner"]
    if not actors.isin(partners).all():
        raise ValueError(
            "This part of the fit lacks the pair effects of some of its actors. Select the same "
            "labels on both axes, as in fit.sel(actor=ids, partner=ids)."
        )
    if actors.equals(partners):
        return posterior
    return posterior.isel(partner=partners.get_indexer(actors))
