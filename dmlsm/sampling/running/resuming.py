"""Decide in which bases the chains of a run go on.

A chain's state is coefficients of eigenvectors. Another processor picks other signs, and other
vectors where eigenvalues tie. So the bases are computed once, and travel with the run.
"""

import warnings
from typing import Protocol

import numpy as np

from dmlsm.model.kernels.kernel import SHORT
from dmlsm.run import Chain, Draws, Run
from dmlsm.sampling import target
from dmlsm.sampling.blocks.process import Bases, bases_of
from dmlsm.sampling.cells import Cells

# Of a variable's largest value: well above the rounding of the stored float32.
_TOLERANCE = 1e-5


class Sink(Protocol):
    """Where draws go: memory or a store."""

    run: Run  # with the layout that the sink has

    @property
    def kept(self) -> list[int]: ...  # how many draws each chain has

    def latest(self, number: int) -> Chain | None: ...

    def latest_draw(self, number: int) -> Draws | None: ...

    def bases(self) -> Bases | None: ...

    def begin(self, bases: Bases | None, rewind: bool = False) -> None: ...

    def replan(self, run: Run) -> None: ...

    def add(self, chain: Chain, draws: Draws) -> None: ...

    def draws(self) -> Draws: ...


def settle_bases(sink: Sink, cells: Cells) -> Cells:
    """Get the sink ready for more draws, and return the cells with the bases of its run."""
    run = sink.run
    begun = [chain for n in range(run.chains) if (chain := sink.latest(n)) and chain.iteration]
    if sum(chain.iteration >= run.plan.iterations for chain in begun) == run.chains:
        sink.begin(None)
        return cells
    kept = sink.bases()
    bases = kept or {t.name: bases_of(t.kernel, cells.times_of(t)) for t in run.model.terms}
    cells = cells._replace(bases=bases)
    unsure = bool(begun) and not kept and not _vouched_for(sink, begun, cells)
    if unsure:
        warnings.warn(
            "The store lacks the bases of its chains, as those of dmlsm 0.1 do, and it stopped "
            "where no draw shows whether this machine has the same. Its draws are kept, but each "
            "chain runs again from its start before it adds to them.",
            stacklevel=2,
        )
    sink.begin(bases, rewind=unsure)
    return cells


def _vouched_for(sink: Sink, chains: list[Chain], cells: Cells) -> bool:
    """Whether the chains are known to be in the bases of `cells`. Raise if they are known not to.

    They shared their bases, so one that stopped at a draw speaks for those that did not.
    """
    posterior = target.make_target(sink.run.model, cells)
    draws = [(chain, draw) for chain in chains if (draw := sink.latest_draw(chain.number))]
    if not all(_reproduces(posterior, chain, draw) for chain, draw in draws):
        raise ValueError(
            "The store cannot be resumed on this machine. It lacks the bases of its chains, as "
            "those of dmlsm 0.1 do, and with this processor's the chains do not give the draws "
            "that they stored. Nothing has changed: dmlsm.load reads every draw. Resume it once on "
            "the machine that made it, after which it resumes anywhere, or name another store."
        )
    # On a long series a basis has a closed form, and a constant's always has.
    closed_form = len(cells.times) > SHORT or all(t.is_constant for t in sink.run.model.terms)
    return bool(draws) or closed_form


def _reproduces(posterior: target.Target, chain: Chain, draw: Draws) -> bool:
    blocks = posterior.blocks.items()
    if any(chain.state[name]["coefficients"].shape[0] != own.shape[0] for name, own in blocks):
        return False
    return all(
        np.allclose(values, draw[name], rtol=0, atol=_TOLERANCE * np.abs(values).max(initial=0))
        for name, values in target.record(posterior, chain.state).items()
    )
