"""Build a network from an array."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from dmlsm.network.labels import DIMS, as_labels, as_list
from dmlsm.network.pairs import Pairs, pairs_among
from dmlsm.network.presence import absent_by_codes, with_presence
from dmlsm.network.support import Support, support_for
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
) -> xr.Dataset:
    """Build a network from an array of adjacency matrices.

    Parameters
    ----------
    y : array_like, [layer, time, actor, actor]
        0 or 1, with NaN or a mask where a cell is unobserved. The diagonal is ignored.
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
        Cells hold whole numbers from 0 up.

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
    values = _as_numbers(y)
    if values.ndim != 4 or values.shape[2] != values.shape[3]:
        raise ValueError(
            f"y has shape {values.shape}, expected [layer, time, actor, actor]; "
            "add a missing axis, as y[None] does for one layer, or reorder with numpy.transpose"
        )
    coded, present = None if absent is None else _has_code(values, "absent", absent), None
    if missing is not None:
        values = np.where(_has_code(values, "missing", missing), np.nan, values)
    if coded is not None:
        values = np.where(coded, np.nan, values)
        present = ~absent_by_codes(coded, values, "y")
    pairs, support = pairs_among(values.shape[2], directed), support_for(counts)
    return build_network(values, (layers, times, actors), pairs, support, present=present)


def build_network(
    values: np.ndarray,
    labels: Sequence[Iterable[Any] | None],
    pairs: Pairs,
    support: Support,
    traits: Mapping[str, Any] | None = None,
    present: np.ndarray | None = None,
) -> xr.Dataset:
    """Every reader ends here. `labels` are those of the layers, the times and the actors."""
    coords = {}
    for dim, given, size in zip(DIMS, labels, values.shape, strict=False):
        coords[dim] = as_labels(np.arange(size) if given is None else given, dim)
        if len(coords[dim]) != size:
            raise ValueError(
                f"{dim}s has {len(coords[dim])} labels, but y has {size} {dim}s; "
                f"its shape {values.shape} is read as [layer, time, actor, actor]"
            )
    coords["partner"] = coords["actor"].rename("partner")
    attrs = stored_attrs(pairs, support)
    network = xr.Dataset({"edges": (DIMS, values)}, {**coords, **(traits or {})}, attrs)
    return validate_network(network if present is None else with_presence(network, present))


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
