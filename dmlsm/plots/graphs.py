"""A weighted graph in a force-directed layout."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from dmlsm._checks import whole
from dmlsm.network.pairs import PAIR_DIMS, Pairs, pairs_among
from dmlsm.plots.drawing.actors import groups_of, write_names
from dmlsm.plots.drawing.adjacency import adjacency
from dmlsm.plots.drawing.arrays import facets, title
from dmlsm.plots.drawing.colors import diverging
from dmlsm.plots.drawing.panels import AxesLike, Entry, Panels, inches, showing
from dmlsm.plots.drawing.style import INK, style
from dmlsm.plots.drawing.text import literal, spelled
from dmlsm.plots.drawing.ties import draw_arrows, draw_lines, strongest_ties, tie_look

_MAX_PANELS, _MAX_NAMES = 12, 40
_MANY_ACTORS, _ITERATIONS = 500, 150


def graph(matrix: Any, *, shape: Any = None, seed: int = 0, ax: AxesLike = None) -> AxesLike:
    """Draw a weighted graph, in which strong ties pull actors together.

    The width of a line is the weight of its tie, and the colour of an actor is its degree: the
    sum of its weights. All ties count towards layout and degree, but only the strongest are drawn.
    Weights that are not symmetric are arrows from actor to partner, and the colour is out-degree.
    For valued ties, the degree is called strength, and width follows the square root of the
    weight. Negative ties are orange, dashed or hollow, and do not pull. Two modes differ in shape.
    An actor is left out of a panel in which it has no pair, as when it is absent.

    Parameters
    ----------
    matrix
        Weights on (actor, partner), such as ``window_mean(fit)``. Draws are averaged. Each layer
        has a panel, and all panels have one layout.
    shape
        A trait that sets the shape of each actor, as a name or a labelled array.
    seed
        Fixes the layout.
    ax
        Axes to draw on, one for each panel.

    Returns
    -------
    matplotlib.axes.Axes or an array of them
    """
    matrix, away, kind, support, _ = adjacency(matrix, "dmlsm.window_mean(fit)")
    if np.isinf(matrix).any():
        raise ValueError("A weight is infinite, but weights must be finite. Make it NaN.")
    codes, groups = groups_of(matrix, shape, kind.modes)
    shown, left_out = facets(matrix, PAIR_DIMS, _MAX_PANELS)
    names = [name for mode in kind.modes for name in spelled(matrix.get_index(mode))]
    seed, pairs = whole("seed", seed, 0), pairs_among(kind.n_node, kind.directed)
    values = _between_nodes([matrix.isel(cell) for cell in shown], kind)
    exists = pairs.cells & (_between_nodes([~away.isel(cell) for cell in shown], kind) > 0)
    present = exists.any(axis=1) | exists.any(axis=2)  # [panel, node]
    degrees = (np.nan_to_num(values) * pairs.cells).sum(axis=2)
    weights = np.nan_to_num(values - support.zero) * exists
    ties = pairs.pooled(weights, np.add) / pairs.copies * pairs.distinct
    pull = (weights + weights.swapaxes(1, 2)).clip(0) / 2
    together = np.maximum((exists | exists.swapaxes(1, 2)).sum(axis=0), 1)
    points, strongest = np.zeros((len(names), 2)), np.abs(ties).max() or 1
    if (ever := present.any(axis=0)).any():
        points[ever] = _layout((pull.sum(axis=0) / together)[np.ix_(ever, ever)], seed)
    is_valued = support.has_amounts or strongest > 1 or (ties < 0).any()
    power = 0.5 if is_valued else 1  # one long contact would leave all other lines faint
    largest = np.abs(degrees).max() or 1
    colors = ScalarMappable(Normalize(0, largest), "viridis")
    colors = diverging(largest) if (degrees < 0).any() else colors

    side = (5 if len(names) <= 60 else 7) if len(shown) == 1 else 3.8 if len(shown) <= 4 else 2.8
    panels = Panels(ax, len(shown), size=(side, side))
    drawn, unnamed = 0, 0
    orders = np.argsort(-np.abs(weights).sum(axis=2), axis=1, kind="stable")
    by_panel = zip(panels.axes, ties, degrees, present, orders, strict=True)
    for panel, tie, degree, there, order in by_panel:
        panel.set(xlim=(-1.12, 1.12), ylim=(-1.12, 1.12), aspect="equal")
        panel.set_axis_off()
        drawn += _draw_ties(panel, points, tie / strongest, power, pairs.directed)
        named = _draw_actors(panel, points, order[there[order]], degree, codes, names, colors)
        unnamed = max(unnamed, there.sum() - named)
    panels.titles([title(matrix, cell) for cell in shown])
    total = "strength" if is_valued else "degree"
    panels.colorbar(colors, ("out-" * pairs.directed + total).capitalize(), degrees)
    panels.legend(_entries(groups, ties, power, len(names)))
    unobserved = pairs.pack(np.isnan(pairs.pooled(values, np.add)) & exists).sum()
    panels.note(
        [
            left_out,
            showing(drawn, int((ties != 0).sum()), "ties", "the strongest overall and per actor"),
            showing(len(names) - unnamed, len(names), "names", "best connected first"),
            f"Unobserved pairs ({unobserved:,}) count as no tie." if unobserved else "",
            f"Ties are counted from the lowest level, {support.zero:g}." * bool(support.zero),
            "" if present.all() else "Actors are left out where they are absent.",
        ]
    )
    return panels.result


def _between_nodes(matrices: Any, pairs: Pairs) -> NDArray:
    """[panel, node, node], from [panel, actor, partner]. Within one of two modes it is 0."""
    values = np.array(matrices, dtype=float)
    if len(pairs.modes) == 1:
        return values
    square = np.pad(values, ((0, 0), (0, pairs.shape[1]), (pairs.n_actor, 0)))
    return square + square.swapaxes(1, 2)


def _layout(ties: NDArray, seed: int) -> NDArray:
    """[actor, 2] within the square from -1 to 1, by Fruchterman and Reingold (1991)."""
    from scipy.spatial import KDTree

    # A faint pull between all pairs keeps isolated actors from drifting away.
    pull = ties / (ties.max() or 1)
    pull = pull + 0.05 * (pull.mean() or 1)
    points = (_springs if len(pull) < _MANY_ACTORS else _dense_springs)(pull, seed)
    least = min(0.3, 1.05 / np.sqrt(len(points)))
    for _ in range(60):  # nudge apart the actors that would cover each other
        one, other = KDTree(points).query_pairs(least, output_type="ndarray").T
        apart = points[one] - points[other]
        distance = np.maximum(np.linalg.norm(apart, axis=1, keepdims=True), 1e-9)
        push = 0.4 * apart / distance * (least - distance)
        np.add.at(points, np.r_[one, other], np.r_[push, -push])
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return points / (np.abs(points).max() or 1)


def _springs(pull: NDArray, seed: int) -> NDArray:
    import networkx as nx  # slow to load, and no other plot needs it

    found = nx.spring_layout(nx.from_numpy_array(pull), seed=seed, iterations=_ITERATIONS)
    return np.array([found[actor] for actor in range(len(pull))])


def _dense_springs(pull: NDArray, seed: int) -> NDArray:
    """The same forces on matrices. networkx would hold a dictionary for every pair."""
    from scipy.spatial.distance import cdist

    points, ideal = np.random.default_rng(seed).random((len(pull), 2)), len(pull) ** -0.5
    for step in np.linspace(0.1, 0, _ITERATIONS, endpoint=False):
        distance = cdist(points, points).clip(0.01)
        repulsion = (ideal / distance) ** 2 - pull * distance / ideal
        force = points * repulsion.sum(axis=1, keepdims=True) - repulsion @ points
        points += step * force / np.linalg.norm(force, axis=1, keepdims=True).clip(0.01)
    points -= points.mean(axis=0)
    return points / np.abs(points).max()


def _draw_ties(ax: Axes, points: NDArray, ties: NDArray, power: float, directed: bool) -> int:
    """Returns how many are drawn."""
    strength = np.abs(ties) ** power
    pairs = strongest_ties(strength)
    for is_negative in (False, True):
        own = pairs[(ties[tuple(pairs.T)] < 0) == is_negative]
        look = tie_look(strength[tuple(own.T)], len(points), is_negative)
        if directed:
            draw_arrows(ax, points[own], look, _diameter(ax, points) / 2 + 0.5)
        elif len(own):
            draw_lines(ax, points[own], look)
    return len(pairs)


def _diameter(ax: Axes, points: NDArray) -> float:
    return min(17, 22 * inches(ax).min() / np.sqrt(len(points)))


def _draw_actors(
    ax: Axes,
    points: NDArray,
    order: NDArray,
    degree: NDArray,
    codes: NDArray,
    names: list[str],
    colors: ScalarMappable,
) -> int:
    """Draw those in `order`, and name them in that order. Returns how many are named."""
    diameter, present = _diameter(ax, points), np.isin(np.arange(len(points)), order)
    for code in np.unique(codes[present]):
        members = (codes == code) & present
        ax.scatter(
            points[members, 0],
            points[members, 1],
            s=diameter**2 * (0.8 if style(code).marker in "sD" else 1),
            c=degree[members],
            cmap=colors.cmap,
            vmin=colors.get_clim()[0],
            vmax=colors.get_clim()[1],
            marker=style(code).marker,
            edgecolors=INK,
            linewidths=0.5,
            zorder=2,
        )
    if diameter < 10 or max(map(len, names)) > 2:
        has_room = len(names) <= _MAX_NAMES and diameter >= 10
        return write_names(ax, points, names, order[: None if has_room else 8], diameter / 2 + 2)
    for actor in np.flatnonzero(present):
        (x, y), name = points[actor], names[actor]
        luminance = colors.to_rgba(degree[[actor]])[0, :3] @ (0.3, 0.59, 0.11)
        ink = "black" if luminance > 0.46 else "white"
        ax.text(x, y, literal(name), color=ink, size=0.52 * diameter, ha="center", va="center")
    return int(present.sum())


def _entries(groups: list[str], ties: NDArray, power: float, actors: int) -> list[Entry]:
    node: dict[str, Any] = {"linestyle": "none", "color": INK, "mfc": "white", "markersize": 8}
    entries = [
        (Line2D([], [], marker=style(code).marker, **node), name)
        for code, name in enumerate(groups)
    ]
    strongest = np.abs(ties).max() or 1
    ends = [end for end in (ties.max(), ties.min()) if end] or [1]
    parts = (1, 0.5, 0.2) if len(ends) == 1 else (1, 0.2)
    for weight in (float(f"{end * part:.2g}") for end in ends for part in parts):
        line = Line2D([], [], **tie_look((abs(weight) / strongest) ** power, actors, weight < 0))
        entries.append((line, f"Tie of {weight:g}"))
    return entries
