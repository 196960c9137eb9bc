"""The data as the sampler sees them: each pair once, with time as the last axis."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Term
from dmlsm.model.kernels.basis import Basis
from dmlsm.network import Pairs

# With fewer cells than this for a thread, handing work over costs more than it saves.
_CELLS_PER_SECTION, _MOST_SECTIONS = 200_000, 4


class Cells(NamedTuple):
    edges: NDArray  # [layer, pair, time], NaN where unobserved
    times: NDArray  # [time], in the model's unit
    pairs: Pairs
    # [layer, pair, time], with one layer or time where they do not differ.
    designs: Mapping[str, NDArray] = {}
    # Those of the run, by term and component. A term that has none here computes its own.
    bases: Mapping[str, list[Basis]] = {}

    @property
    def sections(self) -> NDArray:
        """The bounds of the runs of times that threads may share out."""
        count = max(1, min(_MOST_SECTIONS, len(self.times), self.edges.size // _CELLS_PER_SECTION))
        return np.arange(count + 1) * len(self.times) // count

    def times_of(self, term: Term) -> NDArray:
        """Those of its basis. A constant has one for each section, so that threads share no sum."""
        return np.zeros(len(self.sections) - 1) if term.is_constant else self.times


def from_matrices(
    edges: NDArray, times: NDArray, pairs: Pairs, designs: Mapping[str, NDArray]
) -> Cells:
    """Pack `edges`, [layer, time, actor, partner], and the designs that `designs_of` gives."""

    def by_pair(matrices: NDArray) -> NDArray:
        whole = np.broadcast_to(matrices, (*matrices.shape[:2], *edges.shape[2:]))
        return pairs.pack(whole).swapaxes(1, 2)

    packed = {name: by_pair(design[0]) for name, design in designs.items()}
    return Cells(np.ascontiguousarray(by_pair(edges), dtype=np.float32), times, pairs, packed)
