"""Collect one value per actor from the columns that describe each endpoint of an edge."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dmlsm.network.labels import RESERVED, TRAIT_PREFIX, quote
from dmlsm.network.notices import warn
from dmlsm.readers.recipe import as_keys
from dmlsm.readers.rows.endpoints import Endpoints
from dmlsm.readers.tables.columns import Column, as_values, read_columns
from dmlsm.readers.time.dates import as_numbers


def endpoint_traits(endpoints: Endpoints, traits: Mapping[str, Any]) -> dict[str, Any]:
    """Coordinates on `actor` and, with two modes, on `partner`."""
    coords: dict[str, Any] = {}
    for name, given in traits.items():
        keys = as_keys(given)
        if len(keys) not in (1, 2):
            raise ValueError(
                f"trait {quote(name)} names {len(keys)} columns, expected the source's and the "
                "target's, as in ('sex1', 'sex2')"
            )
        by_mode = [[key] for key in keys] if endpoints.modes[1:] else [keys]
        for mode, ids, own in zip(TRAIT_PREFIX, endpoints.modes, by_mode, strict=False):
            if own != [None]:
                values, stored = read_trait(ids, name, own), TRAIT_PREFIX[mode] + name
                if stored in coords:
                    raise ValueError(f"two traits would be called {quote(stored)}; rename one")
                coords[stored] = mode, values
    return coords


def read_trait(endpoints: Column, name: str, keys: list[Hashable]) -> np.ndarray:
    """A value for each label of `endpoints`, whose columns the `keys` describe in turn."""
    if not isinstance(name, str) or name in ("", *RESERVED):
        raise ValueError(f"a trait cannot be called {quote(name)}; choose another name")
    trait = as_values(read_columns(endpoints.table, keys, endpoints.rows))
    actors, known = endpoints.codes[: len(keys)], trait.codes >= 0
    known &= actors >= 0
    chosen = np.full(len(endpoints.labels), -1)
    chosen[actors[known]] = trait.codes[known]
    clash = known & (chosen[actors] != trait.codes)
    if clash.any():
        actor = actors[clash][0]
        raise ValueError(
            f"actor {quote(endpoints.labels[actor])} has two values of {quote(name)}: "
            f"{_first_two(trait, known & (actors == actor))}. If ids repeat across groups, keep "
            "one group with `where`, or key actors by several columns, as in "
            "source=['group1', 'id1']; otherwise correct the value"
        )
    _report_words_among_numbers(trait, chosen[chosen >= 0])
    if (chosen >= 0).all():
        return trait.labels[chosen].to_numpy()
    # An archive cannot hold text and NaN in one variable.
    if pd.api.types.is_string_dtype(trait.labels):
        return np.append(trait.labels.to_numpy(), np.array([""], dtype=object))[chosen]
    labels = trait.labels.astype(float) if trait.labels.dtype == bool else trait.labels
    return pd.Series(labels).reindex(chosen).to_numpy()


def _report_words_among_numbers(trait: Column, known: np.ndarray) -> None:
    """One such word turns a whole trait into text. `known` has a code for each actor with one."""
    if len(known) and pd.api.types.is_string_dtype(trait.labels):
        odd = ~np.isfinite(as_numbers(trait.labels.str.replace(",", "")).to_numpy(float))
        odd |= [not label.isascii() for label in trait.labels]
        if 0 < odd[known].mean() <= 0.5:
            code = int(odd.argmax())
            warn(
                f"{trait.place(code)} is {quote(trait.labels[code])} among numbers, so the trait "
                "is kept as text; correct it, or list it in missing"
            )


def _first_two(trait: Column, cells: np.ndarray) -> str:
    rows, sides = np.nonzero(cells.T)
    codes = trait.codes[sides, rows]
    return " and ".join(
        f"{quote(trait.labels[codes[i]])} ({trait.table.place(trait.rows[rows[i]])})"
        for i in (0, np.argmax(codes != codes[0]))
    )
