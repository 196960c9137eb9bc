"""The exposure that ``dmlsm predict`` is for."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import xarray as xr
from typer import Option

import dmlsm
from dmlsm.archive.files import is_netcdf
from dmlsm.cli.labels import parse_label, parse_number
from dmlsm.network import DIMS, pairs_of
from dmlsm.network.exposure import EXPOSURE, has_exposure
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.readers.tables.table import FileOptions, read_table

Exposure = Annotated[
    str | None,
    Option(
        metavar="NUMBER|FILE",
        help="For counts with an exposure, the one to predict for, which a forecast needs. 1 gives "
        "rates. A file is a saved network, or a table with the column exposure and any of layer, "
        "time, actor and partner.",
    ),
]


def exposure_files(word: str | None) -> list[Path]:
    return [Path(word)] if word and isinstance(parse_number(word), str) else []


def parse_exposure(word: str | None, network: xr.Dataset, is_forecast: bool) -> Any:
    """What `predict` takes as `exposure`."""
    if word is None:
        if is_forecast and has_exposure(network):
            raise ValueError(
                "The fitted counts have an exposure, so a forecast needs one. Give --exposure, as "
                "a number or a file. With --exposure 1, expected counts are rates."
            )
        return None
    if not has_exposure(network):
        raise ValueError("The fitted network has no exposure. Leave out --exposure.")
    if not (files := exposure_files(word)):
        return parse_number(word)
    if not files[0].expanduser().exists():
        raise FileNotFoundError(f"--exposure is {word!r}, which is neither a number nor a file.")
    if not is_netcdf(files[0]):
        return _from_table(files[0], network)
    if not isinstance(saved := dmlsm.load(files[0]), xr.Dataset) or not has_exposure(saved):
        raise ValueError(f"{word} is not a network with an exposure. Give one, or a table.")
    return saved


def _from_table(file: Path, network: xr.Dataset) -> xr.DataArray:
    """In the slices that it names, a pair with no row is not watched."""
    table = read_table(file, FileOptions(header=True), wanted=[EXPOSURE])
    names = [str(name).lower() for name in table.frame.columns]
    dims = [dim for dim in DIMS if dim in names]
    if not dims or sorted(names) != sorted([*dims, EXPOSURE]):
        raise ValueError(
            f"{file} has the columns {listing(table.frame.columns)}, expected 'exposure' and one "
            f"or more of {listing(DIMS)}."
        )
    frame = pd.DataFrame(
        {dim: _labels(table.column(dim, verbatim=True), dim, network) for dim in dims}
    )
    frame[EXPOSURE] = pd.to_numeric(table.column(EXPOSURE).astype(object), errors="coerce").values
    if (is_bad := frame[EXPOSURE].isna()).any():
        raise ValueError(f"{table.place(is_bad.argmax())} has no number as its exposure. Give one.")
    if pairs_of(network).copies > 1 and set(PAIR_DIMS) <= set(dims):
        frame = pd.concat([frame, frame.rename(columns={"actor": "partner", "partner": "actor"})])
    exposure = frame.drop_duplicates().set_index(dims)[EXPOSURE]
    if exposure.index.has_duplicates:
        repeated = exposure.index[exposure.index.duplicated()][0]
        raise ValueError(f"{file} has different exposures for {repeated}. Keep one row for it.")
    nodes = {dim: network.indexes[dim] for dim in PAIR_DIMS if dim in dims}
    return exposure.to_xarray().reindex(nodes).fillna(0)


def _labels(column: pd.Series, dim: str, network: xr.Dataset) -> pd.Index:
    words, known = column.astype(str).tolist(), network.indexes[dim]
    labels = {word: parse_label(word, known, "--exposure") for word in set(words)}
    if dim in PAIR_DIMS and (unknown := sorted(w for w, own in labels.items() if own not in known)):
        raise ValueError(f"--exposure names the {dim} {listing(unknown, 5)}, which the fit lacks.")
    return pd.Index([labels[word] for word in words])
