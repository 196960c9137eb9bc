"""How long or how often each cell of a network of counts was watched."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm.network.labels import DIMS, cell_name, listing
from dmlsm.network.lookup import match
from dmlsm.network.notices import warn
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS, Pairs, pairs_of
from dmlsm.network.support import COUNT, Support, support_of

EXPOSURE = "exposure"
_OWN_VARIABLE = "If 'exposure' is a covariate, say so with network.set_coords('exposure')"


def has_exposure(network: xr.Dataset) -> bool:
    """A coordinate is a trait or a covariate, whatever its name, and only counts have exposure."""
    return EXPOSURE in network.data_vars and support_of(network) is COUNT


def as_covariate(network: xr.Dataset) -> xr.Dataset:
    """The network, with a variable that would pass for its exposure turned into a coordinate."""
    return network.set_coords(EXPOSURE) if has_exposure(network) else network


def exposure_of(network: xr.Dataset) -> NDArray | None:
    """[layer, time, actor, partner], of length one along what it lacks, and 0 for NaN."""
    if not has_exposure(network):
        return None
    return checked_exposure(network[EXPOSURE], pairs_of(network), _OWN_VARIABLE)


def with_exposure(network: xr.Dataset, given: Any) -> xr.Dataset:
    """The valid network with a reader's `exposure`: a number, an array or a DataArray."""
    check_counts(support_of(network))
    if EXPOSURE in network.coords:
        raise ValueError("a trait is called 'exposure', as the exposure is; rename the trait")
    exposure = labelled_exposure(given, {dim: network.indexes[dim] for dim in DIMS})
    checked_exposure(exposure, pairs_of(network))
    return watched(network.assign({EXPOSURE: exposure.variable}), remedy="")


def check_counts(support: Support) -> None:
    if support is not COUNT:
        raise ValueError(
            f"exposure is for counts, but the network holds {support.ties}; pass counts=True"
        )


def check_labelled(given: Any) -> None:
    """For a reader that puts the actors in its own order, which a bare array would not follow."""
    if isinstance(given, xr.DataArray):
        is_bare = any(dim in given.dims and dim not in given.coords for dim in PAIR_DIMS)
    else:
        is_bare = not isinstance(given, pd.DataFrame) and np.ndim(given) > 1
        is_bare = is_bare and max(np.shape(given)[-2:]) > 1
    if is_bare:
        raise ValueError(
            "exposure does not say which actors its rows and columns are; pass a "
            "pandas.DataFrame or an xarray.DataArray with their labels"
        )


def report_unused(given: Any, network: xr.Dataset) -> None:
    """An edge list has no label for one who was watched in vain, but the zeros are data."""
    array = _from_pandas(given) if isinstance(given, pd.Series | pd.DataFrame) else given
    for dim in (*SLICE_DIMS, *pairs_of(network).modes):
        if isinstance(array, xr.DataArray) and dim in array.indexes:
            unused = (array > 0).any(set(array.dims) - {dim}).values
            unused[match(array, dim, network.indexes[dim], "exposure")] = False
            if unused.any():
                remedy = f"list them in {dim}s" if dim in PAIR_DIMS else "add a row with 0"
                warn(
                    f"exposure has the {dim} {listing(array.indexes[dim][unused], 10)}, which the "
                    f"network lacks, so that watching is left out. To keep it, {remedy}"
                )


def watched(network: xr.Dataset, remedy: str = _OWN_VARIABLE) -> xr.Dataset:
    """The valid network, in which cells without exposure are unobserved."""
    exposure, edges = exposure_of(network), network["edges"]
    if exposure is None or exposure.all():
        return network
    if (stray := (exposure == 0) & (edges.values > 0)).any():
        cell = np.unravel_index(stray.argmax(), stray.shape)
        raise ValueError(
            f"edges is {edges.values[cell]:g} at {cell_name(edges, cell)}, which has no exposure; "
            f"give the cell its exposure, or make the count NaN. {remedy}".strip()
        )
    return network.assign(edges=edges.copy(data=np.where(exposure == 0, np.nan, edges.values)))


def labelled_exposure(given: Any, labels: Mapping[str, pd.Index]) -> xr.DataArray:
    """Exposure at the `labels`. A DataArray is matched by them, and an array is broadcast."""
    if isinstance(given, pd.Series | pd.DataFrame):
        given = _from_pandas(given)
    if not isinstance(given, xr.DataArray):
        given = _from_array(given, tuple(len(labels[dim]) for dim in DIMS))
    _check_dims(given)
    values = given.values
    for axis, dim in enumerate(map(str, given.dims)):
        if dim in given.coords:
            order = match(given, dim, labels[dim], "exposure")
            if (order < 0).any():
                raise ValueError(
                    f"exposure lacks the {dim} {listing(labels[dim][order < 0])}; give it, "
                    "as 0 where nothing was watched"
                )
            values = values.take(order, axis)
        elif given.sizes[dim] != len(labels[dim]):
            raise ValueError(f"exposure has no {dim} labels and another length; label its {dim}s")
    return xr.DataArray(values, {dim: labels[str(dim)] for dim in given.dims}, given.dims)


def checked_exposure(exposure: xr.DataArray, pairs: Pairs, remedy: str = "") -> NDArray:
    """As in `exposure_of`, from a labelled array."""
    _check_dims(exposure)
    if exposure.dtype.kind not in "biuf":
        raise ValueError(
            f"exposure must be numbers, not {exposure.dtype}; divide durations by a unit such as "
            f"pandas.Timedelta('1h'). {remedy}".strip()
        )
    if (bad := (exposure.values < 0) | np.isinf(exposure.values)).any():
        cell = np.unravel_index(bad.argmax(), bad.shape)
        raise ValueError(
            f"exposure is {exposure.values[cell]} at {cell_name(exposure, cell) or 'every cell'}, "
            f"expected a finite number from 0 up; use 0 for a cell not watched. {remedy}".strip()
        )
    values = np.nan_to_num(exposure.variable.set_dims(DIMS).values.astype(float))
    if pairs.copies > 1 and not np.allclose(values, values.swapaxes(2, 3), rtol=1e-9, atol=0):
        raise ValueError(
            "the exposure of an undirected pair must be the same both ways round; if e is that of "
            "each actor, a pair's may be e + e.rename(actor='partner'), or pass directed=True. "
            f"{remedy}".strip()
        )
    return values


def _check_dims(exposure: xr.DataArray) -> None:
    if extra := [dim for dim in exposure.dims if dim not in DIMS]:
        raise ValueError(
            f"exposure has the dimensions {listing(extra)}, beyond {listing(DIMS)}; rename them"
        )


def _from_pandas(given: pd.Series | pd.DataFrame) -> xr.DataArray:
    """A frame whose axes have no names is a matrix of actors by partners."""
    if isinstance(given, pd.Series):
        return given.to_xarray()
    names = given.index.name or "actor", given.columns.name or "partner"
    return xr.DataArray(given.rename_axis(index=names[0], columns=names[1]))


def _from_array(given: Any, shape: tuple[int, ...]) -> xr.DataArray:
    values = np.ma.filled(given.astype(float), np.nan) if np.ma.isMA(given) else np.asarray(given)
    sizes = list(zip(values.shape[::-1], shape[::-1], strict=False))
    # A vector could be meant for any of the four dimensions.
    if values.ndim not in (0, 2, 3, 4) or any(own not in (1, size) for own, size in sizes):
        raise ValueError(
            f"exposure has shape {values.shape}, expected a number, or matrices that broadcast to "
            f"{dict(zip(DIMS, shape, strict=True))}; or name its dimensions, as in "
            "xarray.DataArray(hours, dims='time')"
        )
    array = xr.DataArray(values, dims=DIMS[len(DIMS) - values.ndim :])
    return array.squeeze([dim for dim, size in array.sizes.items() if size == 1])
