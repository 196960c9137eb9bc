"""The layout of an outbreak's result."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.epidemics.schedule import Schedule
from dmlsm.epidemics.spread import INDEX_STEP, NEVER, Cases
from dmlsm.network import pairs_of
from dmlsm.network.labels import TRAIT_PREFIX, traits_of

_RUNS = ("scenario", "run")
_OTHER_NAMES = {*_RUNS, "step", "elapsed", "draw", "network"}


def labelled(
    cases: Cases,
    introduced: NDArray,
    present: NDArray,
    immune: NDArray,
    network: xr.Dataset,
    schedule: Schedule,
    scenarios: Iterable[str],
) -> xr.Dataset:
    """`cases` are on [scenario, run], and `present` is true at the nodes that ever are."""
    at, pairs = cases.infected_at, pairs_of(network)
    data: dict[str, Any] = {}
    for name, values in {
        "infected": at != NEVER,
        "index_case": at == INDEX_STEP,
        "infected_at": np.where(at == NEVER, np.nan, at).astype(np.float32),
        "risk": np.where(present, (at != NEVER).mean(axis=1), np.nan),
    }.items():
        for mode, own in zip(pairs.modes, pairs.sides(values), strict=False):
            data[TRAIT_PREFIX[mode] + name] = (*_RUNS[: own.ndim - 1], mode), own
    data["final_size"] = _RUNS, (at != NEVER).sum(axis=-1)
    data["secondary_cases"] = _RUNS, cases.secondary / introduced.sum(axis=-1)
    states = _states(at, schedule)
    states["recovered"] += (immune & present).sum(axis=1, dtype=np.int32)[:, None, None]
    others = states["exposed"] + states["infectious"] + states["recovered"]
    states["susceptible"] = present.sum(dtype=np.int32) - others
    data |= {name: ((*_RUNS, "step"), own) for name, own in states.items()}
    coords: dict[str, Any] = {"scenario": list(scenarios), "run": np.arange(at.shape[1])}
    for mode in pairs.modes:
        coords[mode] = network[mode].variable
        for name in traits_of(network, mode):  # one such as "infected" must not hide a result
            coords[name + "_" * (name in data or name in _OTHER_NAMES)] = network[name].variable
    attrs = pairs.attrs | {"population": int(present.sum())}
    return xr.Dataset(data, coords | _steps(schedule), attrs)


def by_scenario(result: Any) -> xr.Dataset:
    """A result with `scenario` as a dimension, even if it has only one."""
    needed = {"infected", "index_case", "final_size", "secondary_cases", "incidence", "infectious"}
    if not isinstance(result, xr.Dataset) or needed - set(result) or "run" not in result.dims:
        raise TypeError(
            f"Expected the runs that dmlsm.outbreak returns, but got a {type(result).__name__} "
            "without them. Pass the whole result."
        )
    return result if "scenario" in result.dims else result.expand_dims("scenario")


def curves(result: xr.Dataset, state: str) -> NDArray:
    """[scenario, run, step]. Those "infected" so far include the cases of the step itself."""
    if state != "infected":
        return result[state].transpose(*_RUNS, "step").values
    new = curves(result, "incidence")
    later = new.sum(axis=-1, keepdims=True) - new.cumsum(axis=-1)
    return result["final_size"].transpose(*_RUNS).values[..., None] - later


def _states(infected_at: NDArray, schedule: Schedule) -> dict[str, NDArray]:
    """[scenario, run, step]. The states are those in which a step begins."""
    runs, n_step = infected_at.shape[:2], schedule.n_step
    *run, node = np.nonzero(infected_at != NEVER)
    at = infected_at[*run, node]

    def reached(steps: NDArray) -> NDArray:
        counts = np.zeros((*runs, n_step + 2), np.int32)
        np.add.at(counts, (*run, steps.clip(max=n_step + 1)), 1)
        return counts.cumsum(axis=-1, dtype=np.int32)[..., : n_step + 1]

    infected, onset, over = map(reached, (at + 1, schedule.onset[at], schedule.recovery[at]))
    return {
        "incidence": np.diff(infected),
        "exposed": (infected - onset)[..., :-1],
        "infectious": (onset - over)[..., :-1],
        "recovered": over[..., :-1],
    }


def _steps(schedule: Schedule) -> dict[str, Any]:
    _, first = np.unique(schedule.step_of, return_index=True)
    layer, time = np.divmod(first, len(schedule.times))
    coords = {"step": np.arange(schedule.n_step), "time": ("step", schedule.times[time])}
    if schedule.n_step == schedule.step_of.size:
        coords["layer"] = "step", schedule.layers[layer]
    if schedule.starts is not None:
        coords["elapsed"] = "step", pd.to_timedelta(schedule.starts, "s")
    return coords
