"""A stretch of a chain as a task for a worker that shares neither memory nor disk with the caller.

A task holds all that it needs, so any worker can run it, or run it again after another has died.
"""

import pickle
import socket
import zlib
from functools import lru_cache

import cloudpickle

from dmlsm._version import __version__
from dmlsm.run import Chain, Draws, Layout, Plan, Run, bytes_of
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.running.chain import advance, one_blas_thread, start_chain
from dmlsm.sampling.target import Target, make_target

# Long enough to hide a scheduler's delay, short enough that a lost stretch costs little.
_STRETCH_SECONDS = 5.0
_PIECE_BYTES = 32 * 2**20


def describe(run: Run, cells: Cells) -> bytes:
    """The problem, from which a worker builds the far larger `Target`, in the caller's bases.

    Classes that the caller defined in a script or a notebook travel with it.
    """
    return zlib.compress(cloudpickle.dumps((run.model, cells)))


def task(run: Run, problem: bytes, chain: Chain, seconds: float) -> tuple[str, bytes, bytes]:
    """The arguments of `run_stretch`. As bytes, they reach a worker of any version intact."""
    plan, seconds = _one_piece(run.plan, run.layout, chain), min(seconds, _STRETCH_SECONDS)
    return __version__, problem, pickle.dumps((plan, run.layout, run.seed, chain, seconds))


def run_stretch(version: str, problem: bytes, order: bytes) -> tuple[Chain, Draws]:
    """What a worker runs. Its name and arguments must not change between versions."""
    if version != __version__:
        raise RuntimeError(
            f"The worker on {socket.gethostname()} has dmlsm {__version__}, but the caller has "
            f"{version}. Install the same version on both, and restart the workers."
        )
    plan, layout, seed, chain, seconds = pickle.loads(order)
    with one_blas_thread():
        target = _target(problem)
        if chain.iteration == 0:
            chain = start_chain(target, seed, chain.number)
        return advance(target, plan, layout, chain, seconds)


def _one_piece(plan: Plan, layout: Layout, chain: Chain) -> Plan:
    """The plan, cut short where the new draws would outgrow a piece."""
    most = plan.kept(chain.iteration) + max(_PIECE_BYTES // bytes_of(layout), 1)
    return plan._replace(draws=min(plan.draws, most))


@lru_cache(maxsize=8)
def _target(problem: bytes) -> Target:
    return make_target(*pickle.loads(zlib.decompress(problem)))
