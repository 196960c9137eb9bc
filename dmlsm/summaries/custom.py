"""Draws of any function of the matrix of edge probabilities."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from dmlsm.network.labels import first_cell
from dmlsm.network.notices import warn_caller
from dmlsm.network.pairs import PAIR_DIMS, SLICE_DIMS
from dmlsm.summaries.engine.chunks import Chunk, map_draws
from dmlsm.summaries.engine.draws import DRAW_DIMS
from dmlsm.summaries.engine.selection import select

_TAKEN = (*DRAW_DIMS, *SLICE_DIMS)


def functional(
    fit: xr.DataTree,
    function: Callable[[NDArray], ArrayLike],
    *,
    dims: str | Sequence[str] = (),
    time: Any = None,
    layer: Any = None,
    covariates: Any = None,
    present: Any = None,
    exposure: Any = None,
) -> xr.DataArray:
    """Draws of your own function of the matrix of edge probabilities.

    An edge is any value but zero. For continuous ties that are never exactly 0, the matrix holds
    the expected values. If ties are directed, rows send.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    function
        Called for each draw, layer and time with a NumPy array [actor, partner], in the order of
        the fit's actors and with zeros on the diagonal, for absent actors and where there is no
        exposure. It may change that array. It returns a real number, or an array that has the same
        shape every time.
    dims
        A name for each axis of the result. ``"actor"`` and ``"partner"`` get the actors' labels.
    time, layer, covariates, present, exposure
        As in `predict`. By default, the fitted times and layers.

    Returns
    -------
    xarray.DataArray
        Draws on ``(chain, draw, layer, time, *dims)``, named after the function.

    Warns
    -----
    RuntimeWarning
        If a result is NaN or infinite. Such results are kept.
    """
    if not callable(function):
        raise TypeError(f"function must be a function of one matrix, but it is {function!r}.")
    names = _checked_dims(dims)
    selection = select(
        fit, time=time, layer=layer, covariates=covariates, present=present, exposure=exposure
    )
    sizes = dict(zip(PAIR_DIMS, selection.shape[2:], strict=True))

    def apply(chunk: Chunk) -> NDArray:
        matrices = chunk.weight.reshape(-1, *chunk.weight.shape[3:])
        results = np.stack([_checked_result(function(p.copy()), names, sizes) for p in matrices])
        return results.reshape(*chunk.weight.shape[:3], *results.shape[1:])

    draws = map_draws(fit, selection, apply, names)
    _warn_unless_finite(draws)
    name = getattr(function, "__name__", "")
    return draws.rename(name if name.isidentifier() and name not in draws.coords else "functional")


def _checked_dims(dims: Any) -> tuple[str, ...]:
    names = tuple(dims) if isinstance(dims, list | tuple) else (dims,)
    is_text = all(isinstance(name, str) for name in names)
    if not is_text or len({*names, *_TAKEN}) < len(names) + len(_TAKEN):
        raise ValueError(
            f"dims must be distinct names other than {', '.join(_TAKEN)}, such as "
            f"('actor', 'partner'), but it is {dims!r}."
        )
    return names


def _checked_result(result: Any, dims: tuple[str, ...], sizes: dict[str, int]) -> NDArray:
    """A copy of the result as floats. The first result adds the lengths of its axes to `sizes`."""
    values = np.asanyarray(result)
    if values.dtype.kind not in "biuf":
        raise TypeError(
            f"The function returned {result!r:.80}. It must return a real number or an array of "
            "real numbers."
        )
    if values.ndim != len(dims):
        raise ValueError(
            f"The function returned shape {values.shape}, but dims is {dims!r}. Give one name "
            "for each axis, such as dims='actor' for one value per actor."
        )
    for dim, size in zip(dims, values.shape, strict=True):
        if size != sizes.setdefault(dim, size):
            raise ValueError(
                f"The function returned {size} values along {dim!r}, expected {sizes[dim]}. "
                "Return the same shape every time, with a value for each actor on 'actor' and "
                "'partner'."
            )
    return np.ma.filled(values.astype(float), np.nan)


def _warn_unless_finite(draws: xr.DataArray) -> None:
    faulty = ~np.isfinite(draws.values)
    if faulty.any():
        cell = first_cell(draws, faulty)
        warn_caller(
            f"{faulty.sum():,} of the function's {faulty.size:,} values are NaN or infinite, the "
            f"first at {cell}. Summaries of them will be too. If that is not intended, note "
            "that the matrix has zeros on its diagonal, and for absent actors.",
            RuntimeWarning,
        )
