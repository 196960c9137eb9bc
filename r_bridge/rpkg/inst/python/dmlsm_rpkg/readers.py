"""dmlsm's readers, with R's habits: labels that count from 1, and the order of a factor."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import dmlsm
from dmlsm.network import DIMS
from dmlsm.network.cells.names import spelt_alike
from dmlsm.network.labels import as_list
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.network.waves import are_names
from dmlsm.readers.files.containers import table_names
from dmlsm.readers.tables.columns import as_text
from dmlsm.readers.tables.table import FileOptions, read_table


def read(
    name: str, source: Any, /, *, layer_order: Any = (), wave_order: Any = None, **options: Any
) -> xr.Dataset:
    """`layer_order` holds a factor's levels, and `wave_order` a `column` and its level `names`."""
    if wave_order and are_names(pd.Index(wave_order["names"])):
        source = _with_waves(source, **wave_order)
    made = getattr(dmlsm, name)(source, **options)
    numbered = [dim for dim in SLICE_DIMS if _is_numbered(dim, made, source, options)]
    if name == "read_network":  # several layers or times are the file's own
        numbered = [dim for dim in numbered if made.sizes[dim] == 1]
    if name == "read_matrices" and _lacks_labels(made, source, options):
        numbered += [dim for dim in DIMS[2:] if _counts_from_zero(made, dim)]
    rank = {as_text(label).strip(): place for place, label in enumerate(layer_order)}
    places = [rank.get(as_text(label), len(rank)) for label in made.indexes["layer"]]
    made = made.isel(layer=np.argsort(places, kind="stable"))
    return made.assign_coords({dim: made[dim].copy(data=made[dim] + 1) for dim in numbered})


def _with_waves(source: Any, column: str, names: list[str]) -> Any:
    if isinstance(source, Mapping):
        return {key: _with_waves(own, column, names) for key, own in source.items()}
    if isinstance(source, list):
        return [_with_waves(own, column, names) for own in source]
    if source is None:
        return None
    return source.assign(**{column: pd.Categorical(source[column], names, ordered=True)})


def _is_numbered(dim: str, made: xr.Dataset, source: Any, options: dict[str, Any]) -> bool:
    """Whether the reader made up the labels of the layers or of the times."""
    if any(options.get(name) not in (None, False) for name in (f"{dim}s", "cycle")):
        return False
    if options.get(dim) is not None and options[dim] is not False:
        return False
    parts = list(source.values()) if isinstance(source, Mapping) else source
    is_nested = isinstance(parts, list) and any(isinstance(own, list | Mapping) for own in parts)
    outer = "layer" if is_nested or options.get("time") is not None else "time"
    keyed = [source] if dim == outer else parts if is_nested else []
    return not any(isinstance(own, Mapping) for own in keyed) and _counts_from_zero(made, dim)


def _counts_from_zero(made: xr.Dataset, dim: str) -> bool:
    return made.indexes[dim].equals(pd.RangeIndex(made.sizes[dim]))


def _lacks_labels(made: xr.Dataset, paths: Any, options: dict[str, Any]) -> bool:
    """Files whose own ids are 0, 1, 2 and so on read otherwise if taken to have none."""
    if options.get("actors") is not None:
        return False
    if options.get("header") is not None:
        return not options["header"]
    if all(_counts_from_zero(made, dim) for dim in DIMS[2:]):
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            bare: dict[str, Any] = options | {"header": False}
            return dmlsm.read_matrices(paths, **bare).sizes == made.sizes
    return False


def matrix_labels(rows: list[str], columns: list[str]) -> dict[str, list[str]]:
    rows, columns = spelt_alike(rows, columns, "the matrix")
    return {"rows": rows, "columns": columns}


def column_names(path: str, wanted: Any, **options: Any) -> list[str]:
    """The names in a file's header, if it has one."""
    columns = read_table(path, FileOptions(**options), wanted=as_list(wanted)).frame.columns
    return [name for name in columns if isinstance(name, str)]


def sheet_names(path: str) -> list[str]:
    """Each sheet, or each file in a zip, with and without its folder and extension."""
    return [text for name in table_names(Path(path)) for text in (name, Path(name).stem)]
