"""Read, build, check and split labelled networks."""

from dmlsm.network.actors import add_actors
from dmlsm.network.arrays import from_array
from dmlsm.network.edgelist import from_edgelist, read_edgelist
from dmlsm.network.graphs import from_networkx, to_networkx
from dmlsm.network.matrices import read_matrices
from dmlsm.network.notices import ReadingWarning
from dmlsm.network.split import hold_out
from dmlsm.network.validate import count_edges, has_counts, is_directed, validate_network

__all__ = [
    "ReadingWarning",
    "add_actors",
    "count_edges",
    "from_array",
    "from_edgelist",
    "from_networkx",
    "has_counts",
    "hold_out",
    "is_directed",
    "read_edgelist",
    "read_matrices",
    "to_networkx",
    "validate_network",
]
