"""Collect the stretches of all chains in memory."""

from __future__ import annotations

import numpy as np

from dmlsm.sampling.chain import Chain, Draws, Plan


class Trace:
    """`groups` holds the draws so far, each variable on [chain, draw, ...]."""

    def __init__(self, plan: Plan, n_chain: int) -> None:
        self.plan, self.n_chain = plan, n_chain
        self.groups: Draws = {}

    def add(self, chain: Chain, draws: Draws) -> None:
        """Take the draws that `chain` kept last."""
        stop = self.plan.kept(chain.iteration)
        for group, variables in draws.items():
            arrays = self.groups.setdefault(group, {})
            for name, values in variables.items():
                if name not in arrays:
                    shape = (self.n_chain, self.plan.draws, *values.shape[1:])
                    arrays[name] = np.empty(shape, values.dtype)
                arrays[name][chain.number, stop - len(values) : stop] = values
