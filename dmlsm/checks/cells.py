"""What counts as data: the kind of a network's ties, and its observed cells."""

from collections.abc import Iterable

import xarray as xr
from numpy.typing import NDArray

from dmlsm.model import Likelihood
from dmlsm.network import pairs_of, support_of
from dmlsm.network.notices import warn_caller


def kinds_of(network: xr.Dataset) -> set[str]:
    """Its support and its kind of pairs, as in "a network with counts and directed ties"."""
    return {support_of(network).ties, f"{pairs_of(network).name} ties"}


def warn_of_mixed_units(likelihoods: Iterable[Likelihood], network: xr.Dataset) -> None:
    """Log scores of a 0 cannot be compared if one is of a chance and another of a density."""
    if len({own.has_zeros for own in likelihoods}) > 1 and (network["edges"] == 0).any():
        warn_caller(
            "One likelihood gives a tie of exactly 0 a chance, and another a density, so which has "
            "the better log score or elpd depends on the unit of the ties. Compare them by the "
            "`crps` of held-out cells, from cross_validate."
        )


def observed_once(network: xr.Dataset) -> NDArray:
    """[layer, time, actor, partner] of a validated network, true once for each observed pair."""
    observed = network["edges"].notnull().values & pairs_of(network).distinct
    if not observed.any():
        raise ValueError("The network has no observed cell to leave out. Pass one that has some.")
    return observed
