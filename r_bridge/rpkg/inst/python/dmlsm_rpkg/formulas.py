"""The terms that R's formulas name, and what `update` needs to fit again."""

import dataclasses
import inspect
import json
from typing import Any

import xarray as xr

import dmlsm
from dmlsm.fit import model_of
from dmlsm.model import Baseline, Lagged, PairEffect, Positions, Reciprocity, Sociality, Term

_KINDS = {
    "baseline": Baseline,
    "sociality": Sociality,
    "pair_effect": PairEffect,
    "positions": Positions,
    "reciprocity": Reciprocity,
    "lagged": Lagged,
}


def preset_terms(
    kind: str, per_layer: bool | None, dims: int, memory: bool, **changes: Any
) -> dict[str, Term]:
    """Those of `adaptive_model`, shared or per layer, or with None both."""
    terms = dmlsm.adaptive_model(dims, dims, memory=memory).terms
    own = [term for term in terms if isinstance(term, _KINDS[kind])]
    wanted = [term for term in own if per_layer in (None, term.per_layer)]
    wanted = wanted or [dataclasses.replace(term, per_layer=bool(per_layer)) for term in own]
    return by_name([dataclasses.replace(term, **changes) for term in wanted])


def by_name(terms: list[Any]) -> dict[str, Term]:
    if strays := [type(term).__name__ for term in terms if not isinstance(term, Term)]:
        raise TypeError(f"A formula holds a {strays[0]}, which is no term. See ?dmlsm.")
    return {term.name: term for term in terms}


def label(term: Any) -> str:
    return term.label


def settings_of_sample() -> list[str]:
    parameters = inspect.signature(dmlsm.sample).parameters
    return [name for name in parameters if name not in ("model", "network")]


def settings(fit: xr.DataTree, with_lengths: bool) -> dict[str, Any]:
    """The model, the seed, and perhaps the method with its lengths."""
    used = json.loads(fit.attrs["settings"]) if with_lengths else {}
    used = {name: value for name, value in used.items() if name in settings_of_sample()}
    return used | {"model": model_of(fit), "seed": int(fit.attrs["seed"]) % 2**53}
