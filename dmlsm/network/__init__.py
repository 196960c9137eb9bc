"""The labelled network: what it holds, how it is checked, and how it is split."""

from dmlsm.network.arrays import from_array
from dmlsm.network.labels import DIMS
from dmlsm.network.pairs import Pairs, pairs_of
from dmlsm.network.presence import existing_cells, present_of
from dmlsm.network.split import hold_out
from dmlsm.network.support import Support, support_of
from dmlsm.network.validate import count_edges, validate_network

__all__ = [
    "DIMS",
    "Pairs",
    "Support",
    "count_edges",
    "existing_cells",
    "from_array",
    "hold_out",
    "pairs_of",
    "present_of",
    "support_of",
    "validate_network",
]
