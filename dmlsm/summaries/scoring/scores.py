"""Score any method's predictions against observed edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import network_of, validate_fit
from dmlsm.network import DIMS, support_of, validate_network
from dmlsm.network.exposure import has_exposure
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.summaries.engine.draws import has_zeros
from dmlsm.summaries.prediction import predict
from dmlsm.summaries.scoring.matching import errors_of, kept_dims, match_cells, parts_of
from dmlsm.summaries.scoring.predictive import score_counts

_SCORES = ("auc", "accuracy", "log_loss", "brier")
_CERTAINTY = 1e-15  # so that one confident miss costs 34.5, not infinity


def score(
    probability: Any, network: xr.Dataset, *, by: str | Sequence[str] | None = None
) -> xr.Dataset:
    """Score predictions, or a fit, on the observed cells of a network, each pair once.

    An edge is any value but zero, whose chance is ``predict(fit)["nonzero"]``. If ties are
    directed, each way round is a cell of its own.

    Parameters
    ----------
    probability
        Labelled probabilities from any method, such as ``predict(fit)["mean"]``. They are
        matched to the network by label, and repeated along any dimension that they lack. For
        ordinal and continuous ties, an array holds expected values unless it is named `nonzero`,
        and a dataset may hold both `mean` and `nonzero`. A fit gets every score that suits it.
    network
        The edges to score against, such as the second result of `hold_out`.
    by
        Dimensions to keep. By ``"actor"``, each actor is scored on all of its pairs, or on
        those that it sends.

    Returns
    -------
    xarray.Dataset
        `auc`, `accuracy` at a cut-off of 0.5, mean `log_loss` and `brier`, of the chances of an
        edge. `rmse`, of expected values. A fit of ties that are not binary adds the scores of
        `score_counts`. A score is NaN where there is no observed cell, and the AUC also where all
        cells have one value.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), seed=1)
    >>> dmlsm.score(network["probability"], network, by="layer")["auc"].dims
    ('layer',)
    """
    kept, network = kept_dims(by), validate_network(network)
    support, once = support_of(network), not set(PAIR_DIMS) & set(kept)
    if isinstance(probability, xr.DataTree):
        return score_fit(probability, network, kept)[0]
    parts, others = parts_of(probability, support), [dim for dim in DIMS if dim not in kept]
    scores: dict[str, xr.DataArray] = {}
    if "nonzero" in parts:
        cells = match_cells(parts["nonzero"], network, once)
        of_edges = xr.apply_ufunc(
            _scores,
            cells["probability"],
            cells["edges"],
            input_core_dims=[others] * 2,
            output_core_dims=[[]] * len(_SCORES),
            vectorize=True,
            keep_attrs=False,
        )
        scores |= dict(zip(_SCORES, of_edges, strict=True))
    if "mean" in parts:
        squares = errors_of(parts["mean"], network, once) ** 2
        scores["rmse"] = squares.mean(others, keep_attrs=False) ** 0.5
    return xr.Dataset(scores).transpose(*kept)


def score_fit(
    fit: xr.DataTree, network: xr.Dataset, by: Sequence[str]
) -> tuple[xr.Dataset, xr.Dataset | None]:
    """Every score that suits the fit, and its `prediction_for` the network if it has zeros."""
    has_amounts = support_of(network_of(validate_fit(fit))).has_amounts
    of_values = score_counts(fit, network, by=by) if has_amounts else xr.Dataset()
    if not has_zeros(fit):
        return of_values, None
    prediction = prediction_for(fit, network)
    chance = prediction["nonzero" if has_amounts else "mean"].rename("nonzero")
    return score(chance, network, by=by).assign(of_values), prediction


def prediction_for(fit: xr.DataTree, network: xr.Dataset) -> xr.Dataset:
    """Of the layers and times in which the network has observed cells, under its conditions."""
    seen = network["edges"].notnull().any(PAIR_DIMS).values
    if not seen.any():
        raise ValueError("The network has no observed cell to score. Pass one that has some.")
    return predict(
        fit,
        layer=network.indexes["layer"][seen.any(axis=1)],
        time=network.indexes["time"][seen.any(axis=0)],
        covariates=network,
        present=network,
        exposure=network if has_exposure(network_of(fit)) else None,
    )


def _scores(probability: NDArray, edges: NDArray) -> tuple[float, ...]:
    seen = ~np.isnan(edges)
    if not np.any(seen):
        return (np.nan,) * len(_SCORES)
    probability, present = np.asarray(probability)[seen], np.asarray(edges)[seen] > 0
    of_outcome = np.where(present, probability, 1 - probability)
    return (
        auc(probability, present),
        np.mean((probability > 0.5) == present),
        np.mean(log_losses(probability, present)),
        np.mean((1 - of_outcome) ** 2),
    )


def log_losses(probability: NDArray, edges: NDArray) -> NDArray:
    """Minus the log of the chance given to what happened in each cell: a tie, or none."""
    return -np.log(np.maximum(np.where(edges > 0, probability, 1 - probability), _CERTAINTY))


def auc(probability: NDArray, present: NDArray) -> float:
    """The chance that an edge outranks a non-edge, with ties counting half (Mann-Whitney)."""
    edges, others = probability[present], np.sort(probability[~present])
    if not len(edges) or not len(others):
        return np.nan
    beaten = np.searchsorted(others, edges, "left") + np.searchsorted(others, edges, "right")
    return float(beaten.mean() / (2 * len(others)))
