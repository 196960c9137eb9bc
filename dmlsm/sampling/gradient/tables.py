"""A whole model as index tables, so that one compiled routine serves every model.

One flat array of *values* holds the likelihood's settings, the paths of the network and of actors,
and the vectors of the rows and columns of each sum. The paths of pairs are never held all at once.
Another array has those of one panel, at all times, and then the results of the sums.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmlsm.model import Learned, Likelihood
from dmlsm.sampling.blocks import Block
from dmlsm.sampling.blocks.process import log_ranges
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient.designs import Designs
from dmlsm.sampling.gradient.expansion import columns, padded
from dmlsm.sampling.gradient.simd import LANES
from dmlsm.sampling.gradient.sites import Placement, Site, placement_of, sites_of
from dmlsm.sampling.gradient.sums import Slices, slices_of
from dmlsm.sampling.gradient.tiling import SEGMENT, Tiling, tiling_of

# With fewer cells than this for a thread, handing work over costs more than it saves.
_CELLS_PER_SECTION, _MOST_SECTIONS = 400_000, 4
# Each section has its own gradient by the values, and these must be added up.
_CELLS_PER_VALUE = 3

_SETTING = columns("score", "factor")  # the factor times the square of a scale


class Scaling(NamedTuple):
    """The hyperparameters at the end of a position."""

    settings: NDArray  # of the likelihood
    ranges: NDArray  # [score], as `log_ranges` gives them
    chained: NDArray  # [log precision]: whether it builds on the one before


class Tables(NamedTuple):
    scaling: Scaling
    of_values: Placement
    whole: NDArray  # the one segment of the values, which is the whole of each run
    of_panel: Placement
    tiling: Tiling
    slices: Slices
    sections: NDArray  # the bounds of the runs of panels that threads may share out
    spans: NDArray  # [span, 2]: the bounds of the values that sums and the likelihood read
    n_lane: int  # the length of a panel's array
    weights: NDArray  # of all bases
    designs: Designs


def build_tables(
    blocks: Sequence[Block], likelihood: Likelihood, cells: Cells
) -> tuple[Tables, list[Site]]:
    count = min(_MOST_SECTIONS, cells.edges.size // _CELLS_PER_SECTION)
    scaling, tiling = _scaling(blocks, likelihood), tiling_of(cells.pairs, count)
    origin = padded(len(scaling.settings), LANES)
    sites = sites_of(blocks, tiling, origin, len(scaling.ranges))
    whole = [site for site in sites if not site.block.by_panel]
    paired = [site for site in sites if site.block.by_panel]
    n_value, n_lane = whole[-1].stop if whole else origin, paired[-1].stop if paired else 0
    slices, designs = slices_of(sites, cells.coded_for(likelihood), tiling, n_value, n_lane)
    last, n_panel = slices.sums[-1, -1], len(tiling.panels)
    paths = [(site.paths.min(), site.stop) for site in whole if not site.is_twin]
    count = max(1, min(count, n_panel, int(cells.edges.size / (_CELLS_PER_VALUE * (n_value + 1)))))
    tables = Tables(
        scaling,
        placement_of(whole),
        np.array([(0, n_value, 0)], SEGMENT),
        placement_of(paired),
        tiling,
        slices,
        np.arange(count + 1) * n_panel // count,
        np.array([(0, origin), *paths, (n_value, slices.n_value)]),
        int(last["target"]) + tiling.capacity,
        np.concatenate([block.process.basis.weights for block in blocks]),
        designs,
    )
    return tables, sites


def _scaling(blocks: Sequence[Block], likelihood: Likelihood) -> Scaling:
    priors, settings = [prior for block in blocks for prior in block.process.learned], []
    for own in likelihood.settings if likelihood.has("routines") else likelihood.learned.values():
        settings.append((len(priors), 1.0) if isinstance(own, Learned) else (-1, own))
        priors += [own] if isinstance(own, Learned) else []
    shrunk = [(block.n_pool, block.n_factor) for block in blocks]
    chained = [factor > 0 for shape in shrunk for _, factor in np.ndindex(shape)]
    return Scaling(np.array(settings, _SETTING), log_ranges(priors), np.array(chained, bool))
