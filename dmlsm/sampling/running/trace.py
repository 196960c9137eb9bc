"""Collect the stretches of all chains in memory."""

import numpy as np

from dmlsm.model.kernels.basis import Basis
from dmlsm.run import Chain, Draws, Run


class Trace:
    """The draws of `run` so far. It answers like `archive.store.Store`, which is on disk."""

    def __init__(self, run: Run) -> None:
        self.run, self.kept = run, [0] * run.chains
        self.arrays = {
            name: np.empty((run.chains, run.plan.draws, *shape), dtype)
            for name, (shape, dtype) in run.layout.items()
        }

    def latest(self, number: int) -> Chain | None:
        """Nothing in memory outlives a run, so there is never a chain to resume."""
        return None

    def latest_draw(self, number: int) -> Draws | None:
        return None

    def bases(self) -> dict[str, list[Basis]] | None:
        return None

    def begin(self, bases: dict[str, list[Basis]] | None, rewind: bool = False) -> None:
        """No later run will need the bases."""

    def add(self, chain: Chain, draws: Draws) -> None:
        """Take the draws that `chain` kept last."""
        stop = self.run.plan.kept(chain.iteration)
        for name, values in draws.items():
            self.arrays[name][chain.number, stop - len(values) : stop] = values
        self.kept[chain.number] = stop  # last, in case of an interrupt

    def draws(self) -> Draws:
        """As many draws as every chain has, each variable on [chain, draw, ...]."""
        return {name: values[:, : min(self.kept)] for name, values in self.arrays.items()}
