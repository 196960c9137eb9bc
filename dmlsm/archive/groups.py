"""Write a Dataset to a netCDF group, and read it back."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from dmlsm.archive.labels import decode_array, decode_attrs, encode_array, encode_attrs, plain_names
from dmlsm.archive.values import as_index, decode_dtype, decode_value, encode_dtype, encode_value

_CHUNK_BYTES = 2**20


def write_group(group: Any, dataset: xr.Dataset, hints: Mapping[str, Any]) -> None:
    """Fill the empty netCDF4 `group`. `hints` are attributes of the file, not of `dataset`."""
    names = plain_names([*dataset.sizes, *dataset.variables])
    for dim, size in dataset.sizes.items():
        group.createDimension(names[dim], size)
    for name in dataset.variables:
        variable = dataset.variables[name]
        try:
            if _are_draws(variable.dims, variable.shape, variable.dtype):
                _write_draws(group, names[name], [names[dim] for dim in variable.dims], variable)
            else:
                _write_variable(group, dataset, name, names)
        except TypeError as error:
            raise TypeError(f"in {name!r}, {error}") from error
    coordinates = [names[name] for name in dataset.coords if name not in dataset.dims]
    if coordinates:
        hints = {**hints, "coordinates": " ".join(coordinates)}
    header = {
        "coords": [names[name] for name in dataset.coords],
        "names": {plain: encode_value(name) for name, plain in names.items() if plain != name},
    }
    group.setncatts(encode_attrs(dataset.attrs, hints, header))


def read_group(group: Any, read_draws: Callable[[Any], Any]) -> xr.Dataset:
    """Undo `write_group`. `read_draws` gives the values of a netCDF variable of draws."""
    attrs, header = decode_attrs(group.__dict__)
    names = {plain: plain for plain in [*group.dimensions, *group.variables]}
    names |= {plain: decode_value(name) for plain, name in header["names"].items()}
    coords: dict[Hashable, Any] = {}
    data, indexes, stacked = {}, {}, {}
    for plain, stored in group.variables.items():
        name, dims = names[plain], [names[dim] for dim in stored.dimensions]
        own_attrs, own_header = decode_attrs(stored.__dict__)
        stored.set_auto_maskandscale(False)
        if _are_draws(stored.dimensions, stored.shape, decode_dtype(own_header["dtype"])):
            array = read_draws(stored)
        else:
            array = decode_array(_read_values(stored), own_header)
        if "index" in own_header:
            labels = as_index(array, decode_dtype(own_header["index"]))
            indexes[name] = PandasIndex(labels, dims[0], coord_dtype=array.dtype)
            variable = indexes[name].create_variables()[dims[0]]
            variable.attrs = own_attrs
        elif isinstance(array, np.ndarray):
            # Without fastpath xarray guesses a type for objects, and turns None into NaN.
            variable = xr.Variable(dims, array, own_attrs, fastpath=True)
        else:
            # xarray keeps a time zone only if it comes in an index.
            zoned = isinstance(array.dtype, pd.DatetimeTZDtype)
            variable = xr.Variable(dims, pd.Index(array) if zoned else array, own_attrs)
        if "levels" in own_header:
            stacked[name] = decode_value(own_header["levels"])
        elif plain in header["coords"]:
            coords[name] = variable
        else:
            data[name] = variable
    # A file that was made in memory lists its variables by name.
    coords = {names[k]: coords[names[k]] for k in header["coords"] if names[k] in coords}
    dataset = xr.Dataset(data, xr.Coordinates(coords, indexes), attrs)
    return dataset.set_index(stacked) if stacked else dataset


def _are_draws(dims: tuple[Hashable, ...], shape: tuple[int, ...], dtype: Any) -> bool:
    """Whether a variable can go to and from the disk a few draws at a time."""
    return dims[:2] == ("chain", "draw") and all(shape) and str(dtype) in ("float32", "float64")


def _write_draws(group: Any, name: str, dims: list[str], variable: xr.Variable) -> None:
    """Draws barely compress, so they are only checksummed, in chunks of whole draws."""
    n_chain, n_draw, *rest = variable.shape
    step = math.ceil(n_draw / math.ceil(variable.nbytes / n_chain / _CHUNK_BYTES))
    stored = group.createVariable(
        name, variable.dtype, dims, fletcher32=True, chunksizes=(1, step, *rest)
    )
    stored.set_auto_maskandscale(False)
    for chain in range(n_chain):
        for first in range(0, n_draw, step):
            run = chain, slice(first, min(first + step, n_draw))
            stored[run] = variable[run].values
    stored.setncatts(encode_attrs(variable.attrs, {}, {"dtype": encode_dtype(variable.dtype)}))


def _write_variable(
    group: Any, dataset: xr.Dataset, name: Hashable, names: Mapping[Hashable, str]
) -> None:
    variable = dataset.variables[name]
    index = dataset.indexes.get(name) if variable.dims == (name,) else None
    array: Any
    if isinstance(variable.dtype, np.dtype):
        array = np.asarray(variable.values, dtype=variable.dtype)
    elif isinstance(variable.dtype, pd.StringDtype):  # to_index would make objects of these
        array = pd.array(variable.values, dtype=variable.dtype)
    else:
        array = variable.to_index().array if index is None else index.array
    plain, hints, header = encode_array(array)
    if isinstance(index, pd.MultiIndex):
        header["levels"] = encode_value(list(index.names))
    elif index is not None:
        header["index"] = encode_dtype(index.dtype)
    dims = [names[dim] for dim in variable.dims]
    if plain.dtype == object:
        stored = group.createVariable(names[name], str, dims)
    else:
        stored = group.createVariable(names[name], plain.dtype, dims, **_storage(plain))
    stored.set_auto_maskandscale(False)
    if plain.size:
        stored[...] = plain
    stored.setncatts(encode_attrs(variable.attrs, hints, header))


def _storage(plain: np.ndarray) -> dict[str, Any]:
    """Checksum the numbers, and compress the tables."""
    if not plain.ndim or not plain.size:
        return {}
    return {"fletcher32": True, "zlib": plain.ndim > 1, "complevel": 4}


def _read_values(stored: Any) -> np.ndarray:
    return np.asarray(stored[...], dtype=object if stored.dtype is str else stored.dtype)
