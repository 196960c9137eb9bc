"""How much of the latent spaces a fit uses."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, posterior_of, validate_fit
from dmlsm.model import Model, Positions
from dmlsm.model.terms.term import Term, Values
from dmlsm.network.labels import listing
from dmlsm.network.notices import warn_caller
from dmlsm.summaries.engine.chunks import chunks
from dmlsm.summaries.engine.draws import DRAW_DIMS, count_draws, label_draws
from dmlsm.summaries.engine.selection import select

# A dimension of variance v adds a term of standard deviation v to the log odds. At 0.5 it
# typically changes the odds of an edge by a factor of 1.6.
_IN_USE = 0.5


def spaces_of(model: Model) -> dict[str, Positions]:
    """The model's latent spaces, by their scope, such as "shared" or "layer_directed"."""
    return {term.scope: term for term in model.terms if isinstance(term, Positions)}


def dimension_variances(fit: xr.DataTree) -> xr.Dataset:
    """Draws of the variance of each latent dimension, sorted from largest to smallest.

    Parameters
    ----------
    fit
        From `sample` or `load`.

    Returns
    -------
    xarray.Dataset
        `shared_variance` on (chain, draw, shared_dim) and `layer_variance` on
        (chain, draw, layer, layer_dim), for the spaces that the model has. Directed spaces add
        `shared_directed_variance` and `layer_directed_variance`.

    Warns
    -----
    UserWarning
        If the last dimension of a space is still in use: its median variance is above 0.5. The
        data may then call for more dimensions than the model allows.
    """
    posterior, variances = posterior_of(validate_fit(fit)), {}
    for term in spaces_of(model_of(fit)).values():
        name = term.variance_name
        draws = posterior[name].transpose(*DRAW_DIMS, *term.variables[name])
        variances[name] = draws.copy(data=-np.sort(-draws.values, axis=-1))
        _warn_if_full(term, variances[name][..., -1].median(DRAW_DIMS))
    return xr.Dataset(variances)


def _warn_if_full(term: Positions, last: xr.DataArray) -> None:
    in_use = last.values > _IN_USE
    if in_use.any():
        where = f" in layer {listing(last.indexes['layer'][in_use])}" if term.per_layer else ""
        warn_caller(
            f"The last of the {term.dims} {term.scope} dimensions is still in use{where}: its "
            f"median variance reaches {float(last.max()):.2f}, above {_IN_USE}. Fit again with "
            f"more {term.scope} dimensions, and see whether the results change.",
        )


def shared_fraction(fit: xr.DataTree) -> xr.DataArray:
    """Draws of the fraction of each layer's structure that all layers share.

    Structure is the variance of the log odds across the pairs that exist, averaged over the fitted
    times. The fraction is S / (S + L), where S is the variance of the shared terms and L that of
    the layer's own. Baselines move all pairs alike, so they count for neither. If ties are
    directed, pairs are ordered, and both forms of a term count. For other ties, the likelihood's
    predictor stands for the log odds, and its noise counts for neither.

    Parameters
    ----------
    fit
        From `sample` or `load`.

    Returns
    -------
    xarray.DataArray
        Draws on (chain, draw, layer), between 0 and 1. NaN if no pair differs from another.

    Warns
    -----
    UserWarning
        If a single layer has both shared and own structure, which the data cannot tell apart.
    """
    selection, model = select(fit), model_of(fit)
    scopes = {term.per_layer for term in model.terms if term.units}
    if len(selection.layer) == 1 and len(scopes) > 1:
        warn_caller(
            "With one layer, the data cannot tell shared structure from the layer's own, so the "
            "shared fraction reflects the prior. Fit two or more layers.",
        )
    pairs = selection.pairs.distinct
    exists = selection.has_pair[..., pairs]
    shared_terms = [term for term in model.terms if not term.per_layer]
    own_terms = [term for term in model.terms if term.per_layer]
    shared, own = np.empty((2, count_draws(fit), len(selection.layer)))
    for chunk in chunks(fit, selection, len(selection.time)):  # one whole draw each
        shared[chunk.draws] = _structure(shared_terms, chunk.values, pairs, exists)
        own[chunk.draws] = _structure(own_terms, chunk.values, pairs, exists)
    with np.errstate(invalid="ignore"):
        fraction = shared / (shared + own)
    return label_draws(fit, selection, fraction, ["layer"]).rename("shared_fraction")


def _structure(terms: list[Term], values: Values, pairs: NDArray, exists: NDArray) -> NDArray:
    """The variance across pairs of the terms' sum in one draw, broadcastable to [layer].

    `exists` broadcasts to [layer, time, pair]. A slice without a pair adds nothing.
    """
    parts = (term.contribution(values, *map(np.arange, pairs.shape)) for term in terms)
    cells = sum(parts, start=np.zeros((1, 1, 1, *pairs.shape)))[0][..., pairs]
    # Differences from one pair make the variance of a baseline exactly zero.
    if exists.all():
        return (cells - cells[..., :1]).var(axis=2).mean(axis=1)
    cells, exists = np.broadcast_arrays(cells, exists)
    cells = cells - np.take_along_axis(cells, exists.argmax(axis=2, keepdims=True), axis=2)
    return np.ma.array(cells, mask=~exists).var(axis=2).filled(0).mean(axis=1)
