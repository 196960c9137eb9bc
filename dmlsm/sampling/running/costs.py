"""What a run needs of the machine, whether the machine has it, and where the draws go."""

import math
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dmlsm import resources
from dmlsm._text import counted
from dmlsm.model import Positions
from dmlsm.model.model import covariates_of, lags_of
from dmlsm.network import pairs_of
from dmlsm.resources import in_bytes
from dmlsm.run import Run, bytes_of
from dmlsm.sampling.methods import METHODS

_SECONDS_PER_TERM = 3e-4  # in one iteration, whatever the size
_BYTES_PER_CELL = 30
# For each number in a draw: in a chain's state, and in a running chain, exact or in float32.
_STATE_BYTES, _EXACT_BYTES, _FAST_BYTES = 20, 105, 45
# For each pair of a design: as the cells hold it, and while the gradient's pieces are made of it.
_LAG_BYTES, _COVARIATE_BYTES = 14, 24
_COMPILER_BYTES, _COMPILER_MAPS = 150e6, 300e6  # what it uses, and what it only reserves
_HELD_BYTES = 2e8  # more draws than this are read as quickly from the system's cache of a file


class Estimate(NamedTuple):
    memory: int  # bytes, with the draws unless they go to a temporary file
    disk: int  # bytes, of the archive or the store
    seconds: float


def needs(run: Run, workers: int) -> Estimate:
    draws, at_once = _draw_bytes(run), min(workers, run.chains)
    per_term = _SECONDS_PER_TERM + METHODS[run.plan.method].seconds_per_cell * _count_cells(run)
    seconds = per_term * len(run.model.terms) * run.plan.iterations * run.chains
    would_spill = draws > _HELD_BYTES and resources.scratch_folder(draws) is not None
    memory = _working_bytes(run, workers) + (0 if would_spill else draws)
    return Estimate(memory, draws, seconds / at_once)


def check_capacity(runs: Sequence[tuple[Run, Path | None]], workers: int) -> Path | None:
    """Refuse, before anything is allocated, runs that the machine cannot hold together.

    Returns the folder to which the draws of those without a store must spill, if they must.
    """
    is_cold, first = "numba" not in sys.modules, runs[0][0]
    room, fixed = resources.free_memory(is_cold * _COMPILER_MAPS), is_cold * _COMPILER_BYTES
    (n_layer, n_time, _, _), pairs = first.network["edges"].shape, pairs_of(first.network)
    nodes = " by ".join(f"{first.network.sizes[mode]:,} {mode}s" for mode in pairs.modes)
    size = f"{counted(n_layer, 'layer')}, {counted(n_time, 'time')} and {nodes}"
    spare = room.size - fixed - (working := _all_working_bytes(runs, workers))
    if spare < 0:
        alone = fixed + _all_working_bytes(runs, 1)
        share = (room.size - fixed) / working
        remedy = resources.why_too_large(n_layer, n_time, pairs.n_node, share)
        if alone <= room.size:
            remedy = f"With workers=1 it needs about {in_bytes(alone)}."
        raise MemoryError(
            f"Sampling {size} needs about {in_bytes(fixed + working)} of memory, and {room}. "
            + remedy
        )
    _check_stores([(run, store) for run, store in runs if store], size)
    # Summaries need room too, so draws take at most half of it if there is a disk for them.
    draws = sum(_draw_bytes(run) for run, store in runs if store is None)
    if draws <= min(_HELD_BYTES, spare / 2):
        return None
    if (scratch := resources.scratch_folder(draws)) is None and draws > spare:
        raise MemoryError(
            f"{first.chains:,} chains of {first.plan.draws:,} draws for {size} need about "
            f"{in_bytes(draws)}. Only {room}, and {tempfile.gettempdir()} is not on a disk with so "
            "much room. Keep them on a larger disk with store=, or keep fewer draws and raise thin."
        )
    return scratch


def _check_stores(runs: Sequence[tuple[Run, Path]], size: str) -> None:
    needed = 0
    for run, store in runs:  # they lie side by side
        needed += _draw_bytes(run) - sum(f.stat().st_size for f in store.glob("chain-*.draws"))
        if store.parent.is_dir() and needed > (free := shutil.disk_usage(store.parent).free):
            raise OSError(
                f"{run.chains:,} chains of {run.plan.draws:,} draws for {size} need about "
                f"{in_bytes(needed)} in {store}, and {in_bytes(free)} are free. Name a store on a "
                "larger disk, or keep fewer draws and raise thin."
            )


def _all_working_bytes(runs: Sequence[tuple[Run, Path | None]], workers: int) -> int:
    """Each run has threads of its own."""
    return sum(_working_bytes(run, workers) for run, _ in runs)


def _working_bytes(run: Run, workers: int) -> int:
    count = sum(math.prod(shape) for shape, _ in run.layout.values())
    running = (_FAST_BYTES if run.plan.is_approximate else _EXACT_BYTES) * count
    if run.plan.method == "gibbs":  # it factors a matrix for all coefficients of an actor
        dims = max((t.dims for t in run.model.terms if isinstance(t, Positions)), default=1)
        running += 16 * (dims * run.network.sizes["time"]) ** 2 + 100 * _count_cells(run)
    shared = _BYTES_PER_CELL * _count_cells(run) + _STATE_BYTES * count * run.chains
    return shared + _design_bytes(run) + running * min(workers, run.chains)


def _design_bytes(run: Run) -> int:
    """A lagged statistic differs in every slice, and a covariate only along its own dimensions."""
    total = _LAG_BYTES * len({term.design_name for term in lags_of(run.model)}) * _count_cells(run)
    for term in covariates_of(run.model):
        sizes = {dim: n for name in term.inputs for dim, n in run.network[name].sizes.items()}
        cells = sizes.get("layer", 1) * sizes.get("time", 1) * pairs_of(run.network).count
        total += _COVARIATE_BYTES * cells
    return total


def _draw_bytes(run: Run) -> int:
    return bytes_of(run.layout) * run.plan.draws * run.chains


def _count_cells(run: Run) -> int:
    return math.prod(run.network["edges"].shape[:2]) * pairs_of(run.network).count
