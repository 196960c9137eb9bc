"""Interventions: who is immune, and which contacts are scaled."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import finite
from dmlsm.epidemics.contacts import Contacts
from dmlsm.epidemics.population import members, trait
from dmlsm.epidemics.schedule import Schedule
from dmlsm.network import pairs_of
from dmlsm.network.labels import listing
from dmlsm.network.lookup import positions
from dmlsm.network.pairs import SLICE_DIMS

BASELINE = "baseline"
# Each action, and what may narrow it.
_ACTIONS = {
    "immunise": (),
    "remove": SLICE_DIMS,
    "scale": ("actors", "within", "between", *SLICE_DIMS),
}


class Rescaling(NamedTuple):
    factor: float
    slices: NDArray  # [layer, time]
    pairs: NDArray  # [node, node]


class Scenario(NamedTuple):
    immune: NDArray  # [node]
    scalings: list[Rescaling]

    def chances(self, contacts: Contacts, transmission: float) -> NDArray:
        """[contact]: 1 - (1 - f p)^w for w units, where f is the product of the factors."""
        per_unit = np.full(len(contacts.amount), transmission)
        for factor, slices, pairs in self.scalings:
            scaled = slices[contacts.layer, contacts.time] & pairs[contacts.source, contacts.target]
            per_unit[scaled] *= factor
        with np.errstate(divide="ignore"):
            return -np.expm1(contacts.amount * np.log1p(-per_unit.clip(max=1)))


def scenarios_of(given: Any, network: xr.Dataset, schedule: Schedule) -> dict[str, Scenario]:
    """The baseline comes first. It changes nothing, unless it is given."""
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise TypeError(
            f"scenarios is {given!r:.80}, expected interventions by name, as in "
            "{'half the contact': {'scale': 0.5}}."
        )
    named: dict[str, Any] = {BASELINE: [], **given}
    return {
        name: _scenario(changes, network, schedule, f"In the scenario {name!r},")
        for name, changes in named.items()
    }


def _scenario(given: Any, network: xr.Dataset, schedule: Schedule, place: str) -> Scenario:
    immune, scalings = np.zeros(pairs_of(network).n_node, bool), []
    for change in given if isinstance(given, list | tuple) else [given]:
        action = _action(change, place)
        if action == "immunise":
            immune |= members(network, change[action], f"{place} immunise")
            continue
        factor = 0.0 if action == "remove" else finite(f"{place} scale", change["scale"])
        if factor < 0:
            raise ValueError(f"{place} scale is {factor:g}. Give 0 or more: 0.5 halves contact.")
        pairs = _pairs(change, network, place)
        scalings.append(Rescaling(factor, _slices(change, schedule), pairs))
    return Scenario(immune, scalings)


def _action(change: Any, place: str) -> str:
    actions = [key for key in change if key in _ACTIONS] if isinstance(change, Mapping) else []
    if len(actions) != 1:
        raise ValueError(
            f"{place} an intervention is {change!r:.80}, expected a dict with one of "
            f"{listing(_ACTIONS)}, as in {{'name': {{'scale': 0.5}}}}. Put several in a list."
        )
    (action,) = actions
    if unknown := [key for key in change if key not in (action, *_ACTIONS[action])]:
        others = f"takes {listing(_ACTIONS[action])}" if _ACTIONS[action] else "stands alone"
        raise ValueError(f"{place} {action!r} has no {listing(unknown)}. It {others}.")
    return action


def _slices(change: Mapping[str, Any], schedule: Schedule) -> NDArray:
    layers, times = (
        np.isin(np.arange(len(own)), positions(dim, own, change.get(dim), holder="outbreak"))
        for dim, own in zip(SLICE_DIMS, (schedule.layers, schedule.times), strict=True)
    )
    return np.outer(layers, times)


def _pairs(change: Mapping[str, Any], network: xr.Dataset, place: str) -> NDArray:
    """Those that meet every condition, either way round."""
    pairs = np.ones((pairs_of(network).n_node,) * 2, bool)
    for key in (key for key in ("remove", "actors", "within", "between") if key in change):
        given, subject = change[key], f"{place} {key}"
        if key in ("within", "between") and isinstance(given, str):
            groups = pd.factorize(trait(network, given, subject))[0]
            is_known = np.outer(groups >= 0, groups >= 0)
            pairs &= is_known & (np.equal.outer(groups, groups) == (key == "within"))
            continue
        if key == "between" and not (isinstance(given, list | tuple) and len(given) == 2):
            raise ValueError(
                f"{subject} is {given!r:.80}, expected a trait, or a list of two groups such as "
                "[{'role': 'nurse'}, {'role': 'patient'}]."
            )
        sides = [members(network, who, subject) for who in (given if key == "between" else [given])]
        own = np.outer(sides[0], sides[-1] if key in ("within", "between") else True)
        pairs &= own | own.T
    return pairs
