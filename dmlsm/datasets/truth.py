"""Score predictions where the true probabilities are known, as in a simulation study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from dmlsm._checks import whole
from dmlsm.network import pairs_of
from dmlsm.summaries.scoring.matching import match_cells
from dmlsm.summaries.scoring.scores import score


def score_distribution(
    probability: Any,
    truth: xr.DataArray | xr.Dataset,
    *,
    draws: int = 100,
    seed: int | None = None,
    by: str | Sequence[str] = "time",
) -> xr.Dataset:
    """Score edge probabilities against many networks drawn from the true probabilities.

    Parameters
    ----------
    probability
        Labelled probabilities from any method, as in `score`.
    truth
        The true probabilities, NaN for cells that are not to be scored, or a simulated network
        that holds them as `probability`. That is the chance of any value but zero. An array
        that is not symmetric is taken as directed.
    draws
        How many networks to draw.
    seed
        With one seed and one `truth`, every method is scored against the same networks.
    by
        Dimensions to keep, as in `score`.

    Returns
    -------
    xarray.Dataset
        The scores of `score` on ``(replicate, *by)``.

    Examples
    --------
    >>> import dmlsm
    >>> truth = dmlsm.simulate(dmlsm.joint_model(), times=3, seed=1)["probability"]
    >>> dict(score_distribution(truth, truth, draws=5, seed=1)["auc"].sizes)
    {'replicate': 5, 'time': 3}
    """
    draws = whole("draws", draws, 1)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    network = _as_network(truth)
    cells = match_cells(network["probability"], network)
    chance, pairs = cells["probability"].values, pairs_of(network)

    def replicate() -> xr.Dataset:
        drawn = np.where(np.isnan(chance), np.nan, rng.random(chance.shape) < chance)
        edges = cells["edges"].copy(data=pairs.mirrored(drawn))
        return xr.Dataset({"edges": edges}, attrs=network.attrs)

    scores = [score(probability, replicate(), by=by) for _ in range(draws)]
    return xr.concat(scores, "replicate").assign_coords(replicate=np.arange(draws))


def _is_asymmetric(truth: xr.DataArray) -> bool:
    """Whether a cell differs from its mirror image. An array cut from a network has no flag."""
    if not {"actor", "partner"} <= set(truth.indexes):
        return False
    cells = truth.reset_coords(drop=True)
    mirror = cells.rename(actor="partner", partner="actor").reindex_like(cells)
    return not np.allclose(cells, mirror.transpose(*cells.dims), atol=1e-5, equal_nan=True)


def _as_network(truth: Any) -> xr.Dataset:
    """A network with the true `probability`, observed wherever that is known."""
    if isinstance(truth, xr.DataArray):
        truth = xr.Dataset(
            {"probability": truth}, attrs={"directed": _is_asymmetric(truth)} | truth.attrs
        )
    if not isinstance(truth, xr.Dataset) or "probability" not in truth:
        raise TypeError(
            "truth must be a labelled array of true probabilities, such as network['probability'] "
            f"of a simulated network, but this {type(truth).__name__} holds none."
        )
    network = truth.assign(edges=xr.where(truth["probability"].isnull(), np.nan, 0.0))
    network.attrs = dict(pairs_of(truth).attrs)  # whatever the ties are, edges are binary
    return network
