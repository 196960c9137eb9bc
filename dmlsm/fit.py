"""The layout of a fit: how one is put together, and how its parts are read."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dmlsm._version import __version__
from dmlsm.model.model import Model, variables_of

FORMAT_VERSION = 1


def build_fit(
    model: Model,
    network: xr.Dataset,
    draws: Mapping[str, Mapping[str, NDArray]],
    settings: Mapping[str, Any],
    seed: int,
) -> xr.DataTree:
    """Label the `posterior` and `sample_stats` arrays in `draws`, each [chain, draw, ...]."""
    dims = variables_of(model)
    groups = {"observed_data": network.copy(deep=True)}
    for group, arrays in draws.items():
        data = xr.Dataset({k: (("chain", "draw", *dims.get(k, ())), v) for k, v in arrays.items()})
        labels = {
            dim: network[dim].variable if dim in ("layer", "time", "actor") else np.arange(size)
            for dim, size in data.sizes.items()
        }
        groups[group] = data.assign_coords(labels)
    fit = xr.DataTree.from_dict({name: groups[name] for name in (*draws, "observed_data")})
    fit.attrs = {
        "model": model.to_json(),
        "settings": json.dumps(settings),
        "seed": seed,
        "dmlsm_version": __version__,
        "format_version": FORMAT_VERSION,
    }
    return fit


def validate_fit(fit: Any) -> xr.DataTree:
    """Return `fit`, or say why it is not one."""
    if not isinstance(fit, xr.DataTree):
        raise TypeError(
            f"Expected a fit, as dmlsm.sample and dmlsm.load return, but got {type(fit).__name__}."
        )
    lacking = [name for name in ("posterior", "observed_data") if name not in fit.children]
    lacking += [name for name in ("model", "seed") if name not in fit.attrs]
    if not lacking:
        lacking = [name for name in variables_of(model_of(fit)) if name not in fit["posterior"]]
    if lacking:
        raise ValueError(
            f"This is not a whole dmlsm fit: it lacks {', '.join(lacking)}. "
            "Pass what dmlsm.sample or dmlsm.load returned."
        )
    return fit


def model_of(fit: xr.DataTree) -> Model:
    """The model that was fitted."""
    return Model.from_json(fit.attrs["model"])


def network_of(fit: xr.DataTree) -> xr.Dataset:
    """The network that was fitted."""
    return fit["observed_data"].to_dataset()


def posterior_of(fit: xr.DataTree) -> xr.Dataset:
    """The draws, with `chain` and `draw` as dimensions even if a single one was selected."""
    posterior = fit["posterior"].to_dataset()
    dropped = [dim for dim in ("chain", "draw") if dim not in posterior.dims]
    return posterior.expand_dims(dropped).transpose("chain", "draw", ...) if dropped else posterior
