"""How series differ from one another: never by colour alone."""

from typing import Any, NamedTuple

# Okabe and Ito's palette for colour-blind readers, with grey for its pale yellow.
_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "p")
_DASHES = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "----", "oo")

MAX_STYLES = len(_COLORS)
INK = "#222222"
MUTED = "#666666"


class Style(NamedTuple):
    color: str
    marker: str
    dashes: Any
    hatch: str

    def line(self, **changes: Any) -> dict[str, Any]:
        """Keywords for `Axes.plot`."""
        return {"color": self.color, "marker": self.marker, "linestyle": self.dashes, **changes}


def style(number: int) -> Style:
    """The look of a series. The cycles differ in length, so a repeated colour looks different."""
    cycles: tuple[Any, ...] = (_COLORS, _MARKERS, _DASHES, _HATCHES)
    return Style(*(cycle[number % len(cycle)] for cycle in cycles))
