"""Several fits with the same settings: folds, or a grid of models."""

import inspect
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from dmlsm._blame import blame
from dmlsm._checks import flag
from dmlsm.checks.convergence import warn_unless_converged
from dmlsm.inference import fit_together, planned, sample, sample_whole, seed_for
from dmlsm.model import Model
from dmlsm.run import Plan
from dmlsm.stopping import is_interrupted, tell_if_short, usable


class Problem(NamedTuple):
    """One of several fits."""

    name: str  # as in "This happened in fold 2."
    folder: str  # its own store, within the store of them all
    model: Model
    network: xr.Dataset
    seed: int | None


def sample_each(problems: Iterable[Problem], **settings: Any) -> Iterator[xr.DataTree]:
    """Whole fits, in order. On an executor all run at once, and otherwise each when asked for."""
    store = settings.pop("store", None)
    if settings.get("executor") is not None:
        yield from _sample_at_once(list(problems), store, settings)
        return
    for problem in problems:
        yield _sample_alone(problem, store, settings)


def _sample_alone(problem: Problem, store: Any, settings: dict[str, Any]) -> xr.DataTree:
    with blame(problem.name):
        own = {"seed": problem.seed, "store": _own_store(store, problem)}
        return sample_whole(problem.model, problem.network, **own, **settings)


def _sample_at_once(
    problems: list[Problem], store: Any, settings: dict[str, Any]
) -> list[xr.DataTree]:
    call = inspect.signature(sample).bind_partial(**settings)
    call.apply_defaults()
    given, runs = call.arguments, []
    plan = {name: given[name] for name in (*Plan._fields, "chains", "max_time")}
    for problem in problems:
        with blame(problem.name):
            folder = _own_store(store, problem)
            run = planned(
                problem.model, problem.network, seed=seed_for(problem.seed, folder), **plan
            )
        runs.append((run, folder, problem.name))
    if not runs:
        return []
    progress = flag("progress", given["progress"])
    fits = fit_together(runs, given["workers"], given["executor"], progress)
    if any(map(is_interrupted, fits)):
        raise KeyboardInterrupt
    for fit, problem in zip(fits, problems, strict=True):
        with blame(problem.name):
            usable(fit, store is not None)
        if not tell_if_short(fit, store is not None, progress):
            warn_unless_converged(fit)
    return fits


def _own_store(store: str | os.PathLike[str] | None, problem: Problem) -> Path | None:
    if store is None:
        return None
    folder = Path(store).expanduser()
    folder.mkdir(exist_ok=True)
    return folder / problem.folder
