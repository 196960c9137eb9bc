"""The sampler's door: labels go off on the way in and back on on the way out."""

from __future__ import annotations

import json
import os
import secrets
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import xarray as xr

from dmlsm._checks import flag, proportion, whole
from dmlsm.archive import check_storable
from dmlsm.archive.store import Store, open_store, stored_seed
from dmlsm.checks.convergence import ConvergenceWarning, warn_unless_converged
from dmlsm.fit import build_fit
from dmlsm.model.contract import check_users_parts
from dmlsm.model.model import Model, network_for, suited_to, validate_model
from dmlsm.resources import available_cores
from dmlsm.run import Plan, Run, layout_of
from dmlsm.sampling.methods import METHODS, method_named
from dmlsm.sampling.running.control import Control, Finding, most_draws
from dmlsm.sampling.running.costs import Estimate, check_capacity, needs
from dmlsm.sampling.running.trace import Trace
from dmlsm.stopping import assess, seconds_of, tell_if_short, usable

if TYPE_CHECKING:
    from distributed import Client

_LONG = 180  # seconds


def sample(
    model: Model,
    network: xr.Dataset,
    *,
    draws: int | Literal["auto"] | None = None,
    warmup: int | None = None,
    chains: int | None = None,
    thin: int | None = None,
    seed: int | None = None,
    method: str = "auto",
    target_accept: float | None = None,
    max_time: float | str | timedelta | None = None,
    workers: int | None = None,
    executor: Executor | Client | None = None,
    store: str | os.PathLike[str] | None = None,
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
        How many draws each chain keeps: by default 1,000, or with ``"fast"`` as many as suit the
        network. ``"auto"`` runs until `diagnose` passes, both on all draws and on their first two
        thirds. It thins as it goes, so that the fit keeps its usual size. Without `max_time` it
        gives up at 64 times the usual length.
    warmup
        How many iterations each chain runs before it keeps any: by default 1,000, or with
        ``"fast"`` at most 300.
    chains
        How many chains run, each from a starting point of its own: by default 4, or with
        ``"fast"`` 2.
    thin
        Keep one iteration in `thin`: by default all, but with ``"fast"`` fewer on a large network.
    seed
        A seed gives the same draws for any `workers` or `executor`. Without one, a seed is
        drawn, and recorded in the fit.
    method
        ``"hmc"``, Hamiltonian Monte Carlo, or ``"gibbs"``, the published sampler. Both are exact.
        ``"auto"`` takes the first, which is much faster. ``"fast"`` is approximate: Langevin
        dynamics with no accept step, for about a tenth of the cost.
    target_accept
        The acceptance rate to which ``"hmc"`` tunes its step size during warm-up, by default 0.85.
        Raise it, say to 0.99, if transitions diverge. The shorter steps may need more draws.
        Above 0.9 it shortens the steps of ``"fast"`` likewise.
    max_time
        Stop sampling after so many seconds, or after a duration such as ``"10min"``. Compiling and
        the final check come on top. If the run would not fit, warm-up is shortened to half of the
        time, unless both `warmup` and `store` are given. The draws then depend on the machine.
    workers
        How many chains run at once. By default, as many as there are cores.
    executor
        A `concurrent.futures` executor or a `dask.distributed.Client` on which to run the chains,
        in place of local threads. Its workers need the same version of dmlsm, and no shared disk.
    store
        A folder to which draws go as they are made, in place of memory. The same call again
        resumes a run that was stopped or killed, and a call with more `draws` extends it.
    progress
        Whether to show progress and the time left on standard error.

    Returns
    -------
    xarray.DataTree
        The fit, with ArviZ's groups `posterior`, `sample_stats` and `observed_data`. After
        Ctrl-C or `max_time` it holds the draws so far, and its attribute `partial` is 1. The
        attribute `settings` has the lengths that were run.

    Warns
    -----
    ConvergenceWarning
        Unless `diagnose` finds that the chains have converged. The message counts divergent
        transitions, and says what to try.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=4, seed=1)
    >>> fit = dmlsm.sample(dmlsm.joint_model(), network, draws=20, warmup=20, progress=False)
    >>> fit["posterior"]["baseline"].shape
    (4, 20, 4)
    """
    folder = None if store is None else Path(store).expanduser()
    seed = seed_for(seed, folder)
    lengths = draws, warmup, chains, thin
    run = planned(model, network, *lengths, seed, method, target_accept, max_time)
    if flag("progress", progress) and executor is None:
        _mention_fast(run, _workers(workers))
    (fit,) = fit_together([(run, folder, "")], workers, executor, progress)
    try:
        if not tell_if_short(fit, folder is not None, progress):
            warn_unless_converged(fit)
    except KeyboardInterrupt:
        message = "The fit is whole, but its check was interrupted. Call diagnose on it."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return fit


def sample_whole(model: Model, network: xr.Dataset, **settings: Any) -> xr.DataTree:
    """`sample` as one step of many, all of which Ctrl-C should stop."""
    return usable(sample(model, network, **settings), settings.get("store") is not None)


def fit_together(
    runs: Sequence[tuple[Run, Path | None, str]], workers: int | None, executor: Any, progress: bool
) -> list[xr.DataTree]:
    """A fit for each run, with its store and its name. After Ctrl-C they are partial."""
    workers, executor, progress = _workers(workers), _executor(executor), flag("progress", progress)
    here = workers if executor is None else 1
    scratch = check_capacity([(run, folder) for run, folder, _ in runs], here)
    for run, *_ in runs:
        check_storable(run.network)
    with ExitStack() as stack:
        sinks = [
            Trace(run, scratch) if folder is None else stack.enter_context(open_store(folder, run))
            for run, folder, _ in runs
        ]
        controls = [
            Control(sink, partial(_check, sink, name, progress), run.plan.draws, folder is not None)
            for sink, (run, folder, name) in zip(sinks, runs, strict=True)
        ]
        with suppress(KeyboardInterrupt):
            from dmlsm.sampling.running.runner import Job, run_chains  # here, as it loads numba

            jobs = list(map(Job, sinks, controls, [name for *_, name in runs]))
            run_chains(jobs, workers, executor, progress)
        return list(map(_outcome, sinks, [control.stopped_by for control in controls]))


def _fit_of(sink: Store | Trace) -> xr.DataTree:
    return sink.fit() if isinstance(sink, Store) else build_fit(sink.run, sink.draws())


def _check(sink: Store | Trace, name: str, progress: bool) -> Finding:
    finding, words = assess(_fit_of(sink))
    if progress:
        print(f"Checked {name}".strip(), words, file=sys.stderr, flush=True)
    return finding


def _outcome(sink: Store | Trace, stopped_by: str | None) -> xr.DataTree:
    fit = _fit_of(sink)
    if stopped_by:
        fit.attrs["stopped_by"] = stopped_by
    if stopped_by == "max_time":
        settings = sink.run.replanned(draws=fit["posterior"].sizes["draw"]).settings
        fit.attrs["settings"] = json.dumps({k: v for k, v in settings.items() if v is not None})
    if sink.run.is_auto and stopped_by in (None, "max_time"):  # even if it was at a check
        fit.attrs["partial"] = 1
    return fit


def estimate(
    model: Model,
    network: xr.Dataset,
    *,
    draws: int | Literal["auto"] | None = None,
    warmup: int | None = None,
    chains: int | None = None,
    thin: int | None = None,
    workers: int | None = None,
    method: str = "auto",
) -> Estimate:
    """Roughly what `sample` would need: with ``draws="auto"``, up to its first check."""
    return needs(planned(model, network, draws, warmup, chains, thin, 0, method), _workers(workers))


def planned(
    model: Model,
    network: xr.Dataset,
    draws: int | str | None,
    warmup: int | None,
    chains: int | None,
    thin: int | None,
    seed: int | None,
    method: str,
    target_accept: float | None = None,
    max_time: Any = None,
) -> Run:
    model, network = _checked_problem(model, network)
    method = method_named(method)
    if METHODS[method].declines:
        METHODS[method].load().check(model)
    if isinstance(draws, str) and draws != "auto":
        raise ValueError(
            f"draws must be a whole number, 1 or more, or 'auto', but it is {draws!r}."
        )
    is_auto = isinstance(draws, str)
    given = {"draws": None if is_auto else draws, "warmup": warmup, "chains": chains, "thin": thin}
    checked = {k: whole(k, v, int(k != "warmup")) for k, v in given.items() if v is not None}
    own = METHODS[method].lengths(model, network)._replace(**checked)
    if is_auto:
        if own.chains < 2:
            raise ValueError(
                "draws='auto' runs until the chains agree, and a single chain has no other to be "
                "compared with. Set chains to 2 or more, or give a number of draws."
            )
        own = own._replace(draws=most_draws(own.draws))
    plan = Plan(method, own.warmup, own.draws, own.thin, _target_accept(target_accept, method))
    seed = secrets.randbits(31) if seed is None else whole("seed", seed, 0)
    layout = layout_of(model, network, METHODS[method].statistics, half=plan.is_approximate)
    asked = {"draws": "auto"} if is_auto else {}
    control = asked, frozenset(checked), seconds_of(max_time)
    return Run(model, network, plan, own.chains, seed, layout, *control)


def seed_for(seed: int | None, store: Path | None) -> int | None:
    return stored_seed(store) if seed is None and store is not None else seed


def _mention_fast(run: Run, workers: int) -> None:
    seconds = needs(run, workers).seconds
    if min(seconds, run.max_time or seconds) > _LONG and not run.plan.is_approximate:
        length = f"{'at least' if run.is_auto else 'about'} {seconds / 60:,.0f}"
        if run.max_time and (run.is_auto or run.max_time < seconds):
            length = f"up to {run.max_time / 60:,.0f}"
        print(
            f"This exact fit will take {length} minutes. For an approximate one "
            "in a small part of that time, use method='fast' (--method fast).",
            file=sys.stderr,
            flush=True,
        )


def _target_accept(value: float | None, method: str) -> float | None:
    if value is not None and METHODS[method].target_accept is None:
        raise ValueError(
            f"target_accept tunes a step size, and the method {method!r} has none. Leave out "
            "target_accept, or leave method at its default."
        )
    return None if value is None else proportion("target_accept", value)


def _executor(executor: Any) -> Executor | None:
    if executor is None or isinstance(executor, Executor):
        return executor
    if "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client):
        return executor.get_executor(pure=False)
    raise TypeError(
        "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), or a "
        f"dask.distributed Client, but it is {executor!r}. To choose how many chains run at once, "
        "set workers. To install dask, run: pip install 'dask[distributed]'"
    )


def _workers(workers: int | None) -> int:
    return available_cores() if workers is None else whole("workers", workers, 1)


def _checked_problem(model: Model, network: xr.Dataset) -> tuple[Model, xr.Dataset]:
    model = validate_model(model)
    network = network_for(model, network)
    if np.isnan(network["edges"].values).all():
        raise ValueError(
            "The network has no observed cell: every edge is NaN. Mark pairs that were watched "
            "but had no tie as 0, or hold out less."
        )
    model = suited_to(model, network)
    check_users_parts(model, network)
    return model, network
