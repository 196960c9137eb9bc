"""The table of methods. Reading it loads none of them, and so no compiler."""

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple

import xarray as xr

from dmlsm.model import Model
from dmlsm.sampling.lengths import Lengths, for_exact, for_fast


class Method(NamedTuple):
    """Its module has ``transition(rng, target, state, warm_up)``, which returns the next state and
    its statistics, and ``check(model)`` if it `declines` some models."""

    module: str
    statistics: tuple[str, ...]  # recorded with every draw
    seconds_per_cell: float  # of one term in one iteration, from benchmarks/ on one core
    lengths: Callable[[Model, xr.Dataset], Lengths] = for_exact  # its defaults
    declines: bool = False
    target_accept: float | None = None  # the default, if it tunes a step size

    def load(self) -> ModuleType:
        return importlib.import_module(self.module, __package__)


_DENSITIES = ("lp", "data_log_density")
# The first is the default.
METHODS = {
    "hmc": Method(
        ".hmc.transition",
        (*_DENSITIES, "acceptance_rate", "step_size", "n_steps", "diverging", "energy"),
        5e-8,
        target_accept=0.85,
    ),
    "gibbs": Method(".gibbs.sweep", _DENSITIES, 2e-7, declines=True),
    "fast": Method(
        ".langevin.transition",
        (*_DENSITIES, "step_size", "stability", "diverging"),
        6e-9,
        for_fast,
        target_accept=0.9,
    ),
}


def method_named(name: str) -> str:
    """Check the name of a method, and say which "auto" is."""
    if name not in ("auto", *METHODS):
        raise ValueError(f"Unknown method {name!r}. Choose from auto, {', '.join(METHODS)}.")
    return next(iter(METHODS)) if name == "auto" else name
