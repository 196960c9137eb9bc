"""Networks from files, data frames and graphs."""

from dmlsm.network.notices import ReadingWarning
from dmlsm.readers.actors.joining import add_actors
from dmlsm.readers.edgelist import from_edgelist, read_edgelist
from dmlsm.readers.formats.reading import read_network
from dmlsm.readers.graphs.reading import from_networkx
from dmlsm.readers.graphs.writing import to_networkx
from dmlsm.readers.groups import from_groups
from dmlsm.readers.matrices import read_matrices

__all__ = [
    "ReadingWarning",
    "add_actors",
    "from_edgelist",
    "from_groups",
    "from_networkx",
    "read_edgelist",
    "read_matrices",
    "read_network",
    "to_networkx",
]
