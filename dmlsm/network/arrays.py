"""Build a network from an array."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from dmlsm._checks import flag
from dmlsm.network.cells.codes import (
    STRUCTURAL,
    STRUCTURAL_ADVICE,
    check_tie_codes,
    from_words,
    has_code,
    is_word,
    report_no_ties,
)
from dmlsm.network.cells.labelled import stack_exposure, stack_labelled
from dmlsm.network.exposure import check_labelled, labelled_exposure, with_exposure
from dmlsm.network.labels import DIMS, as_labels, as_list
from dmlsm.network.pairs import SLICE_DIMS, Pairs, pairs_among
from dmlsm.network.presence import absent_by_codes, with_presence
from dmlsm.network.support import BINARY, Ordinal, Support, support_for
from dmlsm.network.validate import stored_attrs, validate_network


def from_array(
    y: Any,
    *,
    layers: Iterable[Any] | None = None,
    times: Iterable[Any] | None = None,
    actors: Iterable[Any] | None = None,
    missing: float | Iterable[float] | None = None,
    absent: float | Iterable[float] | None = None,
    ties: Any = None,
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
        ignored. A list of layers, each a list of times, may hold sparse matrices, data frames and
        DataArrays, with None beside them for a slice that was not observed. Frames and DataArrays
        are matched by label, and an actor whom one lacks is unobserved in it.
    layers, times, actors : sequence, optional
        Labels, by default those of `y`, or else 0, 1, 2 and so on.
        Times are numbers, dates, timedeltas or periods, and
        are put in order. Text times must all be numbers or all be ISO dates.
    missing : number or list of numbers, optional
        Codes that mean unobserved, such as ``[9, 10]``.
    absent : number or list of numbers, optional
        Codes that mean an absent actor: one whose row and column hold only these. Elsewhere they
        mean unobserved, with a warning.
    ties : value or list, optional
        Codes that mean a tie, such as the ratings ``[1, 2]``. Any other observed cell is no tie.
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
    y, labels, reordered = stack_labelled(y, (layers, times, actors, partners), two_mode)
    exposure = stack_exposure(exposure, two_mode)
    if reordered:
        check_labelled(exposure)
    codes = {"ties": ties, "missing": missing, "absent": absent}
    if ties is not None:
        check_tie_codes(ties, support, missing=missing, absent=absent)
        if any(map(is_word, as_list(ties))):
            y, codes = from_words(np.asarray(y, dtype=object), **codes)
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
    values, present = _decoded(values, pairs, codes["missing"], codes["absent"])
    if ties is not None:
        tied = has_code(values, "ties", codes["ties"])
        if not any(map(is_word, as_list(ties))):
            report_no_ties(np.unique(values[~tied & pairs.cells]).tolist(), ties, "y")
        values = np.where(np.isnan(values), np.float32("nan"), tied)
    elif support is BINARY:
        _refuse_structural(values, pairs)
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


def _decoded(
    values: np.ndarray, pairs: Pairs, missing: Any, absent: Any
) -> tuple[np.ndarray, np.ndarray | None]:
    """The values with NaN where unobserved, and who is present if there are codes for that."""
    coded, present = None if absent is None else has_code(values, "absent", absent), None
    if missing is not None:
        values = np.where(has_code(values, "missing", missing), np.nan, values)
    if coded is not None:
        values = np.where(coded, np.nan, values)
        present = ~absent_by_codes(coded, values, pairs, "y")
    return values, present


def _refuse_structural(values: np.ndarray, pairs: Pairs) -> None:
    zero, one = STRUCTURAL
    if (coded := ((values == zero) | (values == one)) & pairs.cells).any():
        cell = tuple(np.argwhere(coded)[0].tolist())
        raise ValueError(
            f"y is {values[cell]:g} at {cell}, expected {BINARY.array_rule}. {STRUCTURAL_ADVICE}"
        )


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


def _stack_masks(y: Any, depth: int = 2) -> Any:
    """NumPy drops the masks of matrices that sit two lists deep."""
    if depth and isinstance(y, list | tuple) and y:
        return np.ma.stack([_stack_masks(part, depth - 1) for part in y])
    return y
