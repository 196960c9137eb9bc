"""The sampler's door: labels go off on the way in and back on on the way out."""

from __future__ import annotations

import secrets
from concurrent.futures import Executor
from contextlib import closing

import numpy as np
import xarray as xr

from dmlsm._checks import whole
from dmlsm.archive import check_storable
from dmlsm.checks.convergence import warn_unless_converged
from dmlsm.fit import build_fit
from dmlsm.model.model import Model, suited_to, validate_model
from dmlsm.network import validate_network
from dmlsm.network.clock import in_units


def sample(
    model: Model,
    network: xr.Dataset,
    *,
    draws: int = 1000,
    warmup: int = 1000,
    chains: int = 4,
    thin: int = 1,
    seed: int | None = None,
    method: str = "auto",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> xr.DataTree:
    """Draw from the posterior of a model, given a network.

    Parameters
    ----------
    model
        For example ``joint_model()``.
    network
        Unobserved cells may lie anywhere: a pair, a slice, a whole time, layer or actor.
    draws
        How many draws each chain keeps.
    warmup
        How many iterations each chain runs before it keeps any.
    chains
        How many chains run, each from a starting point of its own.
    thin
        Keep one iteration in `thin`.
    seed
        A seed gives the same draws for any `workers` or `executor`. Without one, a seed is
        drawn, and recorded in the fit.
    method
        ``"gibbs"``, or ``"auto"`` for the best there is.
    workers
        How many chains run at once. By default, as many as there are cores.
    executor
        A `concurrent.futures` executor on which to run the chains, in place of local threads.
    progress
        Whether to show progress and the time left on standard error.

    Returns
    -------
    xarray.DataTree
        The fit, with ArviZ's groups `posterior`, `sample_stats` and `observed_data`.

    Warns
    -----
    ConvergenceWarning
        Unless `diagnose` finds that the chains have converged. The message says what to try.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=4, seed=1)
    >>> fit = dmlsm.sample(dmlsm.joint_model(), network, draws=20, warmup=20, progress=False)
    >>> fit["posterior"]["baseline"].shape
    (4, 20, 4)
    """
    # The sampler is imported here so that `import dmlsm` does not load numba.
    from dmlsm.sampling import chain, runner
    from dmlsm.sampling.cells import from_matrices
    from dmlsm.sampling.compiler import on_first_compilation
    from dmlsm.sampling.progress import say, show_progress
    from dmlsm.sampling.target import make_target
    from dmlsm.sampling.trace import Trace

    model, network = _checked_problem(model, network)
    if method not in ("auto", *chain.METHODS):
        raise ValueError(
            f"Unknown method {method!r}. Choose from auto, {', '.join(chain.METHODS)}."
        )
    plan = chain.Plan(
        "gibbs" if method == "auto" else method,
        whole("warmup", warmup, 0),
        whole("draws", draws, 1),
        whole("thin", thin, 1),
    )
    chains = whole("chains", chains, 1)
    workers = runner.available_cores() if workers is None else whole("workers", workers, 1)
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), but it "
            f"is {executor!r}. To choose how many chains run at once, set workers."
        )
    seed = secrets.randbits(31) if seed is None else whole("seed", seed, 0)
    grid = network.indexes["time"]
    cells = from_matrices(network["edges"].values, in_units(grid, grid, model.time_unit))

    def announce() -> None:
        if progress:
            say("Compiling the sampler. This happens once per installation.")

    with chain.one_blas_thread():
        with on_first_compilation(announce):
            chain.rehearse(model, plan.method)
        posterior = make_target(model, cells)
        starts = [chain.start_chain(posterior, seed, number) for number in range(chains)]
        trace = Trace(plan, chains)
        stretches = runner.run_chains(posterior, plan, starts, workers, executor)
        with closing(stretches), show_progress(plan, starts, progress) as report:
            for latest, kept in stretches:
                trace.add(latest, kept)
                report(latest)
    fit = build_fit(model, network, trace.groups, plan._asdict() | {"chains": chains}, seed)
    warn_unless_converged(fit)
    return fit


def _checked_problem(model: Model, network: xr.Dataset) -> tuple[Model, xr.Dataset]:
    model, network = validate_model(model), validate_network(network)
    if np.isnan(network["edges"].values).all():
        raise ValueError(
            "The network has no observed cell: every edge is NaN. Mark pairs that were watched "
            "but had no tie as 0, or hold out less."
        )
    check_storable(network)
    return suited_to(model, network), network
