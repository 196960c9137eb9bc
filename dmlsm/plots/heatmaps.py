"""Adjacency and probability matrices, as a grid of layers by times."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize, SymLogNorm
from matplotlib.patches import Patch
from numpy.typing import NDArray

from dmlsm.network import pairs_of, validate_network
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.plots.drawing.actors import trait_of
from dmlsm.plots.drawing.arrays import (
    OBSERVED,
    Cell,
    absent_cells,
    edge_values,
    facets,
    is_lopsided,
    square,
    title,
)
from dmlsm.plots.drawing.panels import AxesLike, Entry, Panels, evenly, inches, showing
from dmlsm.plots.drawing.style import MUTED
from dmlsm.plots.drawing.text import captions, heading, literal, shortened, spelled

_BLUES = LinearSegmentedColormap.from_list("edges", ["#FFFFFF", "#6BAED6", "#08306B"])
_UNOBSERVED: dict[str, Any] = {"facecolor": "#F6D7A0", "edgecolor": "#B9770E", "hatch": "/////"}
_NO_PAIR = "#D9D9D9"
_MAX_GRID, _MAX_WRAPPED = (10, 8), 20
_GROUPS = {"group": "actor", "partner_group": "partner"}
_LONG_TAIL = 10  # above this, a few large counts would leave all the others white


def matrices(values: Any, *, order: Any = None, ax: AxesLike = None) -> AxesLike:
    """Draw matrices of edges, counts or probabilities: layers in rows, and times in columns.

    Unobserved cells are hatched. The diagonal and absent actors are grey. If ties are directed,
    rows send and columns receive. Values above 10 bring a scale that is logarithmic above 1.

    Parameters
    ----------
    values
        A network, the result of `predict`, or any array on (layer, time, actor, partner). It may
        lack `layer` or `time`. Draws are averaged. Groups, as from `contact_matrix`, may stand
        in for actors.
    order
        A trait to sort the actors by, as a name or a labelled array, or a list of actors.
    ax
        Axes to draw on. Their rows and columns decide how many layers and times are shown, by
        default up to 10 and 8, evenly spaced.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    if isinstance(values, xr.Dataset) and "edges" in values and "replicate" not in values.dims:
        values = validate_network(values)
    array = _matrices(values)
    sides = _sides(values, array)
    ordered, trait = _ordered(array, order)
    shown, columns, notes = _layout(ordered, ax)
    side = float(np.clip(9 / (columns or np.ceil(np.sqrt(len(shown)) + 0.5)), 1.25, 4.5))
    panels = Panels(ax, len(shown), size=(side, side + 0.2 * (not columns)), columns=columns)
    slices = np.array([ordered.isel(cell) for cell in shown], dtype=float)
    away, _ = _ordered(absent_cells(values, array), order)
    absent = np.array([away.isel(cell) for cell in shown])
    colors = _colors(slices, is_network=array.name in OBSERVED)
    for panel, matrix, no_pair in zip(panels.axes, slices, absent, strict=True):
        _draw(panel, matrix, no_pair, colors)
    _caption(panels, ordered, shown, is_grid=bool(columns))
    if sides:
        _name_sides(panels, *sides)
    notes.append(_name_actors(panels, ordered.get_index("actor"), trait))
    notes.append(showing(ordered.sizes["actor"], array.sizes["actor"], "actors", "as listed"))
    _key(panels, slices, absent, colors, array.name)
    panels.note(notes)
    return panels.result


def _matrices(given: Any) -> xr.DataArray:
    given = edge_values(given)
    if isinstance(given, xr.DataArray) and set(_GROUPS) <= set(given.dims):
        given = given.rename(_GROUPS)
    return square(given, "a network or dmlsm.predict(fit)['mean']")


def _sides(given: Any, array: xr.DataArray) -> tuple[str, str] | None:
    """What rows and columns stand for, unless they are alike."""
    if set(_GROUPS) <= set(given.dims):
        return "Group", "Partner group"
    directed = pairs_of(given).directed or is_lopsided(array.to_numpy().astype(float))
    return ("Sender", "Receiver") if directed else None


def _name_sides(panels: Panels, rows: str, columns: str) -> None:
    for panel in panels.axes[:: panels.columns]:
        panel.set_ylabel(f"{panel.get_ylabel()}\n{rows}".lstrip())
    for panel in panels.axes[-panels.columns :]:
        panel.set_xlabel(columns)


def _ordered(array: xr.DataArray, order: Any) -> tuple[xr.DataArray, pd.Series | None]:
    if order is None:
        return array, None
    actors, trait = array.get_index("actor"), None
    if isinstance(order, str) or (isinstance(order, xr.DataArray) and order.name != "actor"):
        trait = trait_of(array, order).sort_values(kind="stable")
    wanted = pd.Index(list(np.asarray(order, dtype=object))) if trait is None else trait.index
    indices = actors.get_indexer(wanted)
    if not len(wanted) or wanted.has_duplicates or (indices < 0).any():
        faulty = listing(wanted[(indices < 0) | wanted.duplicated()], 5) or "nobody"
        raise ValueError(f"order names {faulty}. List each of {listing(actors, 5)} at most once.")
    return array.isel(actor=indices, partner=indices), trait


def _layout(array: xr.DataArray, ax: AxesLike) -> tuple[list[Cell], int | None, list[str]]:
    """The matrices to show, the number of columns if they form a grid, and what is left out."""
    sizes = array.sizes.get("layer", 1), array.sizes.get("time", 1)
    if min(sizes) == 1 or array.ndim > 4:
        limit = _MAX_WRAPPED if ax is None else np.size(ax)
        shown, note = facets(array, PAIR_DIMS, limit)
        return shown, None, [note]
    limits = np.shape(ax) if np.ndim(ax) == 2 else _MAX_GRID
    layers, times = evenly(sizes[0], limits[0]), evenly(sizes[1], limits[1])
    notes = [showing(len(layers), sizes[0], "layers"), showing(len(times), sizes[1], "times")]
    return [{"layer": layer, "time": time} for layer in layers for time in times], len(times), notes


def _colors(values: NDArray, is_network: bool) -> ScalarMappable:
    finite = values[np.isfinite(values)]
    largest = np.abs(finite).max(initial=0)
    if (finite < 0).any():
        return ScalarMappable(Normalize(-largest, largest), mpl.colormaps["RdBu"])
    if largest > _LONG_TAIL:
        return ScalarMappable(SymLogNorm(1, linscale=0.5, vmin=0, vmax=largest), _BLUES)
    # Sparse networks would be blank on the whole scale from 0 to 1.
    is_faint = 0 < largest < 0.5 and not is_network
    return ScalarMappable(Normalize(0, largest if is_faint else max(largest, 1)), _BLUES)


def _draw(ax: Axes, matrix: NDArray, absent: NDArray, colors: ScalarMappable) -> None:
    # Many actors share a pixel, which must then blend their cells rather than pick one.
    blend: Any = {"interpolation": "none" if len(matrix) <= 60 else "antialiased"}
    ax.imshow(matrix, colors.cmap, interpolation_stage="rgba", **blend).set_norm(colors.norm)
    no_pair = np.where(absent | np.diag(np.isnan(np.diag(matrix))), 1, np.nan)
    ax.imshow(no_pair, cmap=ListedColormap([_NO_PAIR]), interpolation_stage="rgba", **blend)
    if _has_gaps(matrix, absent):
        ax.patch.set(**_UNOBSERVED)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, color=MUTED, linewidth=0.6)


def _has_gaps(values: NDArray, absent: NDArray) -> bool:
    return bool((np.isnan(values) & ~absent & ~np.eye(values.shape[-1], dtype=bool)).any())


def _caption(panels: Panels, array: xr.DataArray, shown: list[Cell], is_grid: bool) -> None:
    if not is_grid:
        panels.titles([title(array, cell) for cell in shown])
        return
    layers, times = captions(array, "layer"), captions(array, "time")
    columns = [times[at] for at in dict.fromkeys(cell["time"] for cell in shown)]
    panels.grid_titles([layers[cell["layer"]] for cell in shown[:: len(columns)]], columns)


def _name_actors(panels: Panels, actors: pd.Index, trait: pd.Series | None) -> str:
    """Tick the actors if their names fit, else their groups. Returns a note on the order."""
    side, size = inches(panels.axes[0]).min(), len(actors)
    starts: NDArray = np.zeros(1, dtype=int)
    groups: list[str] = []
    if trait is not None and trait.nunique() <= min(10, size / 2):
        first = ~trait.duplicated().to_numpy()
        starts, groups = np.flatnonzero(first), spelled(trait[first])
    ends = np.append(starts[1:], size)
    at, names = np.arange(size), spelled(actors)
    if size > 11 * side:
        fits = groups and (ends - starts).min() / size * side > 0.08
        at, names = ((starts + ends - 1) / 2, groups) if fits else (at[:0], [])
    names = [literal(name) for name in shortened(names, 16)]
    turn = 90 * (sum(len(name) + 1 for name in names) > 16 * side)
    for number, panel in enumerate(panels.axes):
        for start in starts[1:]:
            panel.axhline(start - 0.5, color=MUTED, linewidth=0.5)
            panel.axvline(start - 0.5, color=MUTED, linewidth=0.5)
        if number % panels.columns == 0:
            panel.set_yticks(at, names)
        if number + panels.columns >= len(panels.axes):
            panel.set_xticks(at, names, rotation=turn)
        panel.tick_params(length=0, labelsize="x-small")
    if trait is None:
        return "" if names else f"Rows and columns are the {size} actors."
    listed = f": {', '.join(groups)}" if groups else ""
    return f"Actors are sorted by {trait.name or 'the trait'}{listed}."


def _key(
    panels: Panels, values: NDArray, absent: NDArray, colors: ScalarMappable, name: Any
) -> None:
    entries: list[Entry] = []
    if name == "edges" and np.isin(values[~np.isnan(values)], (0, 1)).all():
        entries += [(Patch(facecolor=_BLUES(1.0), edgecolor=MUTED), "Edge")]
        entries += [(Patch(facecolor=_BLUES(0.0), edgecolor=MUTED), "No edge")]
    else:
        panels.colorbar(colors, heading(name or "value"))
    if _has_gaps(values, absent):
        entries += [(Patch(**_UNOBSERVED), "Unobserved")]
    if absent.any():
        label = "Absent" if name in OBSERVED else "Absent, or no value"
        entries += [(Patch(facecolor=_NO_PAIR, edgecolor=MUTED), label)]
    panels.legend(entries, beside=True)
