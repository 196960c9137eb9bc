"""How many ties a forecast holds, with the scatter of the ties themselves."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.support import COUNT, Support
from dmlsm.summaries.engine.selection import Selection
from dmlsm.summaries.replicates import replicates

_REPLICATES = 200
_LEVELS = (0.05, 0.5, 0.95)


def totals_of(
    edges: NDArray, cells: NDArray, axes: tuple[int, ...], support: Support = COUNT
) -> NDArray:
    """[2, ...]: the number of ties and the sum of the values in `cells`, summed over `axes`."""
    values = np.where(cells, edges, np.nan)
    return np.stack([support.is_edge(values).sum(axes), np.nansum(values, axes, dtype=float)])


def total_quantiles(
    fit: xr.DataTree, selection: Selection, cells: NDArray, axes: tuple[int, ...], seed: int
) -> NDArray:
    """[3, 2, ...]: the 5%, 50% and 95% quantiles of `totals_of`, under `posterior_predictive`."""
    networks = replicates(fit, selection, _REPLICATES, np.random.default_rng(seed))
    totals = [totals_of(edges, cells, axes, selection.support) for _, edges in networks]
    return np.quantile(totals, _LEVELS, axis=0, method="inverted_cdf")
