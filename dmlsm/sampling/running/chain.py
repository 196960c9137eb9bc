"""One chain, advanced a stretch at a time."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  (loads the BLAS that numba calls, so that it can be limited)
from threadpoolctl import ThreadpoolController

from dmlsm.model import Model
from dmlsm.network.pairs import Directed, TwoMode
from dmlsm.run import Chain, Draws, Layout, Plan
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells, from_matrices
from dmlsm.sampling.methods import METHODS
from dmlsm.sampling.target import State, Target, WarmUp

_blas_lock = threading.Lock()
_blas_limits: list[Any] = []  # one for each user of `one_blas_thread`, the oldest first
if hasattr(os, "register_at_fork"):  # or a child could get the lock held, by a thread that it lacks
    os.register_at_fork(
        before=_blas_lock.acquire,
        after_in_parent=_blas_lock.release,
        after_in_child=_blas_lock.release,
    )


def start_chain(posterior: Target, seed: int, number: int) -> Chain:
    """Each chain has a random stream and a starting point of its own."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
    state = target.start(rng, posterior)
    return Chain(number, 0, state, dict(rng.bit_generator.state))


def advance(
    posterior: Target, plan: Plan, layout: Layout, chain: Chain, seconds: float
) -> tuple[Chain, Draws]:
    """Run for about `seconds`, at least one iteration, and return the draws kept on the way."""
    rng = np.random.default_rng(0)
    rng.bit_generator.state = chain.random_state
    state, iteration, kept = chain.state, chain.iteration, []
    transition, deadline = METHODS[plan.method].load().transition, time.monotonic() + seconds
    while iteration < plan.iterations:
        iteration += 1
        try:
            warm_up = WarmUp(iteration, plan.warmup, plan.target_accept)
            state, statistics = transition(rng, posterior, state, warm_up)
            if not np.isfinite(statistics.get("data_log_density", 0)):
                raise FloatingPointError("the log likelihood is not finite")
            if plan.kept(iteration) > plan.kept(iteration - 1):
                kept.append(_held(_describe(posterior, state, statistics), layout))
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            raise FloatingPointError(
                f"Chain {chain.number} failed at iteration {iteration}: {error}. The prior "
                "may allow enormous positions: try a larger a1 or a2, or fewer dimensions."
            ) from error
        if time.monotonic() > deadline:
            break
    return Chain(chain.number, iteration, state, dict(rng.bit_generator.state)), _stacked(
        kept, layout
    )


def rehearse(model: Model, method: str, cells: Cells) -> None:
    """Take one step, so that all compiling is done on the calling thread.

    It is on a toy network, unless a user's own term may rely on the size of the real one.
    """
    if all(term.is_compiled for term in model.terms):
        designs = dict.fromkeys(cells.designs, np.zeros((1, 1, 1, 1, 1)))
        edges = np.full((2, 2, 3, 3), np.fmin.reduce(cells.edges, axis=None))
        exposure = None if cells.exposure is None else edges + 1
        pairs = TwoMode(3, 3) if isinstance(cells.pairs, TwoMode) else Directed(3)
        cells = from_matrices(edges, np.arange(2.0), pairs, designs, exposure)
    toy = target.make_target(model, cells)
    advance(toy, Plan(method, warmup=0, draws=1, thin=1), {}, start_chain(toy, 0, 0), seconds=0)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The matrices are too small for threads to help, and threads would change the rounding.

    The limit holds for the whole process, so only the last thread to leave lifts it.
    """
    with _blas_lock:
        _blas_limits.append(_thread_pools().limit(limits=1))
    try:
        yield
    finally:
        with _blas_lock:
            _blas_limits.pop().restore_original_limits()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _describe(posterior: Target, state: State, statistics: Draws) -> Draws:
    position, shapes = target.flattened(posterior, state)
    if "data_log_density" not in statistics:  # the method had no need of it
        statistics["data_log_density"] = np.array(posterior.density.log_likelihood(position))
    density = statistics["data_log_density"] + posterior.density.log_prior(position, shapes)
    draw = target.record(posterior, state) | statistics | {"lp": density}
    for name, values in draw.items():
        if not np.isfinite(values).all():
            raise FloatingPointError(f"{name} is not finite")
    return draw


def _held(draw: Draws, layout: Layout) -> Draws:
    """The draw in the types that hold it, in which it must not overflow."""
    for name, (_, dtype) in layout.items():
        values, limit = np.asarray(draw[name]), float(np.finfo(dtype).max)
        if values.size and max(float(values.max()), -float(values.min())) > limit:
            raise FloatingPointError(f"{name} is beyond {limit:.5g}, the most that a draw holds")
    return {name: np.asarray(draw[name], dtype) for name, (_, dtype) in layout.items()}


def _stacked(kept: list[Draws], layout: Layout) -> Draws:
    return {
        name: np.array([draw[name] for draw in kept], dtype).reshape(len(kept), *shape)
        for name, (shape, dtype) in layout.items()
    }
