"""Collect the stretches of all chains in memory."""

import numpy as np
from numpy.typing import NDArray

from dmlsm.model.kernels.basis import Basis
from dmlsm.run import Chain, Draws, Run, draws_of, packed_in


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
        count, packed = min(self.kept), packed_in(self.run.model, self.run.network)
        plain = {
            name: values[:, :count]
            for name, values in self.arrays.items()
            if name not in packed and values.dtype != np.float16
        }
        compact = {name: v for name, v in self.arrays.items() if name not in plain}

        def read(name: str, chain: int, first: int, stop: int) -> NDArray:
            return compact[name][chain, first:stop]

        layout = {name: self.run.layout[name] for name in compact}
        return self.arrays | plain | draws_of(self.run._replace(layout=layout), count, read)
