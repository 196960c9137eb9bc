"""Whether the expected values of the observed cells add up to what was observed."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from dmlsm.fit import model_of, network_of, posterior_of, validate_fit
from dmlsm.model.model import default_likelihood, likelihood_of
from dmlsm.network import pairs_of, support_of
from dmlsm.network.notices import warn_caller
from dmlsm.summaries.engine.chunks import chunks
from dmlsm.summaries.engine.draws import count_draws, has_zeros
from dmlsm.summaries.engine.selection import select

_FAR = 0.15  # of the observed total
_FEW_TIES = 5  # the prior alone may move the total of a small network by so many
_MOST_DRAWS, _MOST_VALUES = 64, 2**22  # the total of a large network varies little between draws


class FittedTotals(NamedTuple):
    """Sums over the observed cells, each pair once."""

    observed: float
    expected: float
    is_far_off: bool


def fitted_totals(fit: xr.DataTree) -> FittedTotals:
    """From a few evenly spaced draws. Ties without a zero are measured from their mean."""
    network = network_of(validate_fit(fit))
    edges = network["edges"].values
    seen = ~np.isnan(edges) & pairs_of(network).distinct
    if not (times := seen.any(axis=(0, 2, 3))).any():
        return FittedTotals(0.0, 0.0, False)
    values, seen = edges[seen].astype(float), seen[:, times]
    wanted = np.clip(_MOST_VALUES // seen.size, 1, _MOST_DRAWS)
    if posterior_of(fit).sizes["draw"] > 1:
        fit = fit.isel(draw=slice(None, None, math.ceil(count_draws(fit) / wanted)))
    total = sum(
        float(chunk.mean.sum(where=seen[:, chunk.times], dtype=float))
        for chunk in chunks(fit, select(fit, time=network.indexes["time"][times]))
    )
    observed, expected, support = float(values.sum()), total / count_draws(fit), support_of(network)
    sizes = np.abs(values - (support.zero if has_zeros(fit) else values.mean()))
    usual = sizes[sizes > 0].mean() if sizes.any() else 1 if support.is_discrete else np.inf
    allowed = max(_FAR * sizes.sum(), _FEW_TIES * usual)
    return FittedTotals(observed, expected, not abs(expected - observed) <= allowed)


def doubt_about_totals(fit: xr.DataTree) -> str | None:
    """What to say if the fit's totals are far off. Binary ties are not examined."""
    if not support_of(network_of(fit)).has_amounts or not (found := fitted_totals(fit)).is_far_off:
        return None
    network, own = network_of(fit), likelihood_of(model_of(fit))
    is_default = type(own) is type(default_likelihood(network))
    remedy = "another likelihood" if is_default else "the default likelihood"
    return (
        f"The fit's totals are far off: it expects {_spelled(found.expected)} in all over the "
        f"observed cells, which hold {_spelled(found.observed)}. Do not rely on its expected "
        f"values, strengths or contact matrices. If diagnose passes, {type(own).__name__} does not "
        f"suit these ties, or they are too few for the model. Try {remedy}, or fewer terms."
    )


def warn_if_totals_are_off(fit: xr.DataTree) -> None:
    if doubt := doubt_about_totals(fit):
        warn_caller(doubt)


def _spelled(total: float) -> str:
    return f"{total:,.0f}" if 100 <= abs(total) < 1e15 else f"{total:.3g}"
