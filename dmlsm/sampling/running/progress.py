"""Show how far the chains are, on standard error and only ever from the calling thread."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from importlib.util import find_spec

from rich import progress as bars
from rich.console import Console

from dmlsm.run import Chain, Plan

Report = Callable[[int, Chain], None]  # takes the index of a fit, and one of its chains


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def show_progress(plan: Plan, fits: list[list[Chain]], enabled: bool) -> Iterator[Report]:
    """Bars in a terminal or a notebook with widgets, and elsewhere an occasional plain line."""
    console = Console(stderr=True)
    done = [[min(chain.iteration, plan.iterations) for chain in chains] for chains in fits]
    if not enabled:
        yield lambda fit, chain: None
    elif console.is_terminal or (console.is_jupyter and find_spec("ipywidgets")):
        yield from _bars(console, plan, done)
    else:
        yield _lines(plan, done)


def _bars(console: Console, plan: Plan, done: list[list[int]]) -> Iterator[Report]:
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
    tasks = [display.add_task("", total=plan.iterations * len(r), completed=sum(r)) for r in rows]

    def report(fit: int, chain: Chain) -> None:
        row, column = (chain.number, 0) if single else (fit, chain.number)
        rows[row][column] = chain.iteration
        phase = "warm-up" if min(rows[row]) < plan.warmup else "sampling"
        phase = "done" if min(rows[row]) == plan.iterations else phase
        display.update(tasks[row], completed=sum(rows[row]), description=phase, refresh=True)

    with display:
        yield report


def _lines(plan: Plan, done: list[list[int]]) -> Report:
    before, total = sum(map(sum, done)), plan.iterations * sum(map(len, done))
    began, due = time.monotonic(), 2.0

    def report(fit: int, chain: Chain) -> None:
        nonlocal due
        done[fit][chain.number] = chain.iteration
        count, elapsed = sum(map(sum, done)), time.monotonic() - began
        if count == total:
            say(f"Sampled {total:,} iterations in {timedelta(seconds=round(elapsed))}.")
        elif elapsed > due:
            left = timedelta(seconds=round(elapsed * (total - count) / (count - before)))
            say(f"Sampling: {count / total:.0%} of {total:,} iterations, about {left} left.")
            due = elapsed + min(max(elapsed / 2, 10), 300)

    return report
