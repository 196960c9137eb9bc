"""The layout of a fit: how one is put together, and how its parts are read."""

import json
from typing import Any

import numpy as np
import xarray as xr

from dmlsm._version import __version__
from dmlsm.model.model import Model, variables_of
from dmlsm.model.terms.ties import ROLES
from dmlsm.run import Draws, Run

FORMAT_VERSION = 1


def build_fit(run: Run, draws: Draws) -> xr.DataTree:
    """Label `draws`, each [chain, draw, ...]. With fewer than planned, the fit is partial."""
    dims = variables_of(run.model)
    if "diverging" in draws:  # a store holds only floats, and ArviZ uses this as a mask
        draws = draws | {"diverging": np.asarray(draws["diverging"]).astype(bool)}
    members = {"posterior": list(dims), "sample_stats": [k for k in draws if k not in dims]}
    known: dict[Any, Any] = {dim: run.network[dim].variable for dim in run.network["edges"].dims}
    known["role"] = np.array(ROLES, dtype=object)
    groups = {}
    for group, names in members.items():
        data = xr.Dataset({k: (("chain", "draw", *dims.get(k, ())), draws[k]) for k in names})
        labels = {dim: known.get(dim, np.arange(size)) for dim, size in data.sizes.items()}
        groups[group] = data.assign_coords(labels)
    fit = xr.DataTree.from_dict(groups | {"observed_data": run.network.copy(deep=True)})
    fit.attrs = {
        "model": run.model.to_json(),
        "settings": json.dumps({k: v for k, v in run.settings.items() if v is not None}),
        "seed": run.seed,
        "partial": int(groups["posterior"].sizes["draw"] < run.plan.draws),
        "dmlsm_version": __version__,
        "format_version": FORMAT_VERSION,
    }
    return fit


def is_partial(fit: xr.DataTree) -> bool:
    """Whether the run was stopped before it had all its draws."""
    return bool(fit.attrs.get("partial"))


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
    if 0 in (posterior.sizes.get("chain"), posterior.sizes.get("draw")):
        raise ValueError(
            "The fit has no draws. If its run was stopped during warm-up, sample again: with the "
            "same store, it resumes."
        )
    dropped = [dim for dim in ("chain", "draw") if dim not in posterior.dims]
    return posterior.expand_dims(dropped).transpose("chain", "draw", ...) if dropped else posterior
