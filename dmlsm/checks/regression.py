"""A logistic regression on edge history: the baseline that a latent space model has to beat."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.checks.history import Gap, features, gaps, overall_rate
from dmlsm.network import DIMS, Pairs, pairs_of, validate_network
from dmlsm.network.presence import existing_cells

_MAX_ROWS = 100_000  # of edges, and of non-edges


def history_regression(network: xr.Dataset) -> xr.Dataset:
    """Predict every edge by a logistic regression on the rest of the network.

    The predictors are smoothed rates of contact of the pair, of its two actors and of all actors,
    and the pair's shared partners. Each is taken over the whole network, the cell's layer, nearby
    times in that layer, nearby times in the other layers, and the cell's own slice. None uses the
    cell itself. A wholly unobserved slice gets a regression of its own, fitted with the same gap
    around every cell, so a forecast three steps ahead is learned from forecasts three steps ahead.

    Parameters
    ----------
    network
        Directed or not. Of counts, it reads and predicts only whether there is any contact.
        Unobserved cells may lie anywhere.

    Returns
    -------
    xarray.Dataset
        `mean`, the probability of an edge, on (layer, time, actor, partner). NaN on the diagonal,
        and where either actor is absent.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=4, seed=1)
    >>> history_regression(network)["mean"].shape
    (2, 4, 6, 6)
    """
    network = validate_network(network)
    edges, pairs = np.sign(network["edges"].values), pairs_of(network)
    if np.isnan(edges).all():
        raise ValueError("The network has no observed cell to learn from. Hold out less.")
    mean, exists = np.full(edges.shape, np.nan), existing_cells(network)
    for gap, slices in gaps(edges).items():
        if (wanted := slices & exists.any(axis=(2, 3))).any():
            mean[wanted] = _predict(edges, gap, pairs, wanted)
    variables = {"mean": (DIMS, np.where(exists, pairs.mirrored(mean), np.nan))}
    return xr.Dataset(variables, network.coords, network.attrs | {"counts": 0})


def _predict(edges: NDArray, gap: Gap, pairs: Pairs, slices: NDArray) -> NDArray:
    from scipy.special import expit, logit

    level = logit(overall_rate(edges, pairs))
    rows, weights = _rows(np.where(pairs.distinct, edges, np.nan))
    design = np.column_stack([column.take(rows) for column in features(edges, gap, pairs)])
    # The prior is centred on the pair's overall rate, which is then the prediction for a gap
    # that is wider than any the observed cells can teach.
    offset = level.take(rows) + design[:, 0]
    intercept, *coefficients = _coefficients(design, edges.take(rows), offset, weights)
    coefficients[0] += 1
    # The columns are computed again, as a large network has no room for all of them at once.
    columns = zip(coefficients, features(edges, gap, pairs), strict=True)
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
