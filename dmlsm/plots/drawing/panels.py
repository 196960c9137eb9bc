"""The axes of a figure, new or the user's own, with their legend and footnote."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import SymLogNorm
from numpy.typing import NDArray

from dmlsm.plots.drawing.style import MUTED
from dmlsm.plots.drawing.text import literal

AxesLike = Any  # one Axes, or an array or list of them
Entry = tuple[Any, str]  # of a legend: an artist and its caption


class Panels:
    """`count` axes in rows of `columns`, each of `size` inches unless the user gave them."""

    def __init__(
        self,
        ax: AxesLike | None,
        count: int = 1,
        *,
        size: tuple[float, float],
        columns: int | None = None,
        sharey: Any = False,
    ) -> None:
        self._is_new = ax is None
        self.columns = columns or _columns(count)
        if ax is None:
            ax = _new_axes(count, self.columns, size, sharey)
        self.result = ax
        self.axes = _checked(ax, count, self.columns)
        if np.ndim(ax) == 2:
            self.columns = np.shape(ax)[1]
        self.figure: Any = self.axes[0].figure
        # The margins are free for a legend and a footnote only if no other plot shares them.
        self._has_margins = self._is_new or (
            set(self.figure.axes) == set(self.axes) and self.figure.get_constrained_layout()
        )
        for panel in self.axes:
            panel.spines[["top", "right"]].set_visible(False)
            panel.tick_params(labelsize="small")

    def titles(self, texts: Sequence[str]) -> None:
        for panel, text in zip(self.axes, texts, strict=False):
            panel.set_title(literal(text, max(10, int(14 * inches(panel)[0]))), fontsize="medium")

    def grid_titles(self, rows: Sequence[str], columns: Sequence[str]) -> None:
        """Name each column once, above it, and each row once, on its left."""
        self.titles(columns)
        for panel, text in zip(self.axes[:: len(columns)], rows, strict=True):
            panel.set_ylabel(literal(text, max(14, int(12 * inches(panel)[1]))))

    def label(self, x: str, y: str) -> None:
        """Name the axes that the panels have in common, along the bottom and the left."""
        for number, panel in enumerate(self.axes):
            if number + self.columns >= len(self.axes):
                panel.set_xlabel(literal(x))
            else:
                panel.tick_params(labelbottom=False)
            if number % self.columns == 0:
                panel.set_ylabel(literal(y, int(12 * inches(panel)[1]) + 1))

    def legend(self, entries: Sequence[Entry], *, beside: bool = False) -> None:
        """A legend in the margin. In a shared figure it is in a panel, or `beside` one if the
        figure's layout can make room."""
        if not entries:
            return
        options: dict[str, Any] = {"fontsize": "small", "handlelength": 2.6, "frameon": False}
        owner: Any = self.axes[: self.columns][-1]
        if self._has_margins:
            owner, options["loc"] = self.figure, "outside right upper"
        elif beside and self.figure.get_constrained_layout():
            options |= {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        else:
            options |= {"loc": "best", "frameon": True}
        handles = [handle for handle, _ in entries]
        # Texts are set afterwards, as matplotlib may drop an entry that starts with "_".
        legend = owner.legend(handles, ["-"] * len(handles), **options)
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(literal(label, 30))
        self._grow(legend.get_window_extent().width / self.figure.dpi, 0)

    def colorbar(
        self,
        colors: ScalarMappable,
        label: str,
        values: NDArray,
        words: Mapping[float, str] | None = None,
    ) -> None:
        """An end is pointed if some `values` lie beyond it. `words` may replace the numbers."""
        low, high = colors.get_clim()
        beyond = bool((values < low).any()) + 2 * bool((values > high).any())
        look = {"aspect": 24, "pad": 0.02, "extend": ("neither", "min", "max", "both")[beyond]}
        self._grow(0.8, 0)
        rows = math.ceil(len(self.axes) / self.columns)
        bar = self.figure.colorbar(
            colors, ax=self.axes, shrink=min(0.7, 2 / rows), anchor=(0, 0), **look
        )
        within = {at: word for at, word in (words or {}).items() if low <= at <= high}
        if len(within) > 1:
            bar.set_ticks(list(within), labels=[literal(word, 16) for word in within.values()])
        if isinstance(colors.norm, SymLogNorm):
            ticks = np.append(0, np.outer(10.0 ** np.arange(16), [1, 3]))
            ticks = ticks[ticks <= colors.norm.vmax]
            bar.set_ticks(ticks.tolist(), labels=[f"{tick:,.0f}" for tick in ticks])
        bar.set_label(literal(label))
        bar.ax.tick_params(labelsize="small")

    def note(self, sentences: Sequence[str]) -> None:
        """A footnote, which says above all what was left out."""
        text = " ".join(filter(None, sentences))
        if not text:
            return
        look: dict[str, Any] = {"fontsize": "small", "color": MUTED, "ha": "left", "gid": "note"}
        if self._has_margins:
            text = literal(text, int(15 * self.figure.bbox.width / self.figure.dpi))
            self.figure.supxlabel(text, x=0.01, **look)
            self._grow(0, 0.16 * (1 + text.count("\n")))
        else:
            panel = self.axes[-1]
            under = (
                "axes fraction",
                lambda drawer: panel.xaxis.get_tightbbox(drawer) or panel.bbox,
            )
            anchor: Any = {"xycoords": under, "textcoords": "offset points", "va": "top"}
            text = literal(text, int(17 * inches(panel)[0]) + 1)
            panel.annotate(text, (0, 0), (0, -4), **anchor, **look)

    def _grow(self, width: float, height: float) -> None:
        if self._is_new:
            self.figure.set_size_inches(self.figure.get_size_inches() + np.array([width, height]))


def inches(ax: Axes) -> NDArray:
    """The width and height of a panel."""
    return np.array(ax.bbox.size) / ax.figure.dpi


def evenly(total: int, limit: int) -> NDArray:
    """At most `limit` positions out of `total`, the first and the last among them."""
    return np.linspace(0, total - 1, min(total, limit)).round().astype(int)


def showing(shown: int, total: int, what: str, how: str = "evenly spaced") -> str:
    """The sentence that owns up to a subset, or nothing if all are shown."""
    return f"Showing {shown:,} of {total:,} {what}, {how}." if shown < total else ""


def _columns(count: int) -> int:
    """Few columns and few empty places."""
    if count <= 3:
        return count
    return min(
        range(2, 6), key=lambda c: 2 * (-count % c) + 1.5 * abs(c - math.ceil(count / c) - 0.4)
    )


def _new_axes(count: int, columns: int, size: tuple[float, float], sharey: Any) -> AxesLike:
    rows = math.ceil(count / columns)
    _, grid = plt.subplots(
        rows,
        columns,
        figsize=(columns * size[0] + 0.6, rows * size[1] + 0.6),
        sharey=sharey,
        squeeze=False,
        layout="constrained",
    )
    for spare in grid.flat[count:]:
        spare.remove()
    if count == 1:
        return grid.item()
    return grid.squeeze() if grid.size == count else grid.ravel()[:count]


def _checked(ax: AxesLike, count: int, columns: int) -> list[Axes]:
    axes = list(np.ravel(np.asarray(ax, dtype=object)))
    if wrong := [panel for panel in axes if not isinstance(panel, Axes)]:
        raise TypeError(
            f"ax must be a matplotlib Axes or an array of them, not {type(wrong[0]).__name__}."
        )
    if len(axes) != count:
        shape = f"{count // columns}, {columns}" if count % columns == 0 else count
        raise ValueError(
            f"This plot has {count} panel{'s' * (count != 1)}, but ax holds {len(axes)}. Pass the "
            f"axes of plt.subplots({shape}), select less with .sel, or leave ax out."
        )
    return axes
