"""Adjacency and probability matrices, as a grid of layers by times."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from numpy.typing import NDArray

from dmlsm.network import validate_network
from dmlsm.network.labels import listing
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.plots.drawing.actors import traits_by_mode
from dmlsm.plots.drawing.adjacency import PairValues, adjacency, of_group_pairs
from dmlsm.plots.drawing.arrays import Cell, facets, title
from dmlsm.plots.drawing.colors import BLUES, cell_colors, level_ticks
from dmlsm.plots.drawing.panels import AxesLike, Entry, Panels, evenly, inches, showing
from dmlsm.plots.drawing.style import MUTED
from dmlsm.plots.drawing.text import captions, heading, literal, shortened, spelled

_UNOBSERVED: dict[str, Any] = {"facecolor": "#F6D7A0", "edgecolor": "#B9770E", "hatch": "/////"}
_NO_PAIR = "#D9D9D9"
_MAX_GRID, _MAX_WRAPPED = (10, 8), 20
_SIDES = {"directed": ("Sender", "Receiver"), "two-mode": ("Actor", "Partner")}


def matrices(values: Any, *, order: Any = None, ax: AxesLike = None) -> AxesLike:
    """Draw matrices of ties or of their estimates: layers in rows, and times in columns.

    Unobserved cells are hatched. The diagonal and absent actors are grey. If ties are directed,
    rows send and columns receive. With two modes, rows are actors and columns are partners.
    Negative values are red. Counts above 10 bring a scale that is logarithmic above 1, and the
    scale of continuous ties stops short of the most extreme 2%.

    Parameters
    ----------
    values
        A network, the result of `predict`, or any array on (layer, time, actor, partner). It may
        lack `layer` or `time`. Draws are averaged. Groups, as from `contact_matrix`, may stand
        in for actors.
    order
        A trait to sort the actors by, as a name or a labelled array, or a list of actors. With
        two modes, a name also sorts the partners, if they have that trait.
    ax
        Axes to draw on. Their rows and columns decide how many layers and times are shown, by
        default up to 10 and 8, evenly spaced.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    if isinstance(values, xr.Dataset) and "edges" in values and "replicate" not in values.dims:
        values = validate_network(values)
    whole = adjacency(values, "a network or dmlsm.predict(fit)['mean']")
    modes, array = whole.pairs.modes, whole.values
    indices, traits = _order(array, order, modes)
    ordered, away = array.isel(indices), whole.absent.isel(indices)
    shown, columns, notes = _layout(ordered, ax)
    side = float(np.clip(9 / (columns or np.ceil(np.sqrt(len(shown)) + 0.5)), 1.25, 4.5))
    height = side * float(np.clip(ordered.shape[-2] / ordered.shape[-1], 0.6, 1.5))
    panels = Panels(ax, len(shown), size=(side, height + 0.2 * (not columns)), columns=columns)
    slices = np.array([ordered.isel(cell) for cell in shown], dtype=float)
    absent = np.array([away.isel(cell) for cell in shown])
    no_pair = absent | ~whole.pairs.cells[np.ix_(*indices.values())] & np.isnan(slices)
    colors = cell_colors(slices, whole.support, whole.is_observed)
    for panel, matrix, grey in zip(panels.axes, slices, no_pair, strict=True):
        _draw(panel, matrix, grey, colors)
        panel.set_aspect("equal" if len(modes) == 1 else "auto")
    _caption(panels, ordered, shown, is_grid=bool(columns))
    sides = ("Group", "Partner group") if of_group_pairs(values) else _SIDES.get(whole.pairs.name)
    if sides:
        _name_sides(panels, *sides)
    for dim, mode in zip(PAIR_DIMS, (modes[0], modes[-1]), strict=True):
        notes.append(_name_nodes(panels, ordered.get_index(dim), traits.get(mode), modes))
    notes.append(showing(ordered.sizes["actor"], array.sizes["actor"], "actors", "as listed"))
    _key(panels, whole, slices, absent, no_pair, colors)
    panels.note(list(dict.fromkeys(notes)))
    return panels.result


def _name_sides(panels: Panels, rows: str, columns: str) -> None:
    for panel in panels.axes[:: panels.columns]:
        panel.set_ylabel(f"{panel.get_ylabel()}\n{rows}".lstrip())
    for panel in panels.axes[-panels.columns :]:
        panel.set_xlabel(columns)


def _order(
    array: xr.DataArray, order: Any, modes: tuple[str, ...]
) -> tuple[dict[str, NDArray], dict[str, pd.Series]]:
    """The indices of the rows and of the columns, and the sorted traits by mode."""
    indices, traits = {mode: np.arange(array.sizes[mode]) for mode in modes}, {}
    if isinstance(order, str) or (isinstance(order, xr.DataArray) and order.name != "actor"):
        for mode, trait in traits_by_mode(array, order, modes).items():
            traits[mode] = trait.sort_values(kind="stable")
            indices[mode] = array.get_index(mode).get_indexer(traits[mode].index)
    elif order is not None:
        actors, wanted = array.get_index("actor"), pd.Index(list(np.asarray(order, dtype=object)))
        indices["actor"] = at = actors.get_indexer(wanted)
        if not len(wanted) or wanted.has_duplicates or (at < 0).any():
            faulty = listing(wanted[(at < 0) | wanted.duplicated()], 5) or "nobody"
            raise ValueError(
                f"order names {faulty}. List each of {listing(actors, 5)} at most once."
            )
    return {"actor": indices["actor"], "partner": indices[modes[-1]]}, traits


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


def _draw(ax: Axes, matrix: NDArray, no_pair: NDArray, colors: ScalarMappable) -> None:
    # Many actors share a pixel, which must then blend their cells rather than pick one.
    blend: Any = {"interpolation": "none" if max(matrix.shape) <= 60 else "antialiased"}
    ax.imshow(matrix, colors.cmap, interpolation_stage="rgba", **blend).set_norm(colors.norm)
    grey = np.where(no_pair, 1, np.nan)
    ax.imshow(grey, cmap=ListedColormap([_NO_PAIR]), interpolation_stage="rgba", **blend)
    if (np.isnan(matrix) & ~no_pair).any():
        ax.patch.set(**_UNOBSERVED)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, color=MUTED, linewidth=0.6)


def _caption(panels: Panels, array: xr.DataArray, shown: list[Cell], is_grid: bool) -> None:
    if not is_grid:
        panels.titles([title(array, cell) for cell in shown])
        return
    layers, times = captions(array, "layer"), captions(array, "time")
    columns = [times[at] for at in dict.fromkeys(cell["time"] for cell in shown)]
    panels.grid_titles([layers[cell["layer"]] for cell in shown[:: len(columns)]], columns)


def _name_nodes(
    panels: Panels, nodes: pd.Index, trait: pd.Series | None, modes: tuple[str, ...]
) -> str:
    """Tick one side with its names if they fit, else its groups. Returns a note on the order."""
    is_rows = nodes.name == "actor"
    side, size = inches(panels.axes[0])[int(is_rows)], len(nodes)
    starts: NDArray = np.zeros(1, dtype=int)
    groups: list[str] = []
    if trait is not None and trait.nunique() <= min(10, size / 2):
        first = ~trait.duplicated().to_numpy()
        starts, groups = np.flatnonzero(first), spelled(trait[first])
    ends = np.append(starts[1:], size)
    at, names = np.arange(size), spelled(nodes)
    if size > 11 * side:
        fits = groups and (ends - starts).min() / size * side > 0.08
        at, names = ((starts + ends - 1) / 2, groups) if fits else (at[:0], [])
    names = [literal(name) for name in shortened(names, 16)]
    turn = 90 * (sum(len(name) + 1 for name in names) > 16 * side)
    for number, panel in enumerate(panels.axes):
        for start in starts[1:]:
            rule = panel.axhline if is_rows else panel.axvline
            rule(start - 0.5, color=MUTED, linewidth=0.5)
        if is_rows and number % panels.columns == 0:
            panel.set_yticks(at, names)
        if not is_rows and number + panels.columns >= len(panels.axes):
            panel.set_xticks(at, names, rotation=turn)
        panel.tick_params(length=0, labelsize="x-small")
    who = f"{modes[0 if is_rows else -1]}s"
    if trait is None:
        lines = "Rows and columns" if len(modes) == 1 else "Rows" if is_rows else "Columns"
        return "" if names else f"{lines} are the {size} {who}."
    listed = f": {', '.join(groups)}" if groups else ""
    return f"{who.title()} are sorted by {trait.name or 'the trait'}{listed}."


def _key(
    panels: Panels,
    whole: PairValues,
    values: NDArray,
    absent: NDArray,
    no_pair: NDArray,
    colors: ScalarMappable,
) -> None:
    entries, name = list[Entry](), whole.values.name
    if name == "edges" and np.isin(values[~np.isnan(values)], (0, 1)).all():
        entries += [(Patch(facecolor=BLUES(1.0), edgecolor=MUTED), "Edge")]
        entries += [(Patch(facecolor=BLUES(0.0), edgecolor=MUTED), "No edge")]
    else:
        panels.colorbar(colors, heading(name or "value"), values, level_ticks(whole.support))
    if (np.isnan(values) & ~no_pair).any():
        entries += [(Patch(**_UNOBSERVED), "Unobserved")]
    if absent.any():
        label = "Absent" if whole.is_observed else "Absent, or no value"
        entries += [(Patch(facecolor=_NO_PAIR, edgecolor=MUTED), label)]
    panels.legend(entries, beside=True)
