"""Name the people of an outbreak. The nodes are the actors, then any second mode's partners."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import whole
from dmlsm.network import pairs_of
from dmlsm.network.labels import TRAIT_PREFIX, is_known, listing, quote, traits_of
from dmlsm.network.lookup import find, listed


def members(network: xr.Dataset, who: Any, subject: str) -> NDArray:
    """[node], from actors' labels, or from values by trait, such as ``{"role": "nurse"}``.

    With several traits, a node must match all.
    """
    conditions = who if isinstance(who, Mapping) else {"actor": who}
    if not conditions:
        raise ValueError(f"{subject} is empty. Name actors, or a trait and its values.")
    chosen = np.ones(pairs_of(network).n_node, bool)
    for name, wanted in conditions.items():
        values = trait(network, name, subject)
        known, matches = pd.Index(values.dropna().unique().tolist()), np.zeros_like(chosen)
        wanted = listed(known, wanted)
        if known.dtype != bool and any(isinstance(value, bool | np.bool_) for value in wanted):
            raise ValueError(f"{subject} holds True or False, which name no {name}. Give labels.")
        for value in wanted:
            if not len(at := find(known, value)):
                raise ValueError(
                    f"{subject} names the {name} {quote(value)}, but there is none. Choose from "
                    f"{listing(known, 12)}."
                )
            matches |= values.isin(known[at]).to_numpy()
        chosen &= matches
    if not chosen.any():
        raise ValueError(f"{subject} is {who!r}, which nobody matches. Name someone.")
    return chosen


def trait(network: xr.Dataset, name: Any, subject: str) -> pd.Series:
    """A value for each node, missing where it has none. A partner's trait needs no prefix."""
    parts: list[pd.Series] = []
    choices: list[Any] = []
    for mode in pairs_of(network).modes:
        own = {mode: network.indexes[mode].to_series()} | traits_of(network, mode)
        choices += own
        values = own.get(name, own.get(f"{TRAIT_PREFIX[mode]}{name}"))
        if values is None:
            parts.append(pd.Series([None] * network.sizes[mode], dtype=object))
        else:
            parts.append(values.astype(object).where(is_known(values)))
    values = pd.concat(parts, ignore_index=True)
    if values.isna().all():
        raise ValueError(
            f"{subject} names the trait {name!r}, but nobody has one. Choose from "
            f"{listing(choices)}."
        )
    return values


def index_cases_of(
    network: xr.Dataset, given: Any, present: NDArray, runs: int, rng: np.random.Generator
) -> NDArray:
    """[run, node]. `present` is [step, node], and a number picks among those of the first step."""
    if isinstance(given, Real):
        count, there = whole("index_cases", given, 1), np.flatnonzero(present[0])
        if count > len(there):
            raise ValueError(
                f"index_cases is {count}, but {len(there)} are present in the first slice. A "
                f"number says how many to pick. To name an actor, give a list: [{count}]."
            )
        cases = np.zeros((runs, present.shape[1]), bool)
        cases[:, there] = rng.permuted(np.tile(np.arange(len(there)) < count, (runs, 1)), axis=1)
        return cases
    named = members(network, given, "index_cases")
    if (away := named & ~present.any(axis=0)).any():
        modes = pairs_of(network).modes
        labels = [label for mode in modes for label in network.indexes[mode]]
        raise ValueError(
            f"The index case {quote(labels[away.argmax()])} is absent from all of these slices. "
            "Choose another."
        )
    return np.broadcast_to(named, (runs, len(named)))
