"""A regression on edge history: the baseline that a latent space model has to beat."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.history import Gap, features, gaps, overall_rate, value_features
from dmlsm.network import DIMS, Pairs, pairs_of, support_of, validate_network
from dmlsm.network.exposure import exposure_of
from dmlsm.network.presence import existing_cells
from dmlsm.network.support import Ordinal
from dmlsm.summaries.scoring.matching import edge_indicators

_MAX_ROWS = 100_000  # of edges, and of non-edges


def history_regression(network: xr.Dataset) -> xr.Dataset:
    """Predict every edge by a regression on the rest of the network.

    The predictors are smoothed rates of contact of the pair, of its two actors and of all actors,
    and the pair's shared partners. Each is taken over the whole network, the cell's layer, nearby
    times in that layer, nearby times in the other layers, and the cell's own slice. None uses the
    cell itself. A wholly unobserved slice gets a regression of its own, fitted with the same gap
    around every cell, so a forecast three steps ahead is learned from forecasts three steps ahead.

    Parameters
    ----------
    network
        Of counts, it reads and predicts only whether there is any contact, given the exposure.
        Ordinal and continuous ties get a linear regression, on means in place of rates.
        Unobserved cells may lie anywhere.

    Returns
    -------
    xarray.Dataset
        `mean`, the probability of an edge, on (layer, time, actor, partner). NaN on the diagonal,
        and where either actor is absent. For ordinal and continuous ties `mean` is the expected
        value, and `nonzero` the probability of an edge, unless continuous ties have no zeros.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=4, seed=1)
    >>> history_regression(network)["mean"].shape
    (2, 4, 6, 6)
    """
    network = validate_network(network)
    edges, support = network["edges"].values, support_of(network)
    if np.isnan(edges).all():
        raise ValueError("The network has no observed cell to learn from. Hold out less.")
    if not support.is_signed:
        variables = {"mean": (DIMS, edge_chances(network))}
        return xr.Dataset(variables, network.coords, network.attrs | {"counts": 0})
    centre, spread = np.nanmean(edges), np.nanstd(edges) or 1
    mean = centre + spread * _by_gap(network, (edges - centre) / spread, _linear)
    result = xr.Dataset({"mean": (DIMS, mean)}, network.coords, network.attrs)
    result["mean"].attrs["long_name"] = support.mean.replace("_", " ")
    if isinstance(support, Ordinal):
        result["mean"].values = mean.clip(support.levels[0], support.levels[-1])
    if support.is_discrete or (edges == 0).any():
        result["nonzero"] = DIMS, edge_chances(network)
    return result


def edge_chances(network: xr.Dataset) -> NDArray:
    """[layer, time, actor, partner], the logistic regression's, for a validated network."""
    edges = edge_indicators(network["edges"].values, support_of(network))
    if (exposure := exposure_of(network)) is None:
        return _by_gap(network, edges, _logistic)
    is_watched = np.broadcast_to(exposure > 0, edges.shape)
    logs = np.broadcast_to(np.log(np.where(exposure > 0, exposure, 1)), edges.shape)
    logs = logs - logs[~np.isnan(edges)].mean()
    return np.where(is_watched, _by_gap(network, edges, partial(_logistic, more=[logs])), np.nan)


def _by_gap(network: xr.Dataset, edges: NDArray, regression: Callable[..., NDArray]) -> NDArray:
    pairs, mean, exists = pairs_of(network), np.full(edges.shape, np.nan), existing_cells(network)
    for gap, slices in gaps(edges).items():
        if (wanted := slices & exists.any(axis=(2, 3))).any():
            mean[wanted] = regression(edges, gap, pairs, wanted)
    return np.where(exists, pairs.mirrored(mean), np.nan)


def _linear(values: NDArray, gap: Gap, pairs: Pairs, slices: NDArray) -> NDArray:
    """The posterior mean under standard normal priors, centred on the pair's overall mean."""
    rows = np.flatnonzero(pairs.distinct & ~np.isnan(values))
    if len(rows) > 2 * _MAX_ROWS:
        rows = np.random.default_rng(0).choice(rows, 2 * _MAX_ROWS, replace=False)
    columns = (column.take(rows) for column in value_features(values, gap, pairs))
    design = np.column_stack([np.ones(len(rows)), *columns])
    intercept, *coefficients = np.linalg.solve(
        design.T @ design + np.eye(design.shape[1]), design.T @ (values.take(rows) - design[:, 1])
    )
    coefficients[0] += 1
    again = zip(coefficients, value_features(values, gap, pairs), strict=True)
    return intercept + sum(b * column[slices] for b, column in again)


def _logistic(
    edges: NDArray, gap: Gap, pairs: Pairs, slices: NDArray, more: Sequence[NDArray] = ()
) -> NDArray:
    from scipy.special import expit, logit

    level = logit(overall_rate(edges, pairs))
    rows, weights = _rows(np.where(pairs.distinct, edges, np.nan))
    design = np.column_stack([x.take(rows) for x in chain(features(edges, gap, pairs), more)])
    # The prior is centred on the pair's overall rate, which is then the prediction for a gap
    # that is wider than any the observed cells can teach.
    offset = level.take(rows) + design[:, 0]
    intercept, *coefficients = _coefficients(design, edges.take(rows), offset, weights)
    coefficients[0] += 1
    # The columns are computed again, as a large network has no room for all of them at once.
    columns = zip(coefficients, chain(features(edges, gap, pairs), more), strict=True)
    return expit(level[slices] + intercept + sum(b * column[slices] for b, column in columns))


def _rows(edges: NDArray) -> tuple[NDArray, NDArray]:
    """Flat positions of the cells to fit, and how many cells each stands for."""
    rng, rows, weights = np.random.default_rng(0), [], []
    for outcome in (0, 1):
        cells = np.flatnonzero(edges == outcome)
        kept = rng.choice(cells, _MAX_ROWS, replace=False) if len(cells) > _MAX_ROWS else cells
        rows.append(kept)
        weights.append(np.full(len(kept), max(len(cells) / _MAX_ROWS, 1)))
    return np.concatenate(rows), np.concatenate(weights)


def _coefficients(design: NDArray, outcome: NDArray, offset: NDArray, weights: NDArray) -> NDArray:
    """The coefficients, intercept first, at their posterior mode under standard logistic priors.

    That prior, with density exp(b) / (1 + exp(b))², is one success and one failure on a row that
    holds only its coefficient (Greenland and Mansournia 2015, Statistics in Medicine 34). It keeps
    the estimates finite under perfect separation, and unique where columns repeat.
    """
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    size = design.shape[1] + 1
    model = GLM(
        np.concatenate([outcome, np.ones(size), np.zeros(size)]),
        np.vstack([np.insert(design, 0, 1, axis=1), np.eye(size), np.eye(size)]),
        Binomial(),
        offset=np.append(offset, np.zeros(2 * size)),
        freq_weights=np.append(weights, np.ones(2 * size)),
    )
    result = model.fit()
    if not result.converged:
        raise RuntimeError("The regression did not converge on this network. Try another method.")
    return result.params
