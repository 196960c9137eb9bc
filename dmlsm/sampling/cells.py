"""The data as the sampler sees them: each pair once, with time as the last axis."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Likelihood, Term
from dmlsm.model.kernels.basis import Basis
from dmlsm.network import Pairs


class Cells(NamedTuple):
    edges: NDArray  # [layer, pair, time], NaN where unobserved
    times: NDArray  # [time], in the model's unit
    pairs: Pairs
    # [layer, pair, time], with one layer or time where they do not differ.
    designs: Mapping[str, NDArray] = {}
    # Those of the run, by term and component. A term that has none here computes its own.
    bases: Mapping[str, list[Basis]] = {}
    exposure: NDArray | None = None  # like the edges, and 1 where those are unobserved

    def coded_for(self, likelihood: Likelihood) -> "Cells":
        """As its compiled routines take them."""
        edges, exposure = likelihood.coded(self.edges, self.exposure)
        exposure = None if exposure is None else exposure.astype(np.float32)
        return self._replace(edges=edges.astype(np.float32, copy=False), exposure=exposure)

    def times_of(self, term: Term) -> NDArray:
        """Those of its basis."""
        return np.zeros(1) if term.is_constant else self.times


def from_matrices(
    edges: NDArray,
    times: NDArray,
    pairs: Pairs,
    designs: Mapping[str, NDArray],
    exposure: NDArray | None = None,
) -> Cells:
    """Pack `edges`, [layer, time, actor, partner], and the designs that `designs_of` gives."""

    def by_pair(matrices: NDArray) -> NDArray:
        whole = np.broadcast_to(matrices, (*matrices.shape[:2], *edges.shape[2:]))
        return pairs.pack(whole).swapaxes(1, 2)

    packed = {name: by_pair(design[0]) for name, design in designs.items()}
    ties = np.ascontiguousarray(by_pair(edges))
    watched = None if exposure is None else np.where(np.isnan(ties), 1, by_pair(exposure))
    return Cells(ties, times, pairs, packed, exposure=watched)
