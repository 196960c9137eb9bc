"""Decide, as a run goes, how long it is: until it has converged, or until its time is up."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import TYPE_CHECKING

from dmlsm.run import Chain, Run

if TYPE_CHECKING:
    from dmlsm.sampling.running.resuming import Sink

LONGEST = 64  # times its first length, at which a run without a time limit gives up
_FEWEST = 40  # draws, so that a part of a thinned run still has enough to be checked
# Shares of the time limit: after which the speed is known, and by which warm-up should end.
_TIMED, _WARM_UP = 0.1, 0.5
_SLACK = 0.85  # a warm-up of which this share fits is left as it is, since speeds waver
_STRETCHES = 25  # that each chain gets within the time limit, at least


class Finding(Enum):
    """What a check makes of the draws so far."""

    CONVERGED = auto()
    TOO_SHORT = auto()
    FAULTY = auto()  # in a way that more draws do not mend


def most_draws(usual: int) -> int:
    """How many draws a chain keeps at most, if its method usually keeps so many."""
    return max(_FEWEST, 4 * math.ceil(usual / 4))


def longer(run: Run, most: int) -> Run:
    """The run up to its next check, by turns a half and a third longer.

    Chains that have `most` draws drop every other one, and double their thinning.
    """
    if run.plan.draws < most:
        return run.replanned(draws=most)
    return run.replanned(draws=math.ceil(0.75 * run.plan.draws), thin=2 * run.plan.thin)


class Control:
    """Steers one run. `stopped_by` says what ended it, unless that was its plan or Ctrl-C.

    Only the time limit makes it look at a clock. Without one, each decision follows from the plan
    and the draws, and so is the same on any workers, and after any resumption.
    """

    def __init__(self, sink: Sink, check: Callable[[], Finding], most: int, resumable: bool):
        self.sink, self.check, self.most = sink, check, most
        self.limit = sink.run.max_time or math.inf
        # A store lets a later call finish the warm-up that the caller insists on.
        self.may_shorten = not (resumable and "warmup" in sink.run.given)
        self.stopped_by: str | None = None
        self.began: float | None = None
        self.before: list[int] = []  # each chain's iteration when the clock began

    @property
    def stretch_seconds(self) -> float:
        """The longest stretch that lets every chain have its share of the time."""
        return self.limit / (_STRETCHES * self.sink.run.chains)

    @property
    def elapsed(self) -> float:
        return 0.0 if self.began is None else time.monotonic() - self.began

    def start_clock(self, chains: Sequence[Chain], ago: float) -> None:
        """Only the first call counts."""
        if self.began is None:
            self.began = time.monotonic() - ago
            self.before = [chain.iteration for chain in chains]

    def wants_halt(self, chains: Sequence[Chain]) -> bool:
        """Whether the chains should come to rest, for `go_on` to decide about them."""
        return self.elapsed >= self.limit or self._shorter_warm_up(chains) is not None

    def go_on(self, chains: Sequence[Chain]) -> bool:
        """With all chains at rest, revise the plan. Return whether there is more to run."""
        while min(chain.iteration for chain in chains) >= self.sink.run.plan.iterations:
            if not self.sink.run.is_auto:
                return False
            if reason := self._reason_to_stop():
                self.stopped_by = reason
                return False
            self.sink.replan(longer(self.sink.run, self.most))
        if self.elapsed >= self.limit:
            self.stopped_by = "max_time"
            return False
        if (warmup := self._shorter_warm_up(chains)) is not None:
            self.sink.replan(self.sink.run.replanned(warmup=warmup))
        return True

    def _reason_to_stop(self) -> str | None:
        run, finding = self.sink.run, self.check()
        if finding is not Finding.TOO_SHORT:
            return "convergence" if finding is Finding.CONVERGED else "fault"
        if run.max_time is not None:
            return "max_time" if self.elapsed >= self.limit else None
        is_long = run.plan.draws * run.plan.thin >= LONGEST * self.most * run.first_thin
        return "limit" if is_long else None

    def _shorter_warm_up(self, chains: Sequence[Chain]) -> int | None:
        """The warm-up that leaves half of the time for draws, if the planned run does not fit.

        Tuning goes by shares of warm-up, so a shorter one still passes through every phase.
        """
        plan, elapsed = self.sink.run.plan, self.elapsed
        if not self.may_shorten or elapsed < _TIMED * self.limit or any(self.sink.kept):
            return None
        now = [chain.iteration for chain in chains]
        speed = (
            min(after - before for before, after in zip(self.before, now, strict=True)) / elapsed
        )
        if not speed or min(now) + speed * (self.limit - elapsed) >= plan.iterations:
            return None
        warmup = max(*now, int(min(now) + speed * (_WARM_UP * self.limit - elapsed)))
        return warmup if warmup < _SLACK * plan.warmup else None
