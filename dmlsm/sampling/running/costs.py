"""What a run needs of the machine, and whether the machine has it."""

import math
import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dmlsm import resources
from dmlsm.model import Positions
from dmlsm.network import pairs_of
from dmlsm.run import Run
from dmlsm.sampling.methods import METHODS

_SECONDS_PER_TERM = 3e-4  # in one iteration, whatever the size
_BYTES_PER_CELL = 100
_COPIES_OF_A_DRAW = 30  # position, momentum, mass and the like, most in double precision


class Estimate(NamedTuple):
    memory: int  # bytes, with the draws in memory
    disk: int  # bytes, of the archive or the store
    seconds: float


def needs(run: Run, workers: int) -> Estimate:
    n_layer, n_time, _, _ = run.network["edges"].shape
    n_cell, at_once = n_layer * n_time * pairs_of(run.network).count, min(workers, run.chains)
    one_draw = sum(math.prod(shape) * np.dtype(t).itemsize for shape, t in run.layout.values())
    draws = one_draw * run.plan.draws * run.chains
    working = _BYTES_PER_CELL * n_cell + _COPIES_OF_A_DRAW * one_draw
    if run.plan.method == "gibbs":  # it factors a matrix for all coefficients of an actor
        dims = max((t.dims for t in run.model.terms if isinstance(t, Positions)), default=1)
        working += 16 * (dims * n_time) ** 2
    per_term = _SECONDS_PER_TERM + METHODS[run.plan.method].seconds_per_cell * n_cell
    seconds = per_term * len(run.model.terms) * run.plan.iterations * run.chains
    return Estimate(draws + working * at_once, draws, seconds / at_once)


def check_capacity(run: Run, workers: int, store: Path | None) -> None:
    """Refuse, before anything is allocated, a run that the machine cannot hold."""
    estimate, memory = needs(run, workers), resources.total_memory()
    n_layer, n_time, n_actor, _ = run.network["edges"].shape
    size = f"{n_layer:,} layers, {n_time:,} times and {n_actor:,} actors"
    coarsen = "If the times are raw timestamps, bin them with step= when reading."
    if (working := estimate.memory - estimate.disk) > memory:
        raise MemoryError(
            f"Sampling {size} needs about {_gigabytes(working)} of memory, and there are "
            f"{_gigabytes(memory)}. {coarsen} Otherwise use fewer workers or dimensions."
        )
    if store is None and estimate.memory > memory:
        raise MemoryError(
            f"The draws for {size} need about {_gigabytes(estimate.disk)} of memory, and there "
            f"are {_gigabytes(memory)}. {coarsen} Otherwise keep them on disk with store=, or "
            "keep fewer draws and raise thin."
        )
    if store is not None and store.parent.is_dir():
        written = sum(file.stat().st_size for file in store.glob("chain-*.draws"))
        if estimate.disk - written > (free := shutil.disk_usage(store.parent).free):
            raise OSError(
                f"The draws for {size} need about {_gigabytes(estimate.disk)} in {store}, and "
                f"{_gigabytes(free)} are free. {coarsen} Otherwise keep fewer draws and raise thin."
            )


def _gigabytes(count: int) -> str:
    return f"{count / 1e9:,.1f} GB"
