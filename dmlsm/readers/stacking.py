"""Stack labelled matrices, one for each layer and time, into a network."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import Pairs, Support
from dmlsm.network.arrays import build_network
from dmlsm.readers.rows.tally import check_size


def is_series(value: Any) -> bool:
    """Whether `value` is a list of slices rather than one."""
    return isinstance(value, list | tuple)


def stack_slices(
    slices: Sequence[Sequence[pd.DataFrame | None]],
    actors: pd.Index,
    layers: Iterable[Any] | None,
    times: Iterable[Any] | None,
    pairs: Pairs,
    support: Support,
    absent: Sequence[Sequence[Iterable[Any]]],
) -> xr.Dataset:
    """`slices` and the labels of `absent` actors are [layer][time].

    A slice that is None, or an actor that it lacks, is unobserved.
    """
    lengths = [len(series) for series in slices]
    if len(set(lengths)) > 1:
        raise ValueError(
            f"the layers have {', '.join(map(str, lengths))} times, expected the same number in "
            "each; put None where a layer was not observed"
        )
    check_size(len(slices), lengths[0], len(actors))
    y = np.full((len(slices), lengths[0], len(actors), len(actors)), np.nan)
    for layer, series in enumerate(slices):
        for time, matrix in enumerate(series):
            if matrix is not None:
                y[layer, time] = matrix.reindex(index=actors, columns=actors).to_numpy()
    np.copyto(y, pairs.pooled(y, np.fmax), where=np.isnan(y))  # so that a triangle is enough
    present = np.array([[~actors.isin(labels) for labels in series] for series in absent])
    return build_network(y, (layers, times, actors), pairs, support, present=present)
