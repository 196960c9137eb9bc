"""The verbs that R can call: those of dmlsm, and a few that reshape their results for R."""

import hashlib
import io
import operator
import os
import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import dmlsm
from dmlsm.epidemics.result import by_scenario
from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model.model import validate_model
from dmlsm.network import DIMS, pairs_of
from dmlsm.network.exposure import has_exposure
from dmlsm.network.labels import as_list
from dmlsm.summaries.parameters import coefficient_draws as coefficient_draws
from dmlsm.summaries.table import tidy_edges
from dmlsm_rpkg import formulas, networks, readers
from dmlsm_rpkg.wording import in_r_terms


def find(name: str) -> Callable[..., Any]:
    """``"r.NAME"`` is a function here or in a module beside this one. Any other is dmlsm's."""
    if name.startswith("r."):
        own = name.removeprefix("r.")
        return (vars(networks) | vars(readers) | vars(formulas) | globals())[own]
    return operator.attrgetter(name)(dmlsm)


def as_table(value: Any) -> pd.DataFrame:
    """A data frame with its labels as columns."""
    if isinstance(value, xr.Dataset):
        if not value.sizes:
            return pd.DataFrame({name: [array.item()] for name, array in value.items()})
        value = value.to_dataframe()
    return value.reset_index() if any(value.index.names) else value


def terms(source: Any) -> dict[str, Any]:
    model = model_of(source) if isinstance(source, xr.DataTree) else validate_model(source)
    return {term.name: term for term in model.terms}


def draws(fit: xr.DataTree, name: str) -> xr.DataArray:
    posterior = posterior_of(fit)
    if name not in posterior.data_vars:
        raise ValueError(f"The fit has no {name!r}. Choose from {', '.join(map(str, posterior))}.")
    return posterior[name]


def predict(fit: xr.DataTree, name: str, **options: Any) -> xr.DataArray:
    prediction = dmlsm.predict(fit, **_keeping_axes(options))
    if name not in prediction.data_vars:
        raise ValueError(f"This fit has no type {name!r}. Choose from {list(prediction)}.")
    values = prediction[name].broadcast_like(prediction["mean"])
    return values.transpose(*DIMS, ...)


def mean_value(fit: xr.DataTree, **options: Any) -> xr.DataArray:
    """Draws of the mean expected value of each slice's pairs, for ties that have no density."""
    everyone = {
        option: dict.fromkeys(network_of(fit).indexes[mode], "all")
        for option, mode in zip(("by", "partner_by"), pairs_of(network_of(fit)).modes, strict=False)
    }
    means = dmlsm.group_contact(fit, **everyone, **options)
    return means.isel(group=0, partner_group=0).reset_coords(drop=True).rename("mean_value")


def edge_table(fit: xr.DataTree, **options: Any) -> pd.DataFrame:
    table = dmlsm.edge_table(fit, **options)
    return table.assign(observed=networks.named_levels(table["observed"], network_of(fit)))


def edge_table_at(fit: xr.DataTree, network: xr.Dataset, **options: Any) -> pd.DataFrame:
    """The rows of the observed cells of another network, with its ties."""
    known = {dim: network.indexes[dim] for dim in ("layer", "time")}
    exposure = {"exposure": network} if has_exposure(network) else {}
    given = {"present": network, **known, **exposure} | options
    values = dmlsm.predict(fit, **given)
    if len(strangers := network.indexes["actor"].difference(values.indexes["actor"])):
        raise ValueError(f"newdata has the actor {strangers[0]!r}, whom the fit does not know.")
    observed = network["edges"].reindex({dim: values.indexes[dim] for dim in DIMS})
    table = tidy_edges(
        values.assign(observed=observed.variable), directed=pairs_of(network).directed
    )
    table = table.dropna(subset="observed")
    return table.assign(observed=networks.named_levels(table["observed"], network))


def predictive_interval(fit: xr.DataTree, **options: Any) -> pd.DataFrame:
    interval = dmlsm.predictive_interval(fit, **_keeping_axes(options))
    # The table lists the pairs that have a mean, and the median is known for the same ones.
    listed = interval.assign(mean=interval["median"])
    network = network_of(fit)
    table = tidy_edges(listed, directed=pairs_of(network).directed).drop(columns="mean")
    return table.assign(
        **{str(end): networks.named_levels(table[end], network) for end in interval}
    )


def _keeping_axes(options: dict[str, Any]) -> dict[str, Any]:
    """A vector of one label arrives as a scalar."""
    return {k: as_list(v) if k in DIMS and v is not None else v for k, v in options.items()}


def pit(fit: xr.DataTree, network: xr.Dataset, **options: Any) -> pd.DataFrame:
    return dmlsm.pit(fit, network, **options).to_dataframe()[[*DIMS, "pit"]]


def by_group(name: str, fit: xr.DataTree, **options: Any) -> xr.DataArray:
    for option, dim in (("by", "actor"), ("partner_by", "partner")):
        if isinstance(groups := options[option], dict):
            known = {str(label): label for label in network_of(fit).indexes[dim]}
            options[option] = {known.get(node, node): group for node, group in groups.items()}
    return find(name)(fit, **options)


def has_rpy2() -> bool:
    return find_spec("rpy2") is not None


def rival(name: str, network: xr.Dataset, libraries: str, **options: Any) -> dict[str, Any]:
    """One of statnet's, in a child process that finds the packages that the calling R finds."""
    import dmlsm_r

    os.environ["R_LIBS"] = libraries
    found = getattr(dmlsm_r, name)(network, **options)
    return {"mean": found["mean"], "status": as_table(found[["status", "message"]])}


def outbreak_runs(result: xr.Dataset, curves: bool) -> pd.DataFrame:
    """A row for each scenario and run, or with `curves` also for each step. Both count from 1."""
    result = by_scenario(result)
    dims = ("scenario", "run", "step")[: 2 + curves]
    names = [name for name, array in result.items() if array.dims == dims]
    table = result[names].drop_vars(["draw", "network"], errors="ignore").to_dataframe(dims)
    table = table.reset_index()
    table[list(dims[1:])] += 1
    return table


def diagnose(fit: xr.DataTree) -> dict[str, Any]:
    found = dmlsm.diagnose(fit)
    tables = {name: as_table(x) for name, x in vars(found).items() if isinstance(x, xr.Dataset)}
    return (vars(found) | tables) | {
        **{name: in_r_terms(text) for name, text in vars(found).items() if isinstance(text, str)},
        "table": found.table.rename_axis("quantity").reset_index(),
        "edges": tables["edges"].drop(columns="edge"),
    }


def loo(fit: xr.DataTree) -> dict[str, Any]:
    found = dmlsm.loo(fit)
    pointwise = as_table(xr.Dataset({"elpd": found.elpd_i, "pareto_k": found.pareto_k}))
    estimates = pd.DataFrame({"elpd": [found.elpd], "se": [found.se], "p": [found.p]})
    return {"estimates": estimates, "pointwise": pointwise.drop(columns=["cell", "p_i"])}


def pointwise_loo(fit: xr.DataTree) -> dict[str, Any]:
    """With a digest of the ties, by which R's loo tells fits of different data apart."""
    found, edges = dmlsm.loo(fit), network_of(fit)["edges"].fillna(np.inf).astype(float)
    columns = {"elpd": found.elpd_i, "p": found.elpd_i["p_i"], "pareto_k": found.pareto_k}
    return {
        "pointwise": pd.DataFrame({name: own.values for name, own in columns.items()}),
        "digest": hashlib.sha256(edges.values.tobytes()).hexdigest(),
    }


def compare(fits: Any) -> pd.DataFrame:
    return dmlsm.compare(fits).rename_axis("fit").reset_index()


def goodness_of_fit(fit: xr.DataTree, **options: Any) -> pd.DataFrame:
    tables = []
    for name, child in dmlsm.goodness_of_fit(fit, **options).children.items():
        data = child.to_dataset()
        data = data.rename({data["observed"].dims[-1]: "x"})
        spread = dmlsm.summarize(data["replicated"].rename(replicate="draw"))
        table = spread.assign(observed=data["observed"]).reset_coords(drop=True).to_dataframe()
        if "has_pairs" in data.coords:
            table = table[data["has_pairs"].values.ravel()]
        table = table.reset_index()
        table.insert(0, "statistic", name)
        tables.append(table.astype({"x": str}))
    return pd.concat(tables)


def plot(kind: str, file: str | None, *args: Any, **options: Any) -> bytearray | None:
    """Draw one of `dmlsm.plots` into a file, or else return it as a PNG."""
    import matplotlib

    if "matplotlib.pyplot" not in sys.modules:
        matplotlib.use("agg")
    from matplotlib import pyplot

    if kind not in dmlsm.plots.__all__:
        raise ValueError(f"Unknown plot {kind!r}. Choose from {', '.join(dmlsm.plots.__all__)}.")
    if kind == "goodness_of_fit":
        args, options = (dmlsm.goodness_of_fit(*args, **options),), {}
    if kind == "pit" and isinstance(args[0], pd.DataFrame):
        args = (xr.DataArray(args[0]["pit"].to_numpy(), dims="cell"),)
    if kind == "scores":
        args = (args[0].set_index([name for name in args[0] if name in ("method", *DIMS)]),)
    figure = np.ravel(getattr(dmlsm.plots, kind)(*args, **options))[0].figure
    image = io.BytesIO()
    try:
        figure.savefig(file or image, dpi=200)
    finally:
        pyplot.close(figure)
    return None if file else bytearray(image.getvalue())
