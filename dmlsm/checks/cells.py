"""What counts as data: the kind of a network's ties, and its observed cells."""

import xarray as xr
from numpy.typing import NDArray

from dmlsm.network import pairs_of, support_of


def kinds_of(network: xr.Dataset) -> set[str]:
    """Its support and its kind of pairs, as in "a network with counts and directed ties"."""
    return {support_of(network).ties, f"{pairs_of(network).name} ties"}


def observed_once(network: xr.Dataset) -> NDArray:
    """[layer, time, actor, partner] of a validated network, true once for each observed pair."""
    observed = network["edges"].notnull().values & pairs_of(network).distinct
    if not observed.any():
        raise ValueError("The network has no observed cell to leave out. Pass one that has some.")
    return observed
