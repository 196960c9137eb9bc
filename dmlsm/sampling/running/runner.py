"""Run the chains of one or several fits side by side."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import NamedTuple, Protocol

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
from dmlsm.sampling.target import make_target

# Short enough for prompt progress and interrupts, long enough that handing over costs nothing.
_STRETCH_SECONDS = 0.25

Stretch = Future[tuple[Chain, Draws]]
Submit = Callable[[Chain], Stretch]


class Sink(Protocol):
    """Where draws go: memory or a store."""

    def latest(self, number: int) -> Chain | None: ...

    def add(self, chain: Chain, draws: Draws) -> None: ...


class Job(NamedTuple):
    run: Run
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
        if chain.iteration < jobs[index].run.plan.iterations:
            running[submitters[index](chain)] = index

    # A chain at iteration 0 gets its starting point where it first runs.
    chains = [
        [job.sink.latest(n) or Chain(n, 0, {}, {}) for n in range(job.run.chains)] for job in jobs
    ]
    with ExitStack() as stack:
        submitters = [
            stack.enter_context(_on_threads(job.run, workers, progress))
            if executor is None
            else _on_executor(job.run, executor)
            for job in jobs
        ]
        stack.callback(lambda: [stretch.cancel() for stretch in running])
        report = stack.enter_context(show_progress(jobs[0].run.plan, chains, progress))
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
def _on_threads(run: Run, workers: int, progress: bool) -> Iterator[Submit]:
    """The hot loops release the GIL, and threads need no `__main__` guard."""

    def announce() -> None:
        if progress:
            say("Compiling the sampler. This happens once per installation.")

    def submit(chain: Chain) -> Stretch:
        if chain.iteration == 0:
            chain = start_chain(target, run.seed, chain.number)
        return pool.submit(advance, target, run.plan, run.layout, chain, _STRETCH_SECONDS)

    cells = _cells(run)  # first, so that a bad unit of time is refused before any compiling
    with one_blas_thread():
        with on_first_compilation(announce):
            rehearse(run.model, run.plan.method, cells)
        target = make_target(run.model, cells, threads=workers // run.chains)
        pool = ThreadPoolExecutor(workers, "dmlsm")
        try:
            yield submit
        finally:
            pool.shutdown(wait=False)  # an interrupt should not wait for a long iteration


def _on_executor(run: Run, executor: Executor) -> Submit:
    problem = remote.describe(run, _cells(run))
    return lambda chain: executor.submit(remote.run_stretch, *remote.task(run, problem, chain))


def _cells(run: Run) -> Cells:
    grid = run.network.indexes["time"]
    times = in_units(grid, grid, run.model.time_unit)
    designs = designs_of(run.model, run.network)
    return from_matrices(run.network["edges"].values, times, pairs_of(run.network), designs)
