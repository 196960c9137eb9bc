"""Show how far the chains are, on standard error and only ever from the calling thread."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from importlib.util import find_spec

from rich import progress as bars
from rich.console import Console

from dmlsm.run import Chain
from dmlsm.sampling.running.resuming import Sink

Report = Callable[[int, Chain], None]  # takes the index of a fit, and one of its chains


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def show_progress(
    sinks: Sequence[Sink], fits: list[list[Chain]], enabled: bool
) -> Iterator[Report]:
    """Bars in a terminal or a notebook with widgets, and elsewhere an occasional plain line.

    The plans are read anew each time, since they may change.
    """
    console = Console(stderr=True)
    done = [
        [min(chain.iteration, sink.run.plan.iterations) for chain in chains]
        for sink, chains in zip(sinks, fits, strict=True)
    ]
    if not enabled:
        yield lambda fit, chain: None
    elif console.is_terminal or (console.is_jupyter and find_spec("ipywidgets")):
        yield from _bars(console, sinks, done)
    else:
        yield _lines(sinks, done)


def _bars(console: Console, sinks: Sequence[Sink], done: list[list[int]]) -> Iterator[Report]:
    """A bar for each chain of a single fit, or else for each fit."""
    single = len(done) == 1
    rows = [[count] for count in done[0]] if single else done
    display = bars.Progress(
        "chain {task.id}" if single else "fit {task.id}",
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        "{task.description:<8}",
        bars.TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        auto_refresh=False,
    )
    lengths = [sinks[0 if single else row].run.plan.iterations for row in range(len(rows))]
    tasks = [
        display.add_task("", total=n * len(r), completed=sum(r))
        for n, r in zip(lengths, rows, strict=True)
    ]

    def report(fit: int, chain: Chain) -> None:
        row, column = (chain.number, 0) if single else (fit, chain.number)
        rows[row][column], plan = chain.iteration, sinks[fit].run.plan
        phase = "warm-up" if min(rows[row]) < plan.warmup else "sampling"
        phase = "done" if min(rows[row]) == plan.iterations else phase
        total = plan.iterations * len(rows[row])
        display.update(
            tasks[row], total=total, completed=sum(rows[row]), description=phase, refresh=True
        )

    with display:
        yield report


def _lines(sinks: Sequence[Sink], done: list[list[int]]) -> Report:
    before, limit = sum(map(sum, done)), sinks[0].run.max_time or math.inf
    goal = " until the next check" * sinks[0].run.is_auto
    began, due = time.monotonic(), 2.0

    def report(fit: int, chain: Chain) -> None:
        nonlocal due
        done[fit][chain.number] = chain.iteration
        count, elapsed = sum(map(sum, done)), time.monotonic() - began
        total = sum(sink.run.plan.iterations * sink.run.chains for sink in sinks)
        if count == total:
            say(f"Sampled {total:,} iterations in {timedelta(seconds=round(elapsed))}.")
        elif elapsed > due:
            seconds = min(elapsed * (total - count) / (count - before), max(limit - elapsed, 0))
            left = timedelta(seconds=round(seconds))
            say(f"Sampling: {count / total:.0%} of {total:,} iterations, about {left} left{goal}.")
            due = elapsed + min(max(elapsed / 2, 10), 300)

    return report
