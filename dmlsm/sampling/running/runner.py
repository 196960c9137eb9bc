"""Run the chains of one or several fits side by side."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from dmlsm._blame import blame
from dmlsm._compiler import on_first_compilation
from dmlsm.model.model import designs_of
from dmlsm.network import pairs_of
from dmlsm.network.clock import in_units
from dmlsm.run import Chain, Draws, Run
from dmlsm.sampling import remote
from dmlsm.sampling.cells import Cells, from_matrices
from dmlsm.sampling.running.chain import advance, one_blas_thread, rehearse, start_chain
from dmlsm.sampling.running.progress import say, show_progress
from dmlsm.sampling.running.resuming import Sink, settle_bases
from dmlsm.sampling.target import make_target

# Short enough for prompt progress and interrupts, long enough that handing over costs nothing.
_STRETCH_SECONDS = 0.25

Stretch = Future[tuple[Chain, Draws]]
Submit = Callable[[Chain], Stretch]


class Job(NamedTuple):
    sink: Sink
    name: str = ""  # for errors, where there are several


def run_chains(
    jobs: Sequence[Job], workers: int, executor: Executor | None, progress: bool
) -> None:
    """Bring every chain to its end, from where it left off. The jobs have the same settings.

    Chains take turns, so that they advance evenly on fewer workers. Only the calling thread
    writes draws and shows progress, so an interrupt stops every job in one place.
    """
    running: dict[Stretch, int] = {}

    def go_on(index: int, chain: Chain) -> None:
        if chain.iteration < jobs[index].sink.run.plan.iterations:
            running[submitters[index](chain)] = index

    with ExitStack() as stack:
        submitters = [
            stack.enter_context(_on_threads(job, workers, progress))
            if executor is None
            else _on_executor(job, executor)
            for job in jobs
        ]
        # A chain at iteration 0 gets its starting point where it first runs.
        chains = [
            [sink.latest(n) or Chain(n, 0, {}, {}) for n in range(sink.run.chains)]
            for sink, _ in jobs
        ]
        stack.callback(lambda: [stretch.cancel() for stretch in running])
        report = stack.enter_context(show_progress(jobs[0].sink.run.plan, chains, progress))
        for index, own in enumerate(chains):
            for chain in own:
                go_on(index, chain)
        while running:
            # With a timeout, because on Windows an interrupt does not end a wait.
            for stretch in wait(running, _STRETCH_SECONDS, FIRST_COMPLETED).done:
                index = running.pop(stretch)
                with blame(jobs[index].name):
                    chain, draws = stretch.result()
                    go_on(index, chain)
                    jobs[index].sink.add(chain, draws)
                report(index, chain)


@contextmanager
def _on_threads(job: Job, workers: int, progress: bool) -> Iterator[Submit]:
    """The hot loops release the GIL, and threads need no `__main__` guard."""

    def announce() -> None:
        if progress:
            say("Compiling the sampler. This happens once per installation.")

    def submit(chain: Chain) -> Stretch:
        if chain.iteration == 0:
            chain = start_chain(target, run.seed, chain.number)
        return pool.submit(advance, target, run.plan, run.layout, chain, _STRETCH_SECONDS)

    run = job.sink.run
    cells = _cells(run)  # first, so that a bad unit of time is refused before any compiling
    with one_blas_thread():
        with on_first_compilation(announce):
            rehearse(run.model, run.plan.method, cells)
        with blame(job.name):
            cells = settle_bases(job.sink, cells)
        target = make_target(run.model, cells, threads=workers // run.chains)
        pool = ThreadPoolExecutor(workers, "dmlsm")
        try:
            yield submit
        finally:
            pool.shutdown(wait=False)  # an interrupt should not wait for a long iteration


def _on_executor(job: Job, executor: Executor) -> Submit:
    run = job.sink.run
    cells = _cells(run)
    with one_blas_thread(), blame(job.name):
        problem = remote.describe(run, settle_bases(job.sink, cells))
    return lambda chain: executor.submit(remote.run_stretch, *remote.task(run, problem, chain))


def _cells(run: Run) -> Cells:
    grid = run.network.indexes["time"]
    times = in_units(grid, grid, run.model.time_unit)
    designs = designs_of(run.model, run.network)
    return from_matrices(run.network["edges"].values, times, pairs_of(run.network), designs)
