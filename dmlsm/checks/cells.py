"""The cells that count as data."""

import xarray as xr
from numpy.typing import NDArray

from dmlsm.network import is_directed
from dmlsm.summaries.pairs import each_pair


def observed_once(network: xr.Dataset) -> NDArray:
    """[layer, time, actor, partner] of a validated network, true once for each observed pair."""
    pairs = each_pair(network.sizes["actor"], is_directed(network))
    observed = network["edges"].notnull().values & pairs
    if not observed.any():
        raise ValueError("The network has no observed cell to leave out. Pass one that has some.")
    return observed
