"""Build a network from an array."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from dmlsm._checks import flag
from dmlsm.network.exposure import labelled_exposure, with_exposure
from dmlsm.network.labels import DIMS, as_labels, as_list
from dmlsm.network.pairs import SLICE_DIMS, Pairs, pairs_among
from dmlsm.network.presence import absent_by_codes, with_presence
from dmlsm.network.support import Ordinal, Support, support_for
from dmlsm.network.validate import stored_attrs, validate_network


def from_array(
    y: ArrayLike,
    *,
    layers: Iterable[Any] | None = None,
    times: Iterable[Any] | None = None,
    actors: Iterable[Any] | None = None,
    missing: float | Iterable[float] | None = None,
    absent: float | Iterable[float] | None = None,
    directed: bool = False,
    counts: bool = False,
    kind: str | None = None,
    levels: Iterable[Any] | None = None,
    two_mode: bool = False,
    partners: Iterable[Any] | None = None,
    exposure: ArrayLike | xr.DataArray | None = None,
) -> xr.Dataset:
    """Build a network from an array of adjacency matrices.

    Parameters
    ----------
    y : array_like, [layer, time, actor, partner]
        The ties, with NaN or a mask where a cell is unobserved. With one mode, the diagonal is
        ignored.
    layers, times, actors : sequence, optional
        Labels, by default 0, 1, 2 and so on. Times are numbers, dates, timedeltas or periods, and
        are put in order. Text times must all be numbers or all be ISO dates.
    missing : number or list of numbers, optional
        Codes that mean unobserved, such as ``[9, 10]``.
    absent : number or list of numbers, optional
        Codes that mean an absent actor: one whose row and column hold only these. Elsewhere they
        mean unobserved, with a warning.
    directed : bool
        Rows send and columns receive. Otherwise each matrix must be symmetric.
    counts : bool
        The same as ``kind="count"``.
    kind : {"binary", "count", "ordinal", "continuous"}, optional
        Cells hold 0 or 1, which is the default, whole numbers from 0 up, ordered levels, or any
        finite numbers.
    levels : sequence, optional
        The levels of ordinal ties from the lowest to the highest, as numbers or as names. By
        default, the values that occur. Names are held as 0, 1, 2 and so on.
    two_mode : bool
        Rows and columns are different sets, such as people and events.
    partners : sequence, optional
        The labels of the columns of a two-mode network.
    exposure : number, array_like or xarray.DataArray, optional
        How long or how often each count was watched. Matrices are broadcast against `y`, and a
        DataArray is matched by label. A cell whose exposure is 0 or NaN is unobserved.

    Returns
    -------
    xarray.Dataset
        ``edges(layer, time, actor, partner)``, a copy of `y` with NaN on the diagonal, and
        ``present(layer, time, actor)`` if any actor is absent.

    Examples
    --------
    >>> network = from_array([[[[0, 1], [1, 0]]]], actors=["Ann", "Bo"])
    >>> network.edges.sel(actor="Ann", partner="Bo").item()
    1.0
    """
    support, two_mode = support_for(counts, kind, levels), flag("two_mode", two_mode)
    values = _as_numbers(_named_levels(y, support))
    if values.ndim != 4 or not (two_mode or values.shape[2] == values.shape[3]):
        raise ValueError(
            f"y has shape {values.shape}, expected [layer, time, actor, actor]; "
            "add a missing axis, as y[None] does for one layer, reorder with numpy.transpose, or "
            "pass two_mode=True if rows and columns are different sets"
        )
    if partners is not None and not two_mode:
        raise ValueError("partners labels a second set of nodes; pass two_mode=True, or drop it")
    pairs = pairs_among(values.shape[2], directed, values.shape[3] if two_mode else None)
    coded, present = None if absent is None else _has_code(values, "absent", absent), None
    if missing is not None:
        values = np.where(_has_code(values, "missing", missing), np.nan, values)
    if coded is not None:
        values = np.where(coded, np.nan, values)
        present = ~absent_by_codes(coded, values, pairs, "y")
    labels = layers, times, actors, partners
    return build_network(values, labels, pairs, support, present=present, exposure=exposure)


def build_network(
    values: np.ndarray,
    labels: Sequence[Iterable[Any] | None],
    pairs: Pairs,
    support: Support,
    traits: Mapping[str, Any] | None = None,
    present: np.ndarray | None = None,
    exposure: Any = None,
) -> xr.Dataset:
    """Every reader ends here.

    `labels` are those of the layers, the times, the actors and, with two modes, the partners.
    """
    coords = {}
    for dim, given, size in zip((*SLICE_DIMS, *pairs.modes), labels, values.shape, strict=False):
        coords[dim] = as_labels(np.arange(size) if given is None else given, dim)
        if len(coords[dim]) != size:
            raise ValueError(
                f"{dim}s has {len(coords[dim])} labels, but y has {size} {dim}s; "
                f"its shape {values.shape} is read as [layer, time, actor, {pairs.modes[-1]}]"
            )
    coords["partner"] = coords[pairs.modes[-1]].rename("partner")
    attrs = stored_attrs(pairs, support)
    network = xr.Dataset({"edges": (DIMS, values)}, {**coords, **(traits or {})}, attrs)
    network = validate_network(network if present is None else with_presence(network, present))
    if exposure is None:
        return network
    # A bare array has its times in the order of `values`, which the network may not have kept.
    return with_exposure(network, labelled_exposure(exposure, coords))


def _named_levels(y: ArrayLike, support: Support) -> ArrayLike:
    """The numbers that hold `y`, if it has the names of ordinal levels."""
    if not (isinstance(support, Ordinal) and support.names):
        return y
    names = np.asarray(y, dtype=object)
    if not any(isinstance(name, str) for name in names.flat):
        return y
    values, names = support.coded(names), np.where(pd.isna(names), "", names)
    if (unknown := np.isnan(values) & (names != "")).any():
        cell = tuple(np.argwhere(unknown)[0].tolist())
        raise ValueError(
            f"y is {names[cell]!r} at {cell}, expected {support.values}; add it to levels, or make "
            "it None if it is unobserved"
        )
    return values


def _as_numbers(y: ArrayLike) -> np.ndarray:
    """A copy of `y`, with NaN for masked cells and for None."""
    try:
        values = np.ma.array(_stack_masks(y))
        if values.dtype.kind == "O" or np.ma.is_masked(values):
            return np.ma.filled(values.astype(float), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"y must be numbers, in matrices of one size, with NaN where unobserved: {error}"
        ) from error
    return np.array(values.data)


def _has_code(values: np.ndarray, name: str, given: Any) -> np.ndarray:
    codes = _as_codes(name, given, values.dtype)
    return np.isin(values, codes) | ((values != values) & np.isnan(codes).any())


def _as_codes(name: str, given: Any, dtype: np.dtype) -> np.ndarray:
    """In the array's own precision, since float32 does not hold -9.9 exactly."""
    with suppress(TypeError, ValueError):
        if not isinstance(given, bool | np.bool_):  # False would pass for the code 0
            return np.array(as_list(given), dtype=dtype if dtype.kind == "f" else float)
    raise ValueError(f"{name} is {given!r}, expected numbers such as [9, 10]")


def _stack_masks(y: Any, depth: int = 2) -> Any:
    """NumPy drops the masks of matrices that sit two lists deep."""
    if depth and isinstance(y, list | tuple) and y:
        return np.ma.stack([_stack_masks(part, depth - 1) for part in y])
    return y
