"""Read, build, check and split labelled networks."""

from dmlsm.network.arrays import from_array
from dmlsm.network.edgelist import from_edgelist, read_edgelist
from dmlsm.network.split import hold_out
from dmlsm.network.validate import count_edges, has_counts, is_directed, validate_network

__all__ = [
    "count_edges",
    "from_array",
    "from_edgelist",
    "has_counts",
    "hold_out",
    "is_directed",
    "read_edgelist",
    "validate_network",
]
