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
from dmlsm.network.exposure import exposure_of
from dmlsm.run import Chain, Draws, Run
from dmlsm.sampling import remote
from dmlsm.sampling.cells import Cells, from_matrices
from dmlsm.sampling.running.chain import advance, one_blas_thread, rehearse, start_chain
from dmlsm.sampling.running.control import Control
from dmlsm.sampling.running.progress import say, show_progress
from dmlsm.sampling.running.resuming import Sink, settle_bases
from dmlsm.sampling.target import make_target

# Short enough for prompt progress and interrupts, long enough that handing over costs nothing.
_STRETCH_SECONDS = 0.25

Stretch = Future[tuple[Chain, Draws]]
Submit = Callable[[Chain, float], Stretch]  # takes the most seconds that the stretch may have


class Job(NamedTuple):
    sink: Sink
    control: Control
    name: str = ""  # for errors, where there are several


def run_chains(
    jobs: Sequence[Job], workers: int, executor: Executor | None, progress: bool
) -> None:
    """Bring every chain to its end, from where it left off. The jobs have the same settings.

    Chains take turns, so that they advance evenly on fewer workers. Only the calling thread
    writes draws and shows progress, so an interrupt stops every job in one place. A plan changes
    only while all of its chains are at rest.
    """
    running: dict[Stretch, int] = {}
    halting: set[int] = set()
    seconds = min(job.control.stretch_seconds for job in jobs) / len(jobs)

    def submit(index: int, ready: Sequence[Chain]) -> None:
        for chain in ready:
            if chain.iteration < jobs[index].sink.run.plan.iterations:
                running[submitters[index](chain, seconds)] = index

    def receive(index: int, chain: Chain, draws: Draws) -> None:
        sink, control, _ = jobs[index]
        # From the first stretch on, so that the time limit is not spent on compiling or queueing.
        control.start_clock(chains[index], ago=min(seconds, _STRETCH_SECONDS))
        chains[index][chain.number] = chain
        if index in halting or control.wants_halt(chains[index]):
            halting.add(index)
        else:
            submit(index, [chain])
        sink.add(chain, draws)
        report(index, chain)
        if index not in running.values():
            halting.discard(index)
            if control.go_on(chains[index]):
                submit(index, chains[index])

    # First, since a store that is at the end of its plan gets ready for more draws only if the
    # plan grows.
    for job in jobs:
        with blame(job.name):
            job.control.go_on(_latest(job.sink))
    with ExitStack() as stack:
        submitters = [
            stack.enter_context(_on_threads(job, workers, progress))
            if executor is None
            else _on_executor(job, executor)
            for job in jobs
        ]
        chains = [_latest(job.sink) for job in jobs]  # only now, as a store may have rewound
        stack.callback(lambda: [stretch.cancel() for stretch in running])
        report = stack.enter_context(show_progress([job.sink for job in jobs], chains, progress))
        for index, own in enumerate(chains):
            submit(index, own)
        while running:
            # With a timeout, because on Windows an interrupt does not end a wait.
            for stretch in wait(running, _STRETCH_SECONDS, FIRST_COMPLETED).done:
                index = running.pop(stretch)
                with blame(jobs[index].name):
                    receive(index, *stretch.result())


def _latest(sink: Sink) -> list[Chain]:
    """A chain at iteration 0 gets its starting point where it first runs."""
    return [sink.latest(n) or Chain(n, 0, {}, {}) for n in range(sink.run.chains)]


@contextmanager
def _on_threads(job: Job, workers: int, progress: bool) -> Iterator[Submit]:
    """The hot loops release the GIL, and threads need no `__main__` guard."""

    def announce() -> None:
        if progress:
            say("Compiling the sampler. This happens once per installation.")

    def submit(chain: Chain, seconds: float) -> Stretch:
        if chain.iteration == 0:
            chain = start_chain(target, run.seed, chain.number)
        plan, seconds = job.sink.run.plan, min(seconds, _STRETCH_SECONDS)
        return pool.submit(advance, target, plan, run.layout, chain, seconds)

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
    return lambda chain, seconds: executor.submit(
        remote.run_stretch, *remote.task(job.sink.run, problem, chain, seconds)
    )


def _cells(run: Run) -> Cells:
    grid = run.network.indexes["time"]
    times = in_units(grid, grid, run.model.time_unit)
    designs = designs_of(run.model, run.network)
    edges, exposure = run.network["edges"].values, exposure_of(run.network)
    return from_matrices(edges, times, pairs_of(run.network), designs, exposure)
