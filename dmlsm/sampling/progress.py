"""Show how far the chains are, on standard error and only ever from the calling thread."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import progress as bars
from rich.console import Console

from dmlsm.run import Chain, Plan

Report = Callable[[Chain], None]


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def show_progress(plan: Plan, chains: list[Chain], enabled: bool) -> Iterator[Report]:
    """Bars in a terminal or a notebook, and an occasional plain line in a log."""
    console = Console(stderr=True)
    if not enabled:
        yield lambda chain: None
    elif console.is_terminal or console.is_jupyter:
        yield from _bars(console, plan, chains)
    else:
        yield _lines(plan, chains)


def _bars(console: Console, plan: Plan, chains: list[Chain]) -> Iterator[Report]:
    display = bars.Progress(
        "chain {task.id}",
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        "{task.description:<8}",
        bars.TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        auto_refresh=False,
    )
    tasks = [display.add_task("", total=plan.iterations, completed=c.iteration) for c in chains]

    def report(chain: Chain) -> None:
        phase = "warm-up" if chain.iteration < plan.warmup else "sampling"
        phase = "done" if chain.iteration == plan.iterations else phase
        display.update(
            tasks[chain.number], completed=chain.iteration, description=phase, refresh=True
        )

    with display:
        yield report


def _lines(plan: Plan, chains: list[Chain]) -> Report:
    done = [min(chain.iteration, plan.iterations) for chain in chains]
    before, total, began, due = sum(done), plan.iterations * len(chains), time.monotonic(), 2.0

    def report(chain: Chain) -> None:
        nonlocal due
        done[chain.number] = chain.iteration
        count, elapsed = sum(done), time.monotonic() - began
        if count == total:
            say(f"Sampled {total:,} iterations in {timedelta(seconds=round(elapsed))}.")
        elif elapsed > due:
            left = timedelta(seconds=round(elapsed * (total - count) / (count - before)))
            say(f"Sampling: {count / total:.0%} of {total:,} iterations, about {left} left.")
            due = elapsed + min(max(elapsed / 2, 10), 300)

    return report
