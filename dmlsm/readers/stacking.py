"""Stack labelled matrices, one for each layer and time, into a network."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network import Pairs, Support
from dmlsm.network.arrays import build_network
from dmlsm.network.exposure import check_labelled
from dmlsm.readers.rows.tally import check_size

Matrices = Sequence[Sequence[pd.DataFrame | None]]  # [layer][time]
Absent = Sequence[Sequence[Iterable[Any]]]  # [layer][time], the labels of those who are


def is_series(value: Any) -> bool:
    """Whether `value` is a list of slices rather than one."""
    return isinstance(value, list | tuple)


def stack_slices(
    slices: Matrices,
    actors: pd.Index,
    layers: Iterable[Any] | None,
    times: Iterable[Any] | None,
    pairs: Pairs,
    support: Support,
    absent: Absent,
    *,
    partners: pd.Index | None = None,
    absent_partners: Absent = (),
    exposure: Any = None,
) -> xr.Dataset:
    """A slice that is None, or an actor that it lacks, is unobserved. `partners` are a second mode.

    `exposure` is as in `from_array`, and needs no labels if every slice is in the network's order.
    """
    modes = [(actors, absent)] + ([] if partners is None else [(partners, absent_partners)])
    labels = [nodes for nodes, _ in modes]
    y = stacked(slices, labels, pairs)
    given = [matrix for series in slices for matrix in series if matrix is not None]
    if not all(m.index.equals(actors) and m.columns.equals(labels[-1]) for m in given):
        check_labelled(exposure)
    present = np.concatenate(
        [[[~nodes.isin(own) for own in series] for series in away] for nodes, away in modes], axis=2
    )
    return build_network(y, (layers, times, *labels), pairs, support, None, present, exposure)


def stacked(slices: Matrices, modes: Sequence[pd.Index], pairs: Pairs) -> np.ndarray:
    """[layer, time, actor, partner], given the labels of each mode."""
    lengths = [len(series) for series in slices]
    if len(set(lengths)) > 1:
        raise ValueError(
            f"the layers have {', '.join(map(str, lengths))} times, expected the same number in "
            "each; put None where a layer was not observed"
        )
    check_size(len(slices), lengths[0], *map(len, modes))
    y = np.full((len(slices), lengths[0], *pairs.shape), np.nan)
    for layer, series in enumerate(slices):
        for time, matrix in enumerate(series):
            if matrix is not None:
                y[layer, time] = matrix.reindex(index=modes[0], columns=modes[-1]).to_numpy()
    np.copyto(y, pairs.pooled(y, np.fmax), where=np.isnan(y))  # so that a triangle is enough
    return y
