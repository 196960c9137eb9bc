"""Draws numbered through all chains: count them, read them and label them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, posterior_of
from dmlsm.model import Likelihood
from dmlsm.model.model import likelihood_of
from dmlsm.summaries.engine.selection import Selection

DRAW_DIMS = ("chain", "draw")


def count_draws(fit: xr.DataTree) -> int:
    """The number of draws in all chains together."""
    sizes = posterior_of(fit).sizes
    return sizes["chain"] * sizes["draw"]


def nan_for_zero(counts: NDArray) -> NDArray:
    """The divisor of a mean, so that a mean of nothing is NaN."""
    return np.where(counts > 0, counts, np.nan)


def fitted_likelihood(fit: xr.DataTree) -> Likelihood:
    """The likelihood at every draw, for arrays that have all of them on the first axis."""
    likelihood, posterior = likelihood_of(model_of(fit)), posterior_of(fit)
    draws = {name: posterior[name].transpose(*DRAW_DIMS) for name in likelihood.learned}
    return likelihood.given({name: v.values.ravel() for name, v in draws.items()})


def has_zeros(fit: xr.DataTree) -> bool:
    """Whether a pair may lack an edge. If not, its probability says nothing."""
    return likelihood_of(model_of(fit)).has_zeros


def check_has_zeros(fit: xr.DataTree, summary: str, instead: str) -> None:
    if not has_zeros(fit):
        name = type(likelihood_of(model_of(fit))).__name__
        raise ValueError(
            f"{summary} needs the chance of an edge, but under the likelihood {name} every pair "
            f"has a value and none is exactly 0. Use {instead}. For amounts that are often 0, "
            'fit with likelihood="hurdle".'
        )


def weight_name(fit: xr.DataTree, selection: Selection) -> str:
    """What `Chunk.weight` is."""
    return "probability" if has_zeros(fit) else selection.support.mean


def label_draws(
    fit: xr.DataTree, selection: Selection, values: NDArray, dims: Sequence[str]
) -> xr.DataArray:
    """Label [draw, *dims], whose draws are numbered through all chains."""
    posterior = posterior_of(fit)
    runs = {dim: posterior[dim].values for dim in DRAW_DIMS}
    labels = selection.coords.to_dataset()
    labels = labels.drop_dims([dim for dim in labels.dims if dim not in dims])
    # A trait gives way to a dimension of the same name, such as `role` or `group`.
    labels = labels.drop_vars(
        [dim for dim in dims if dim in labels.coords and dim not in labels.dims]
    )
    values = values.reshape(*map(len, runs.values()), *values.shape[1:])
    return xr.DataArray(values, labels.assign_coords(runs).coords, (*runs, *dims))
