"""Write a Dataset to a netCDF group, and read it back."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from dmlsm.archive.draws import are_draws, is_index_of_pairs, packing_of, write_draws
from dmlsm.archive.labels import decode_array, decode_attrs, encode_array, encode_attrs, plain_names
from dmlsm.archive.values import as_index, decode_dtype, decode_value, encode_dtype, encode_value
from dmlsm.network.pairs import PAIR_DIMS, Pairs


def write_group(group: Any, dataset: xr.Dataset, hints: Mapping[str, Any]) -> None:
    """Fill the empty netCDF4 `group`. `hints` are attributes of the file, not of `dataset`."""
    names = plain_names([*dataset.sizes, *dataset.variables])
    for dim, size in dataset.sizes.items():
        group.createDimension(names[dim], size)
    for name in dataset.variables:
        variable = dataset.variables[name]
        try:
            if are_draws(variable.dims, variable.shape, variable.dtype):
                dims = [names[dim] for dim in variable.dims]
                write_draws(group, names[name], dims, variable, set(names.values()))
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


def read_group(group: Any, read_draws: Callable[[Any, Pairs | None], Any]) -> xr.Dataset:
    """Undo `write_group`. `read_draws` gives the values of a netCDF variable of draws."""
    attrs, header = decode_attrs(group.__dict__)
    names = {plain: plain for plain in [*group.dimensions, *group.variables]}
    names |= {plain: decode_value(name) for plain, name in header["names"].items()}
    coords: dict[Hashable, Any] = {}
    data, indexes, stacked = {}, {}, {}
    for plain, stored in group.variables.items():
        if is_index_of_pairs(stored):
            continue
        name, dims = names[plain], [names[dim] for dim in stored.dimensions]
        own_attrs, own_header = decode_attrs(stored.__dict__)
        stored.set_auto_maskandscale(False)
        if are_draws(stored.dimensions, stored.shape, decode_dtype(own_header["dtype"])):
            pairs = packing_of(group, own_header)
            array, dims = read_draws(stored, pairs), [*dims[:-1], *PAIR_DIMS] if pairs else dims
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
