"""The paths of actors through the latent space."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from dmlsm.model.terms.ties import ROLES
from dmlsm.network.pairs import PAIR_DIMS
from dmlsm.plots.drawing.actors import groups_of, write_names
from dmlsm.plots.drawing.arrays import facets, labelled, posterior_mean, restored, title
from dmlsm.plots.drawing.axis import abscissas, label_axis
from dmlsm.plots.drawing.panels import AxesLike, Entry, Panels, showing
from dmlsm.plots.drawing.style import MUTED, style
from dmlsm.plots.drawing.text import spelled

_MAX_PANELS, _MAX_PATHS, _MAX_NAMES = 12, 10, 40


def trajectories(aligned: Any, *, color: Any = None, ax: AxesLike = None) -> AxesLike:
    """Draw each actor's mean path through the first two latent dimensions.

    A marker stands at the last time. In a crowd, only the actors that move most have a path.
    A path breaks where its actor is absent, and its marker stands where it was last present.
    A single dimension is drawn against time. In a directed space, senders and receivers each have
    a panel on one scale: a tie is likely if its sender and receiver lie far out the same way.

    Parameters
    ----------
    aligned
        The result of `aligned_positions`, or its mean. Select on `dim` to see other dimensions.
        With two modes, either mode's, or a list of both.
    color
        A trait that sets each actor's colour and marker, as a name or a labelled array.
    ax
        Axes to draw on, one for each layer and role.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    mean, nodes = _of_all_nodes(aligned if isinstance(aligned, list | tuple) else [aligned])
    codes, groups = groups_of(nodes, color, modes := [d for d in PAIR_DIMS if d in nodes.dims])
    shown, left_out = facets(mean, ("actor", "time", "dim"), _MAX_PANELS)
    names = [name for mode in modes for name in spelled(nodes.get_index(mode))]
    times = mean.get_index("time")
    dims = [_dimension(label) for label in mean.get_index("dim")]
    paths = np.array([mean.isel(cell).isel(dim=slice(2)) for cell in shown], dtype=float)
    if len(dims) == 1:  # [panel, actor, time, 2]
        paths = np.concatenate(np.broadcast_arrays(abscissas(times)[:, None], paths), axis=-1)
    side = 5.2 if len(shown) == 1 else 3.8 if len(shown) <= 4 else 2.8
    limit = min(len(names), _MAX_PATHS if side > 3 else _MAX_PATHS // 2)
    to_name = len(names) if len(names) <= _MAX_NAMES and side > 4 else limit
    panels, named = Panels(ax, len(shown), size=(side, side)), len(names)
    panels.titles([title(mean, cell) for cell in shown])
    for panel, path in zip(panels.axes, paths, strict=True):
        moved = np.nansum(np.linalg.norm(np.diff(path, axis=1), axis=2), axis=1)
        order = np.argsort(-moved, kind="stable")
        order = order[~np.isnan(_last(path)[order]).any(axis=1)]
        _draw(panel, path, codes, order[:limit])
        if len(dims) == 1:
            label_axis(panel, times)
        else:
            _frame(panel, paths)
        named = min(named, write_names(panel, _last(path), names, order[:to_name], 5))
    panels.label(*(["Time", *dims] if len(dims) == 1 else dims[:2]))
    panels.legend(_entries(groups, spelled(times)))
    panels.note(
        [
            left_out,
            showing(2, len(dims), "dimensions", "the first"),
            showing(limit, len(names), "paths", "the longest") * (len(times) > 1),
            showing(named, len(names), "names", "as room allows"),
            "Paths cover only the times when an actor is present." * int(np.isnan(paths).any()),
        ]
    )
    return panels.result


def _of_all_nodes(given: Sequence[Any]) -> tuple[xr.DataArray, xr.Dataset]:
    """The mean positions of all modes along `actor`, and each mode's labels and traits."""
    means = dict(sorted(map(_mean, given), key=lambda found: found[0]))
    if not 0 < len(means) == len(given):
        raise ValueError(
            "A list holds the actors' positions and the partners', once each. The second is "
            "dmlsm.aligned_positions(fit, mode='partner')."
        )
    nodes = xr.merge([mean[mode].coords for mode, mean in means.items()], compat="override")
    bare = [
        mean.reset_coords(drop=True).drop_vars(mode, errors="ignore").rename({mode: "actor"})
        for mode, mean in means.items()
    ]
    return xr.concat(bare, "actor", join="exact"), nodes


def _mean(aligned: Any) -> tuple[str, xr.DataArray]:
    if isinstance(aligned, xr.Dataset) and "mean" in aligned:
        aligned = aligned["mean"]
    mode = "partner" if "partner" in getattr(aligned, "coords", ()) else "actor"
    if isinstance(aligned, xr.DataArray):
        aligned = restored(aligned, "layer", "time", mode, "dim")
        if "role" in aligned.coords and aligned["role"].values.tolist() in ROLES:
            aligned = restored(aligned, "role")
    aligned = labelled(aligned, ("time", mode, "dim"), "dmlsm.aligned_positions(fit)")
    mean = posterior_mean(aligned).dropna(mode, how="all")
    if not mean.size:
        raise ValueError(f"There is nothing to plot: every {mode} is absent. Select other labels.")
    mean = mean.assign_coords({mode: mean.get_index(mode)})
    mean = mean.isel(time=mean.get_index("time").argsort())
    return mode, mean.transpose(..., mode, "time", "dim")


def _dimension(label: Any) -> str:
    """Dimensions are labelled from 0 but spoken of from 1, which an ordinal keeps apart."""
    if not isinstance(label, int | np.integer):
        return str(label)
    suffix = {0: "st", 1: "nd", 2: "rd"}.get(int(label if label < 20 else label % 10), "th")
    return f"{label + 1}{suffix} dimension"


def _last(paths: NDArray) -> NDArray:
    """[actor, 2]: where each was when last present, or NaN if it never was."""
    steps_back = np.isnan(paths).any(axis=2)[:, ::-1].argmin(axis=1)
    return paths[np.arange(len(paths)), -1 - steps_back]


def _draw(ax: Axes, paths: NDArray, codes: NDArray, chosen: NDArray) -> None:
    for actor in np.sort(chosen):
        first = int(np.isnan(paths[actor]).any(axis=1).argmin())
        start: Any = {"marker": "o", "markevery": [first], "markersize": 2.5, "mfc": "white"}
        color = style(codes[actor]).color
        ax.plot(*paths[actor].T, color=color, linewidth=1.1, alpha=0.7, gid="path", **start)
    is_chosen = np.isin(np.arange(len(paths)), chosen)
    is_crowd = len(paths) > _MAX_NAMES and paths.shape[1] > 1
    opacity: Any = np.where(is_chosen, 1, 0.3 if is_crowd else 1)
    for code in np.unique(codes):
        members, look = codes == code, style(code)
        ax.scatter(
            _last(paths)[members, 0],
            _last(paths)[members, 1],
            s=np.where(is_chosen[members], 48, 18),
            color=look.color,
            marker=look.marker,
            edgecolors="white",
            linewidths=0.4,
            alpha=opacity[members],
            zorder=3,
        )


def _frame(ax: Axes, paths: NDArray) -> None:
    """One scale for both dimensions and all panels, with the origin in view: ties depend on the
    angles and lengths seen from there."""
    points = np.vstack([paths.reshape(-1, 2), np.zeros(2)])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    (x, y), half = (low + high) / 2, 0.56 * (high - low).max() or 1
    ax.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal", anchor="W")
    ax.axhline(0, color="#DDDDDD", linewidth=0.8, zorder=0)
    ax.axvline(0, color="#DDDDDD", linewidth=0.8, zorder=0)


def _entries(groups: list[str], times: list[str]) -> list[Entry]:
    entries = [
        (Line2D([], [], **style(code).line(linestyle="")), name) for code, name in enumerate(groups)
    ]
    dot: dict[str, Any] = {"color": MUTED, "marker": "o", "linewidth": 0.9}
    if len(times) > 1:
        entries.append((Line2D([], [], markersize=3, mfc="white", **dot), f"From time {times[0]}"))
    return [*entries, (Line2D([], [], linestyle="", **dot), f"At time {times[-1]}")]
