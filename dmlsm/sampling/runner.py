"""Run several chains side by side."""

from __future__ import annotations

from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from typing import Protocol

from dmlsm.network.clock import in_units
from dmlsm.run import Chain, Draws, Run
from dmlsm.sampling.cells import from_matrices
from dmlsm.sampling.chain import advance, one_blas_thread, rehearse, start_chain
from dmlsm.sampling.compiler import on_first_compilation
from dmlsm.sampling.progress import say, show_progress
from dmlsm.sampling.target import Target, make_target

# Short enough for prompt progress and interrupts, long enough that handing over costs nothing.
_STRETCH_SECONDS = 0.25


class Sink(Protocol):
    """Where draws go: memory or a store."""

    def latest(self, number: int) -> Chain | None: ...

    def add(self, chain: Chain, draws: Draws) -> None: ...


def run_chains(
    run: Run, sink: Sink, workers: int, executor: Executor | None, progress: bool
) -> None:
    """Bring every chain to its end, from where it left off."""

    def announce() -> None:
        if progress:
            say("Compiling the sampler. This happens once per installation.")

    grid = run.network.indexes["time"]
    cells = from_matrices(run.network["edges"].values, in_units(grid, grid, run.model.time_unit))
    with one_blas_thread():
        with on_first_compilation(announce):
            rehearse(run.model, run.plan.method)
        target = make_target(run.model, cells, threads=1 if executor else workers // run.chains)
        chains = [sink.latest(n) or start_chain(target, run.seed, n) for n in range(run.chains)]
        with (
            closing(_stretches(run, target, chains, workers, executor)) as stretches,
            show_progress(run.plan, chains, progress) as report,
        ):
            for chain, draws in stretches:
                sink.add(chain, draws)
                report(chain)


def _stretches(
    run: Run, target: Target, chains: list[Chain], workers: int, executor: Executor | None
) -> Generator[tuple[Chain, Draws], None, None]:
    """Yield each stretch of each chain as it ends, on the calling thread.

    Chains take turns, so that they advance evenly on fewer workers. The default workers are
    threads: the hot loops release the GIL, and threads need no `__main__` guard.
    """
    pool = executor or ThreadPoolExecutor(workers, "dmlsm")
    running: set[Future[tuple[Chain, Draws]]] = set()

    def submit(chain: Chain) -> None:
        if chain.iteration < run.plan.iterations:
            running.add(pool.submit(advance, target, run.plan, run.layout, chain, _STRETCH_SECONDS))

    try:
        for chain in chains:
            submit(chain)
        while running:
            # With a timeout, because on Windows an interrupt does not end a wait.
            for future in wait(running, _STRETCH_SECONDS, FIRST_COMPLETED).done:
                running.remove(future)
                chain, draws = future.result()
                submit(chain)
                yield chain, draws
    finally:
        for future in running:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)  # an interrupt should not wait for a long iteration
