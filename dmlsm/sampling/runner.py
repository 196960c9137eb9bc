"""Run several chains side by side."""

from __future__ import annotations

import os
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import ExitStack

from dmlsm.sampling.chain import Chain, Draws, Plan, advance
from dmlsm.sampling.target import Target

# Short enough for prompt progress and interrupts, long enough that handing over costs nothing.
_STRETCH_SECONDS = 0.25


def run_chains(
    posterior: Target, plan: Plan, chains: list[Chain], workers: int, executor: Executor | None
) -> Generator[tuple[Chain, Draws], None, None]:
    """Yield each stretch of each chain as it ends, on the calling thread.

    Chains take turns, so that they advance evenly on fewer workers. The default workers are
    threads: the hot loops release the GIL, and threads need no `__main__` guard.
    """
    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(workers, "dmlsm"))
        running = {pool.submit(advance, posterior, plan, c, _STRETCH_SECONDS) for c in chains}
        try:
            while running:
                finished, running = wait(running, return_when=FIRST_COMPLETED)
                for future in finished:
                    chain, draws = future.result()
                    if chain.iteration < plan.iterations:
                        running.add(pool.submit(advance, posterior, plan, chain, _STRETCH_SECONDS))
                    yield chain, draws
        finally:
            for future in running:
                future.cancel()


def available_cores() -> int:
    """The cores that this process may use, which under a scheduler are not all there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
