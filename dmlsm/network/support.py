"""What values a tie takes: how they are checked, added up and worded."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag

MAX_COUNT = 2**24  # float32 holds every whole number up to here


@dataclass(frozen=True)
class Support:
    """The whole numbers from 0 to `largest`. Any but 0 is an edge."""

    kind: str
    largest: int
    ties: str  # what a network holds, in a message
    values: str  # what a cell may hold, in a message
    mean: str  # the name of a cell's expected value
    combine: np.ufunc  # how several records of one cell make its value

    @property
    def has_amounts(self) -> bool:
        """Whether an edge has a size, so that a cell's mean differs from its chance of an edge."""
        return self.largest > 1

    def contains(self, values: NDArray) -> NDArray:
        """False for NaN."""
        return (values >= 0) & (values <= np.float64(self.largest)) & (values == np.floor(values))


BINARY = Support(
    "binary", 1, "ties that are present or absent", "0 or 1", "probability", np.maximum
)
COUNT = Support(
    "count",
    MAX_COUNT,
    "counts",
    f"a whole number from 0 to {MAX_COUNT:,}",
    "expected_count",
    np.add,
)
SUPPORTS = {support.kind: support for support in (BINARY, COUNT)}


def support_for(counts: object) -> Support:
    return COUNT if flag("counts", counts) else BINARY


def support_of(network: xr.Dataset | xr.DataArray) -> Support:
    """The support of a network, or of a result that has its attributes."""
    return support_for(network.attrs.get("counts", 0))
