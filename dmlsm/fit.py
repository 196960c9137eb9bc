"""The layout of a fit: how one is put together, and how its parts are read."""

import json
import zlib
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._version import __version__
from dmlsm.model.model import Model, variables_of
from dmlsm.model.terms.ties import ROLES
from dmlsm.network import DIMS, support_of
from dmlsm.run import Draws, Run

FORMAT_VERSION = 2
_RUN_DIMS = ("chain", "draw")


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
    if run.plan.is_approximate:
        fit.attrs["approximate"] = 1
    return sealed(fit)


def sealed(fit: xr.DataTree) -> xr.DataTree:
    """Record in a fit, unless it has the record, what tells later that it was cut or altered.

    Attributes outlast ``.sel``, so one of them lists the fitted labels. Arithmetic reaches every
    variable, so it breaks the bond between each draw's `lp` and its `checksum`.
    """
    if "fitted" in fit.attrs:
        return fit
    edges = fit["observed_data"]["edges"]
    seen = edges.notnull()
    record: dict[str, Any] = {"edges": _digest(edges)}
    for dim in {"layer", "time"}.intersection(edges.dims):
        is_seen = seen.any([other for other in edges.dims if other != dim]).values.tolist()
        record[dim] = dict(zip(_keys(edges.indexes[dim]), is_seen, strict=True))
    fit.attrs["fitted"] = json.dumps(record, sort_keys=True)
    if "lp" in (stats := _stats_of(fit)):
        checksum = stats["lp"].dims, _checksum(fit, stats["lp"].values)
        fit["sample_stats"] = stats.assign(checksum=checksum)
    return fit


def _digest(edges: Any) -> int:
    return zlib.crc32(edges.fillna(-1).values.astype("<f4").tobytes())


def is_cut(network: xr.Dataset) -> bool:
    """Whether `network_of` a fit holds other cells than were fitted."""
    fitted = json.loads(network.encoding.get("fitted", "{}")).get("edges")
    return fitted not in (None, _digest(network["edges"]))


def cut_off(network: xr.Dataset, dim: str, labels: pd.Index) -> NDArray[np.bool_]:
    """True at the layers or times whose data a fit saw, but which `network_of` it now lacks."""
    seen = json.loads(network.encoding.get("fitted", "{}")).get(dim, {})
    kept = set(_keys(network.indexes[dim])) if dim in network.indexes else set()
    if not kept <= set(seen):  # no record, or the labels were replaced
        seen = {}
    return np.array([key not in kept and seen.get(key, False) for key in _keys(labels)], bool)


def _keys(labels: pd.Index) -> list[str]:
    """Text that is the same for equal labels, whatever their type of number or time zone."""
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is not None:
        labels = labels.tz_convert("UTC")
    return [str(int(x) if isinstance(x, float) and x.is_integer() else x) for x in labels.tolist()]


def _checksum(fit: xr.DataTree, lp: NDArray) -> NDArray:
    """Knuth's multiplicative hash of `lp` and the fitted data, in 24 bits, which float32 holds."""
    bits = np.atleast_1d(lp).astype(np.float32).view(np.uint32)
    salt = np.uint32(zlib.crc32(fit.attrs["fitted"].encode()))
    return ((bits ^ salt) * np.uint32(2654435761) >> 8).astype(float).reshape(lp.shape)


def _stats_of(fit: xr.DataTree) -> xr.Dataset:
    return fit["sample_stats"].to_dataset() if "sample_stats" in fit.children else xr.Dataset()


def is_partial(fit: xr.DataTree) -> bool:
    """Whether the run was stopped before it had all its draws."""
    return bool(fit.attrs.get("partial"))


def is_approximate(fit: xr.DataTree) -> bool:
    """Whether the draws come from a method that is not exact."""
    return bool(fit.attrs.get("approximate"))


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
    if fault := _misshapen(fit) or _altered(fit):
        raise ValueError(
            f"This is no longer a fit: {fault}. Pass what dmlsm.sample or dmlsm.load returned, or "
            "a part of it from .sel or .isel, and compute on the result instead."
        )
    return fit


def _misshapen(fit: xr.DataTree) -> str | None:
    """Selecting one label leaves it as a coordinate. A reduction leaves nothing."""
    posterior, network, stats = (
        fit["posterior"].dataset,
        fit["observed_data"].dataset,
        _stats_of(fit),
    )
    if "edges" not in network:
        return "its data have no edges"
    # Where there is a checksum, it tells a label that was dropped from a reduction.
    vouched = set(_RUN_DIMS) - set(stats["checksum"].dims) if "checksum" in stats else set()
    expected = [(posterior, k, (*_RUN_DIMS, *v)) for k, v in variables_of(model_of(fit)).items()]
    for group, name, dims in [*expected, (network, "edges", DIMS)]:
        own = group.variables[name].dims
        if extra := [dim for dim in own if dim not in dims]:
            return (
                f"{name!r} has gained the dimension {extra[0]!r}, as from xarray.concat. For more "
                "chains, sample with a larger chains="
            )
        for dim in (dim for dim in dims if dim not in own and dim not in vouched):
            if dim not in group.coords or group.variables[dim].ndim:
                return f"{name!r} has lost the dimension {dim!r}, as from a mean or drop=True"
    return None


def _altered(fit: xr.DataTree) -> str | None:
    stats = _stats_of(fit)
    if "checksum" in stats and "lp" in stats and "fitted" in fit.attrs:
        is_intact = np.array_equal(stats["checksum"].values, _checksum(fit, stats["lp"].values))
    else:
        network = network_of(fit)
        edges = network["edges"].values
        is_intact = bool((support_of(network).contains(edges) | np.isnan(edges)).all())
        if "acceptance_rate" in stats:
            rates = stats["acceptance_rate"].values
            is_intact &= not ((rates < 0) | (rates > 1)).any()
    if not is_intact:
        return "its draws were averaged, changed by arithmetic, or joined with those of other data"
    if "lp" in stats and set(stats["lp"].dims) == set(_RUN_DIMS) and stats.sizes["draw"] > 1:
        chains = stats["lp"].transpose(*_RUN_DIMS).values
        moving = [chain.tobytes() for chain in chains if (chain != chain[0]).any()]
        if len(set(moving)) < len(moving):
            return "it holds the same chain twice"
    return None


def model_of(fit: xr.DataTree) -> Model:
    """The model that was fitted."""
    return Model.from_json(fit.attrs["model"])


def network_of(fit: xr.DataTree) -> xr.Dataset:
    """The network that was fitted."""
    network = fit["observed_data"].to_dataset()
    network.encoding = {"fitted": fit.attrs.get("fitted", "{}")}  # for `cut_off`
    return network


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
