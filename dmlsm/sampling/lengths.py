"""How long a run is when the caller does not say. The machine has no say, so a seed is enough."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from dmlsm.model import Model
from dmlsm.model.model import covariates_of
from dmlsm.network import pairs_of, support_of
from dmlsm.run import bytes_of, layout_of

_CHAINS, _WARM_UP, _LEAST_ITERATIONS = 2, 300, 500
# The rarer ties are, the more skewed their probabilities, and the more draws a spread takes. A
# chain keeps enough draws for a cell to be tied in so many, within bounds.
_TIES, _DRAWS = 20, (300, 1000)
_BYTES, _FEWEST_DRAWS = 270e6, 25  # of all chains' draws; but each chain keeps at least so many
# Past so many cells the run is shortened, with the square root of their number, down to a share.
_MANY_CELLS, _SHORTEST = 3e6, 0.3


class Lengths(NamedTuple):
    draws: int
    warmup: int
    chains: int
    thin: int


def for_exact(model: Model, network: xr.Dataset) -> Lengths:
    return Lengths(draws=1000, warmup=1000, chains=4, thin=1)


def for_fast(model: Model, network: xr.Dataset) -> Lengths:
    """Where fewer draws fit than are wanted, they are spread over a run of the usual length."""
    edges, layout = network["edges"].values, layout_of(model, network, (), half=True)
    n_edge = np.count_nonzero(support_of(network).is_edge(edges))
    density = (n_edge + 1) / np.count_nonzero(~np.isnan(edges))
    wanted = int(np.clip(round(_TIES / density, -2), *_DRAWS))
    if covariates_of(model):  # their coefficients trade off against the effects of actors and pairs
        wanted = _DRAWS[1]
    draws = min(wanted, max(_FEWEST_DRAWS, int(_BYTES / _CHAINS / bytes_of(layout) / 5) * 5))
    n_cell = math.prod(edges.shape[:2]) * pairs_of(network).count
    share = min(1, max(_SHORTEST, math.sqrt(_MANY_CELLS / n_cell)))
    thin = max(1, round(share * min(wanted, _LEAST_ITERATIONS) / draws))
    return Lengths(draws, round(share * _WARM_UP), _CHAINS, thin)
