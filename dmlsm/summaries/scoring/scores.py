"""Score any method's probabilities against observed edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network import DIMS
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.summaries.scoring.matching import match_cells

_SCORES = ("auc", "accuracy", "log_loss", "brier")
_CERTAINTY = 1e-15  # so that one confident miss costs 34.5, not infinity


def score(
    probability: Any, network: xr.Dataset, *, by: str | Sequence[str] | None = None
) -> xr.Dataset:
    """Score edge probabilities on the observed cells of a network, each pair once.

    For counts, an edge is any contact, whose chance is ``predict(fit)["nonzero"]``. If ties are
    directed, each way round is a cell of its own.

    Parameters
    ----------
    probability
        Labelled probabilities from any method, such as ``predict(fit)["mean"]``. They are
        matched to the network by label, and repeated along any dimension that they lack.
    network
        The edges to score against, such as the second result of `hold_out`.
    by
        Dimensions to keep. By ``"actor"``, each actor is scored on all of its pairs, or on
        those that it sends.

    Returns
    -------
    xarray.Dataset
        `auc`, `accuracy` at a cut-off of 0.5, mean `log_loss` and `brier`. A score is NaN where
        there is no observed cell, and the AUC also where all cells have one value.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), seed=1)
    >>> dmlsm.score(network["probability"], network, by="layer")["auc"].dims
    ('layer',)
    """
    kept = kept_dims(by)
    cells = match_cells(probability, network, once=not set(PAIR_DIMS) & set(kept))
    scores = xr.apply_ufunc(
        _scores,
        cells["probability"],
        cells["edges"],
        input_core_dims=[[dim for dim in DIMS if dim not in kept]] * 2,
        output_core_dims=[[]] * len(_SCORES),
        vectorize=True,
        keep_attrs=False,
    )
    return xr.Dataset(dict(zip(_SCORES, scores, strict=True))).transpose(*kept)


def kept_dims(by: str | Sequence[str] | None) -> list[str]:
    """The dimensions that a score keeps."""
    kept = [by] if isinstance(by, str) else list(by or ())
    if not set(kept) <= set(DIMS) or len(set(kept)) < len(kept):
        raise ValueError(f"Cannot score by {by!r}. Choose from {', '.join(DIMS)}.")
    return kept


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
