"""Actors on a plot: their groups by a trait, and their names beside their points."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from dmlsm.network.labels import listing
from dmlsm.plots.drawing.style import INK, MAX_STYLES
from dmlsm.plots.drawing.text import literal, shortened, spelled


def trait_of(array: xr.DataArray, trait: Any) -> pd.Series:
    """Each actor's value of a trait, given by name or as a labelled array on `actor`."""
    actors = array.get_index("actor")
    if isinstance(trait, xr.DataArray) and trait.dims == ("actor",):
        return trait.to_series().reindex(actors)
    traits = [n for n, coord in array.coords.items() if coord.dims == ("actor",) and n != "actor"]
    if not isinstance(trait, str) or trait not in traits:
        raise ValueError(
            f"There is no trait {trait!r}. The traits here are: {listing(traits) or 'none'}. "
            "Name one of them, or pass a labelled array on 'actor'."
        )
    return pd.Series(array[trait].values, actors, name=trait)


def groups_of(array: xr.DataArray, trait: Any) -> tuple[NDArray, list[str]]:
    """A group number for each actor, and a caption for each group.

    Where there are more values than styles, numbers go by quartile and rare values are pooled.
    """
    if trait is None:
        return np.zeros(array.sizes["actor"], dtype=int), []
    values = trait_of(array, trait)
    if values.nunique() > MAX_STYLES and values.dtype.kind in "iuf":
        quartiles = values.groupby(pd.qcut(values, 4, duplicates="drop"), observed=True)
        codes = quartiles.ngroup().fillna(-1).to_numpy(int)
        names = [f"{part.min():g} to {part.max():g}" for _, part in quartiles]
    else:
        counts = values.value_counts()
        common = counts.index if len(counts) <= MAX_STYLES else counts.index[: MAX_STYLES - 1]
        codes, labels = pd.factorize(values.where(values.isin(common)), sort=True)
        names = spelled(labels)
        if len(common) < len(counts):
            codes = np.where((codes < 0) & values.notna(), len(names), codes)
            names.append(f"{len(counts) - len(common)} others")
    if (codes < 0).any():
        codes, names = np.where(codes < 0, len(names), codes), [*names, "Unknown"]
    return codes, [f"{values.name}: {name}" if values.name else name for name in names]


def write_names(ax: Axes, points: NDArray, names: list[str], order: NDArray, gap: float) -> int:
    """Write names `gap` points from their places, in `order`, where they cover no other name.

    Returns how many found room.
    """
    ax.apply_aspect()
    names, taken = shortened(names, 18), list[Bbox]()
    for actor in order:
        text = ax.annotate(
            literal(names[actor]),
            tuple(points[actor]),
            (0, 0),
            textcoords="offset points",
            fontsize="x-small",
            color=INK,
            path_effects=[withStroke(linewidth=2, foreground="white")],
            in_layout=False,
            zorder=5,
        )
        inward = 1 if points[actor, 0] < np.mean(ax.get_xlim()) else -1
        for right, up in ((inward, 0), (0, 1), (0, -1), (-inward, 0)):
            text.set(position=(gap * right, gap * up), ha=("center", "left", "right")[right])
            text.set(va=("center", "bottom", "top")[up])
            box = text.get_window_extent().padded(1)
            if not box.count_overlaps(taken):
                taken.append(box)
                break
        else:
            text.remove()
    return len(taken)
