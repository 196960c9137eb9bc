"""What values a tie takes: how they are checked, added up and worded."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag

MAX_COUNT = 2**24  # float32 holds every whole number up to here
_WHOLE = f"a whole number from 0 to {MAX_COUNT:,}"


@dataclass(frozen=True)
class Support:
    """The whole numbers from 0 to `largest`. Any but 0 is an edge."""

    kind: str
    largest: int
    ties: str  # what a network holds, in a message
    values: str  # what a cell may hold, in a message
    mean: str  # the name of a cell's expected value
    combine: np.ufunc  # how several records of one cell make its value
    array_rule: str  # what an array may hold, and the remedy
    column_rule: str  # the same for a column of an edge list, whose own remedy goes in {}

    @property
    def has_amounts(self) -> bool:
        """Whether an edge has a size, so that a cell's mean differs from its chance of an edge."""
        return self.largest > 1

    def contains(self, values: NDArray) -> NDArray:
        """False for NaN."""
        if not self.has_amounts:  # in half the passes over a large network
            return (values == 0) | (values == 1)
        return (values >= 0) & (values <= np.float64(self.largest)) & (values == np.floor(values))


BINARY = Support(
    kind="binary",
    largest=1,
    ties="ties that are present or absent",
    values="0 or 1",
    mean="probability",
    combine=np.maximum,
    array_rule="0, 1 or NaN; set missing codes to NaN, or pass counts=True for counts",
    column_rule="0, 1 or a blank; {}, or pass counts=True for counts",
)
COUNT = Support(
    kind="count",
    largest=MAX_COUNT,
    ties="counts",
    values=_WHOLE,
    mean="expected_count",
    combine=np.add,
    array_rule=_WHOLE + ", or NaN if unobserved; round or rescale",
    column_rule=_WHOLE + "; {}",
)
SUPPORTS = {support.kind: support for support in (BINARY, COUNT)}


def support_for(counts: object) -> Support:
    return COUNT if flag("counts", counts) else BINARY


def support_of(network: xr.Dataset | xr.DataArray) -> Support:
    """The support of a network, or of a result that has its attributes."""
    return support_for(network.attrs.get("counts", 0))
