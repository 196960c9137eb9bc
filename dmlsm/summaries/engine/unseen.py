"""Warn where a layer without data has little but the prior of its positions."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model import Positions
from dmlsm.network.labels import listing
from dmlsm.network.notices import warn_caller

_DWARFS = 4  # a ratio of variances: twice the standard deviation
# The published prior has so long a tail that its upper end, not its middle, drives a forecast.
_UPPER, _PRIOR_DRAWS = 0.95, 4000


def warn_if_mostly_prior(fit: xr.DataTree, layers: pd.Index) -> None:
    """Each layer of the published model has variances of its own, so the others teach it none."""
    model, network = model_of(fit), network_of(fit)
    spaces = [term for term in model.terms if isinstance(term, Positions)]
    if not (loose := [term for term in spaces if term.per_layer and not term.lent]):
        return
    is_seen = np.array([not np.isnan(layer).all() for layer in network["edges"].values])
    if (unseen := layers[network.indexes["layer"][is_seen].get_indexer(layers) < 0]).empty:
        return
    posterior = posterior_of(fit).isel(layer=is_seen)
    prior = sum(_spread(term, posterior, _prior_variances(term), _UPPER) for term in loose)
    shown = {"the fitted layers' own positions": loose if is_seen.any() else []}
    shared = [term for term in model.terms if term.units and not term.per_layer]
    if all(term in spaces for term in shared):  # other terms have no such simple measure
        shown["what the layers share"] = [term for term in spaces if not term.per_layer]
    for subject, terms in shown.items():
        fitted = sum(_spread(term, posterior, _fitted_variances(term, posterior)) for term in terms)
        if prior > _DWARFS * fitted:
            warn_caller(
                f"The prediction for {listing(unseen)}, with no data, is mostly prior: a layer's "
                "own positions may spread its predictor by a standard deviation of "
                f"{prior**0.5:.2g}, against {fitted**0.5:.2g} for {subject}. To forecast a layer, "
                "fit adaptive_model, whose layers learn from each other how much they vary."
            )
            return


def _spread(
    term: Positions, posterior: xr.Dataset, variances: NDArray, quantile: float = 0.5
) -> float:
    """The variance of an inner product is the sum of its dimensions' squared variances.

    This is its quantile over `variances`, [draw, dim]. Under the published prior it has no mean.
    """
    kernel = term.fixed({name: float(posterior[name].median()) for name in term.learned}).kernel
    size = kernel.matrix(np.zeros(1), np.zeros(1)).item()
    return float(np.quantile(np.sum((size * variances.astype(float)) ** 2, axis=-1), quantile))


def _fitted_variances(term: Positions, posterior: xr.Dataset) -> NDArray:
    values = posterior[term.variance_name].transpose(..., term.dim_name).values
    return values.reshape(-1, values.shape[-1])


def _prior_variances(term: Positions) -> NDArray:
    return term.draw_variances(np.random.default_rng(0), _PRIOR_DRAWS)
