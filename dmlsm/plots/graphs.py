"""A weighted graph in a force-directed layout."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from dmlsm._checks import whole
from dmlsm.plots.actors import groups_of, write_names
from dmlsm.plots.arrays import facets, labelled, posterior_mean, restored, square, title
from dmlsm.plots.panels import AxesLike, Panels, inches, showing
from dmlsm.plots.style import INK, style
from dmlsm.plots.text import literal, spelled

_TIES_PER_ACTOR, _MAX_PANELS, _MAX_NAMES = 4, 12, 40
_TIE_COLOR, _TIE_WIDTH = "#4D4D4D", 3.0


def graph(matrix: Any, *, shape: Any = None, ax: AxesLike = None, seed: int = 0) -> AxesLike:
    """Draw a weighted graph, in which strong ties pull actors together.

    The width of a line is the weight of its tie, and the colour of an actor is its degree: the
    sum of its weights. All ties count towards layout and degree, but only the strongest are drawn.

    Parameters
    ----------
    matrix
        Weights on (actor, partner), such as ``window_mean(fit)``. Draws are averaged. Each layer
        has a panel, and all panels have one layout.
    shape
        A trait that sets the shape of each actor, as a name or a labelled array.
    ax
        Axes to draw on, one for each panel.
    seed
        Fixes the layout.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    matrix = _weights(matrix)
    codes, groups, trait = groups_of(matrix, shape)
    shown, left_out = facets(matrix, ("actor", "partner"), _MAX_PANELS)
    names, seed = spelled(matrix.get_index("actor")), whole("seed", seed, 0)
    values = np.array([matrix.isel(cell) for cell in shown], dtype=float)  # [panel, actor, partner]
    values[:, np.eye(len(names), dtype=bool)] = 0
    weights = np.nan_to_num(values)
    degrees, ties = weights.sum(axis=2), (weights + weights.swapaxes(1, 2)) / 2
    points, strongest = _layout(ties.mean(axis=0), seed), ties.max() or 1
    colors = ScalarMappable(Normalize(0, degrees.max() or 1), "viridis")

    side = (5 if len(names) <= 60 else 7) if len(shown) == 1 else 3.8 if len(shown) <= 4 else 2.8
    panels = Panels(ax, len(shown), size=(side, side))
    drawn, named = 0, len(names)
    for panel, tie, degree in zip(panels.axes, ties, degrees, strict=True):
        panel.set(xlim=(-1.12, 1.12), ylim=(-1.12, 1.12), aspect="equal")
        panel.set_axis_off()
        drawn += _draw_ties(panel, points, tie / strongest)
        named = min(named, _draw_actors(panel, points, degree, codes, names, colors))
    panels.titles([title(matrix, cell) for cell in shown])
    panels.colorbar(colors, "Degree")
    panels.legend(_entries(groups, trait, strongest, len(names)))
    unobserved = np.triu(np.isnan(values + values.swapaxes(1, 2))).sum()
    panels.note(
        [
            left_out,
            showing(
                drawn,
                len(np.argwhere(np.triu(ties))),
                "ties",
                "the strongest overall and per actor",
            ),
            showing(named, len(names), "names", "highest degree first"),
            f"Unobserved pairs ({unobserved:,}) count as no tie." if unobserved else "",
        ]
    )
    return panels.result


def _weights(given: Any) -> xr.DataArray:
    if isinstance(given, xr.Dataset):
        given = next((given[name] for name in ("mean", "edges") if name in given), given)
    given = labelled(given, ("actor", "partner"), "dmlsm.window_mean(fit)")
    matrix = square(restored(posterior_mean(given), "layer", "time"))
    if (faulty := (matrix < 0) | np.isinf(matrix)).any():
        raise ValueError(
            f"A weight is {matrix.values[faulty.values][0]:g}, but weights must be finite and not "
            "negative. Pass probabilities or counts."
        )
    return matrix


def _layout(ties: NDArray, seed: int) -> NDArray:
    """[actor, 2] within the square from -1 to 1."""
    import networkx as nx  # slow to load, and no other plot needs it

    # A faint pull between all pairs keeps isolated actors from drifting away.
    pull = ties / (ties.max() or 1)
    pull = pull + 0.05 * (pull.mean() or 1)
    found = nx.spring_layout(nx.from_numpy_array(pull), seed=seed, iterations=150)
    points = np.array([found[actor] for actor in range(len(ties))])
    least = min(0.3, 1.05 / np.sqrt(len(points)))
    for _ in range(60):  # nudge apart the actors that would cover each other
        apart = points[:, None] - points
        distance = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
        points += 0.4 * (apart / distance * np.maximum(least - distance, 0)).sum(axis=1)
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return points / (np.abs(points).max() or 1)


def _draw_ties(ax: Axes, points: NDArray, strength: NDArray) -> int:
    """Draw the strongest ties, and each actor's own two, lest it seem isolated. Count them."""
    pairs = np.argwhere(np.triu(strength))
    pairs = pairs[np.argsort(strength[tuple(pairs.T)], kind="stable")]
    is_own = np.zeros(strength.shape, dtype=bool)
    np.put_along_axis(is_own, np.argsort(strength, axis=1)[:, -2:], True, axis=1)
    kept = (is_own | is_own.T)[tuple(pairs.T)]
    kept[-_TIES_PER_ACTOR * len(points) :] = True
    pairs = pairs[kept]
    if len(pairs):
        width, alpha = _tie_look(strength[tuple(pairs.T)], len(points))
        lines = LineCollection(list(points[pairs]), linewidths=width, colors=_TIE_COLOR, gid="ties")
        ax.add_collection(lines).set(alpha=alpha, zorder=1)
    return len(pairs)


def _tie_look(strength: Any, actors: int) -> tuple[Any, Any]:
    """Width and opacity. Lines are thinner and fainter in a crowd."""
    room = min(1, np.sqrt(30 / actors))
    return 0.2 + _TIE_WIDTH * room * strength, 0.15 + 0.5 * room * strength


def _draw_actors(
    ax: Axes,
    points: NDArray,
    degree: NDArray,
    codes: NDArray,
    names: list[str],
    colors: ScalarMappable,
) -> int:
    """Returns how many actors are named."""
    diameter = min(17, 22 * inches(ax).min() / np.sqrt(len(points)))
    for code in np.unique(codes):
        members = codes == code
        ax.scatter(
            points[members, 0],
            points[members, 1],
            s=diameter**2 * (0.8 if style(code).marker in "sD" else 1),
            c=degree[members],
            cmap=colors.cmap,
            vmin=0,
            vmax=colors.get_clim()[1],
            marker=style(code).marker,
            edgecolors=INK,
            linewidths=0.5,
            zorder=2,
        )
    if diameter < 10 or max(map(len, names)) > 2:
        order = np.argsort(-degree, kind="stable")
        has_room = len(names) <= _MAX_NAMES and diameter >= 10
        return write_names(ax, points, names, order[: None if has_room else 8], diameter / 2 + 2)
    for (x, y), name, shade in zip(points, names, degree / colors.get_clim()[1], strict=True):
        ink = "black" if shade > 0.55 else "white"
        ax.text(x, y, literal(name), color=ink, size=0.52 * diameter, ha="center", va="center")
    return len(names)


def _entries(groups: list[str], trait: str, strongest: float, actors: int) -> list[tuple[Any, str]]:
    node: dict[str, Any] = {"linestyle": "none", "color": INK, "mfc": "white", "markersize": 8}
    entries = [
        (Line2D([], [], marker=style(code).marker, **node), f"{trait}: " * bool(trait) + name)
        for code, name in enumerate(groups)
    ]
    for weight in (float(f"{strongest * part:.2g}") for part in (1, 0.5, 0.2)):
        width, alpha = _tie_look(weight / strongest, actors)
        line = Line2D([], [], color=_TIE_COLOR, linewidth=width, alpha=alpha)
        entries.append((line, f"Tie of {weight:g}"))
    return entries
