"""The ties of a graph: lines, or arrows if they are directed."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import ArrowStyle, FancyArrowPatch
from numpy.typing import NDArray

_TIES_PER_ACTOR, _COLOR, _WIDTH = 4, "#4D4D4D", 3.0
_NEGATIVE = "#D55E00"  # and dashed


def strongest_ties(strength: NDArray) -> NDArray:
    """[tie, 2], weakest first: the strongest, and each actor's own two, lest it seem isolated.

    `strength` is [actor, partner], and holds an undirected tie in one triangle only.
    """
    pairs = np.argwhere(strength)
    pairs = pairs[np.argsort(strength[tuple(pairs.T)], kind="stable")]
    either = np.maximum(strength, strength.T)
    is_own = np.zeros(strength.shape, dtype=bool)
    np.put_along_axis(is_own, np.argsort(either, axis=1)[:, -2:], True, axis=1)
    kept = ((is_own | is_own.T) & (strength == either))[tuple(pairs.T)]
    kept[-_TIES_PER_ACTOR * len(strength) :] = True
    return pairs[kept]


def draw_lines(ax: Axes, ends: NDArray, look: dict[str, Any]) -> None:
    """`ends` is [tie, 2, 2], and `look` is from `tie_look`."""
    lines = LineCollection(list(ends), linewidths=look["linewidth"], gid="ties")
    lines.set(color=look["color"], linestyle=look["linestyle"])
    ax.add_collection(lines).set(alpha=look["alpha"], zorder=1)


def draw_arrows(ax: Axes, ends: NDArray, look: dict[str, Any], gap: float) -> None:
    """Arrows stop `gap` points short of an actor, and bend so that a tie and its return differ."""
    for (tail, head), width, alpha in zip(ends, look["linewidth"], look["alpha"], strict=True):
        arrow = FancyArrowPatch(
            tuple(tail),
            tuple(head),
            arrowstyle=ArrowStyle(
                "simple", head_length=4 + 2 * width, head_width=3 + 2 * width, tail_width=width
            ),
            connectionstyle="arc3,rad=0.15",
            shrinkA=gap,
            shrinkB=gap,
        )
        is_hollow = look["color"] == _NEGATIVE  # a filled arrow cannot be dashed
        arrow.set(color=look["color"], alpha=alpha, fill=not is_hollow, linewidth=0.8 * is_hollow)
        arrow.set(gid="ties", zorder=1, in_layout=False)
        ax.add_artist(arrow)


def tie_look(strength: Any, actors: int, is_negative: bool) -> dict[str, Any]:
    """Keywords for a line. Lines are thinner and fainter in a crowd."""
    scale = min(1, np.sqrt(30 / actors))
    width, alpha = 0.2 + _WIDTH * scale * strength, 0.15 + 0.5 * scale * strength
    color, dashes = (_NEGATIVE, (0, (3, 1))) if is_negative else (_COLOR, "-")
    alpha = alpha + 0.2 * is_negative
    return {"color": color, "linestyle": dashes, "linewidth": width, "alpha": alpha}
