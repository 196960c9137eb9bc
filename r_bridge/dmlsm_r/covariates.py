"""What the rest of a network says about the pairs of one slice, as matrices for `edgecov`."""

import numpy as np


def covariates(edges: np.ndarray, k: int, t: int, predicted: np.ndarray) -> dict[str, np.ndarray]:
    """For layer `k` at time `t`. `predicted` stands in for unobserved cells at the time before."""
    before = edges[k, t - 1] if t else np.zeros(edges.shape[2:])
    others = np.full(edges.shape[2:], np.nan)
    for time in range(t, -1, -1):  # each pair's latest time on record
        others = np.where(np.isnan(others), _share(np.delete(edges[:, time], k, axis=0)), others)
    return {
        "previous": _filled(np.where(np.isnan(before), predicted, before)),
        "history": _filled(_share(edges[k, :t])),
        "other_layers": _filled(others),
    }


def _share(slices: np.ndarray) -> np.ndarray:
    """The mean of each pair's observed cells, NaN if it has none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(slices, axis=0, dtype=float) / np.sum(~np.isnan(slices), axis=0)


def _filled(matrix: np.ndarray) -> np.ndarray:
    """R accepts no NA in a covariate, so a pair with no record gets the mean of the others."""
    known = ~np.isnan(matrix) & ~np.eye(len(matrix), dtype=bool)
    filled = np.where(known, matrix, matrix[known].mean() if known.any() else 0.0)
    np.fill_diagonal(filled, 0)
    return filled
