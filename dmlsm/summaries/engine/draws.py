"""Draws numbered through all chains: count them, walk through them and label them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import xarray as xr
from numpy.typing import NDArray

from dmlsm.fit import model_of, posterior_of
from dmlsm.summaries.engine.paths import slabs, take
from dmlsm.summaries.engine.selection import Selection


def count_draws(fit: xr.DataTree) -> int:
    """The number of draws in all chains together."""
    sizes = posterior_of(fit).sizes
    return sizes["chain"] * sizes["draw"]


def single_draws(
    fit: xr.DataTree, selection: Selection
) -> Iterator[tuple[int, dict[str, NDArray]]]:
    """Yield each draw's number and its values, whose leading axis has length one."""
    model = model_of(fit)
    for first, slab in slabs(fit, selection):
        for draw in range(len(slab[model.terms[0].name])):
            yield first + draw, take(model, slab, "draw", slice(draw, draw + 1))


def label_draws(
    fit: xr.DataTree, selection: Selection, values: NDArray, dims: Sequence[str]
) -> xr.DataArray:
    """Label [draw, *dims], whose draws are numbered through all chains."""
    posterior = posterior_of(fit)
    runs = {dim: posterior[dim].values for dim in ("chain", "draw")}
    labels = selection.coords.to_dataset()
    labels = labels.drop_dims([dim for dim in labels.dims if dim not in dims])
    # A trait gives way to a dimension of the same name, such as `role` or `group`.
    labels = labels.drop_vars(
        [dim for dim in dims if dim in labels.coords and dim not in labels.dims]
    )
    values = values.reshape(*map(len, runs.values()), *values.shape[1:])
    return xr.DataArray(values, labels.assign_coords(runs).coords, (*runs, *dims))
