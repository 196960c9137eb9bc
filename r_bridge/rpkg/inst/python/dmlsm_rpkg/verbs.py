"""The verbs that R can call: those of dmlsm, and a few that reshape their results for R."""

import io
import operator
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import dmlsm
from dmlsm.fit import model_of, network_of, posterior_of
from dmlsm.model.model import validate_model
from dmlsm.network import DIMS, pairs_of, validate_network
from dmlsm.network.labels import RESERVED, as_labels, as_list, traits_of
from dmlsm.network.presence import (
    PRESENCE_DIMS,
    existing_cells,
    presence_name,
    present_of,
    with_presence,
    without_presence,
)
from dmlsm.readers.files.containers import table_names
from dmlsm.readers.tables.table import FileOptions, read_table
from dmlsm.summaries.table import tidy_edges


def find(name: str) -> Callable[..., Any]:
    """``"r.NAME"`` is a function of this module, and any other name is looked up in dmlsm."""
    if name.startswith("r."):
        return globals()[name.removeprefix("r.")]
    return operator.attrgetter(name)(dmlsm)


def as_table(value: Any) -> pd.DataFrame:
    """A data frame with its labels as columns."""
    if isinstance(value, xr.Dataset):
        if not value.sizes:
            return pd.DataFrame({name: [array.item()] for name, array in value.items()})
        value = value.to_dataframe()
    return value.reset_index() if any(value.index.names) else value


def network(
    y: Any, *, traits: dict[str, Any] | None = None, present: Any = None, **options: Any
) -> xr.Dataset:
    for name in ("layers", "times", "actors"):
        options[name] = as_list(options[name])
    coords = {}
    for name, values in (traits or {}).items():
        if name in RESERVED:
            raise ValueError(f"A trait cannot be called {name!r}. Choose another name.")
        column = pd.Series(as_list(values))
        text = pd.api.types.infer_dtype(column) in ("string", "empty")
        coords[name] = ("actor", (column.fillna("") if text else column).to_numpy())
    made = dmlsm.from_array(y, **options).assign_coords(coords)
    if present is not None:
        made = with_presence(made, present_of(made) & present[:, time_order(options["times"]) - 1])
    return validate_network(made)


def column_names(path: str, wanted: Any, **options: Any) -> list[str]:
    """The names in a file's header, if it has one."""
    columns = read_table(path, FileOptions(**options), wanted=as_list(wanted)).frame.columns
    return [name for name in columns if isinstance(name, str)]


def sheet_names(path: str) -> list[str]:
    """Each sheet, or each file in a zip, with and without its folder and extension."""
    return [text for name in table_names(Path(path)) for text in (name, Path(name).stem)]


def add_covariate(network: xr.Dataset, name: str, values: xr.DataArray) -> xr.Dataset:
    if name in RESERVED or name == presence_name(network):
        raise ValueError(f"A covariate cannot be called {name!r}. Choose another name.")
    for dim, labels in values.indexes.items():
        if labels.has_duplicates:
            raise ValueError(f"{name!r} names the {dim} {labels[labels.duplicated()][0]} twice.")
        if len(absent := network.indexes[dim].difference(labels, sort=False)):
            raise ValueError(f"{name!r} has no value for the {dim} {absent[0]}. Check its names.")
    matched = values.reindex({dim: network.indexes[dim] for dim in values.dims}).variable
    network = network.drop_vars(name, errors="ignore").assign({name: matched})
    # As a variable, a covariate of this name would be taken for the actors' presence.
    return network.set_coords(name) if values.dims == ("actor",) or name == "present" else network


def terms(source: Any) -> dict[str, Any]:
    model = model_of(source) if isinstance(source, xr.DataTree) else validate_model(source)
    return {term.name: term for term in model.terms}


def time_order(times: Any) -> Any:
    return np.argsort(as_labels(as_list(times), "time")) + 1


def variable(network: xr.Dataset, name: str) -> xr.DataArray:
    if name == "present" and name not in without_presence(network):
        labels = {dim: network.indexes[dim] for dim in PRESENCE_DIMS}
        return xr.DataArray(present_of(network), labels, PRESENCE_DIMS)
    if name not in network.data_vars:
        raise ValueError(f"The network has no {name!r}. Choose from {list(network.data_vars)}.")
    return network[name]


def cells(network: xr.Dataset) -> pd.DataFrame:
    """A row for each pair that exists, and one each way if ties are directed."""
    table = without_presence(network).reset_coords(drop=True).to_dataframe(dim_order=DIMS)
    listed = existing_cells(network) & pairs_of(network).distinct
    return table.reset_index()[np.resize(listed.ravel(), len(table))]


def actors(network: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(traits_of(network), network.indexes["actor"]).reset_index()


def layers(network: xr.Dataset) -> pd.DataFrame:
    edges, share = network["edges"], pairs_of(network).copies
    within = DIMS[1:]
    counts = {"observed": edges.count(within) // share, "ties": (edges > 0).sum(within) // share}
    return as_table(xr.Dataset(counts | {"mean": edges.mean(within)}))


def draws(fit: xr.DataTree, name: str) -> xr.DataArray:
    posterior = posterior_of(fit)
    if name not in posterior.data_vars:
        raise ValueError(f"The fit has no {name!r}. Choose from {', '.join(map(str, posterior))}.")
    return posterior[name]


def hold_out(network: xr.Dataset, mask: Any, **labels: Any) -> dict[str, xr.Dataset]:
    return dict(zip(("train", "test"), dmlsm.hold_out(network, mask, **labels), strict=True))


def predict(fit: xr.DataTree, name: str, **options: Any) -> xr.DataArray:
    prediction = dmlsm.predict(fit, **_keeping_axes(options))
    if name not in prediction.data_vars:
        raise ValueError(f"This fit has no type {name!r}. Choose from {list(prediction)}.")
    return prediction[name]


def predictive_interval(fit: xr.DataTree, **options: Any) -> pd.DataFrame:
    interval = dmlsm.predictive_interval(fit, **_keeping_axes(options))
    # The table lists the pairs that have a mean, and the median is known for the same ones.
    listed = interval.assign(mean=interval["median"])
    return tidy_edges(listed, directed=pairs_of(network_of(fit)).directed).drop(columns="mean")


def _keeping_axes(options: dict[str, Any]) -> dict[str, Any]:
    """A vector of one label arrives as a scalar."""
    return {k: as_list(v) if k in DIMS and v is not None else v for k, v in options.items()}


def pit(fit: xr.DataTree, network: xr.Dataset, **options: Any) -> pd.DataFrame:
    return dmlsm.pit(fit, network, **options).to_dataframe()[[*DIMS, "pit"]]


def by_group(name: str, fit: xr.DataTree, by: Any, **options: Any) -> xr.DataArray:
    if isinstance(by, dict):
        known = {str(label): label for label in network_of(fit).indexes["actor"]}
        by = {known.get(name, name): group for name, group in by.items()}
    return find(name)(fit, by, **options)


def rival(name: str, network: xr.Dataset, libraries: str, **options: Any) -> dict[str, Any]:
    """ergm or latentnet, in a child process that finds the packages that the calling R finds."""
    import dmlsm_r

    os.environ["R_LIBS"] = libraries
    found = getattr(dmlsm_r, name)(network, **options)
    return {"mean": found["mean"], "status": as_table(found[["status", "message"]])}


def diagnose(fit: xr.DataTree) -> dict[str, Any]:
    found = dmlsm.diagnose(fit)
    tables = {name: as_table(x) for name, x in vars(found).items() if isinstance(x, xr.Dataset)}
    return (vars(found) | tables) | {
        "table": found.table.rename_axis("quantity").reset_index(),
        "edges": tables["edges"].drop(columns="edge"),
    }


def loo(fit: xr.DataTree) -> dict[str, Any]:
    found = dmlsm.loo(fit)
    pointwise = as_table(xr.Dataset({"elpd": found.elpd_i, "pareto_k": found.pareto_k}))
    estimates = pd.DataFrame({"elpd": [found.elpd], "se": [found.se], "p": [found.p]})
    return {"estimates": estimates, "pointwise": pointwise.drop(columns="cell")}


def compare(fits: Any) -> pd.DataFrame:
    return dmlsm.compare(fits).rename_axis("fit").reset_index()


def goodness_of_fit(fit: xr.DataTree, **options: Any) -> pd.DataFrame:
    tables = []
    for name, child in dmlsm.goodness_of_fit(fit, **options).children.items():
        data = child.to_dataset()
        spread = dmlsm.summarize(data["replicated"].rename(replicate="draw"))
        table = spread.assign(observed=data["observed"]).reset_coords(drop=True).to_dataframe()
        if "has_pairs" in data.coords:
            table = table[data["has_pairs"].values.ravel()]
        table = table.rename_axis(index=lambda dim: dim if dim == "layer" else "x").reset_index()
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
