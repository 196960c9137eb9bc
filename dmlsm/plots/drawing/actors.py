"""Actors on a plot: their groups by a trait, and their names beside their points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from dmlsm.network.labels import TRAIT_PREFIX, listing, traits_of
from dmlsm.plots.drawing.style import INK, MAX_STYLES
from dmlsm.plots.drawing.text import literal, shortened, spelled


def traits_by_mode(
    array: xr.DataArray | xr.Dataset, trait: Any, modes: Sequence[str]
) -> dict[str, pd.Series]:
    """The values of a trait, given by name or as a labelled array, in each mode that has it."""
    if isinstance(trait, xr.DataArray) and trait.ndim == 1 and trait.dims[0] in modes:
        return {str(trait.dims[0]): trait.to_series().reindex(array.get_index(trait.dims[0]))}
    known = {mode: traits_of(array.coords.to_dataset(), mode) for mode in modes}
    names = (trait, TRAIT_PREFIX["partner"] + trait) if isinstance(trait, str) else ()
    found = {mode: own[name] for mode, own in known.items() for name in names[::-1] if name in own}
    if not found:
        choices = listing(name for own in known.values() for name in own)
        raise ValueError(
            f"There is no trait {trait!r}. The traits here are: {choices or 'none'}. "
            f"Name one of them, or pass a labelled array on {' or '.join(map(repr, modes))}."
        )
    return found


def groups_of(
    array: xr.DataArray | xr.Dataset, trait: Any, modes: Sequence[str]
) -> tuple[NDArray, list[str]]:
    """A group number for each node, and a caption for each group. Two modes share no group."""
    traits = {} if trait is None else traits_by_mode(array, trait, modes)
    codes, captions = list[NDArray](), list[str]()
    for mode in modes:
        own, names = np.zeros(array.sizes[mode], dtype=int), [""]
        if mode in traits:
            own, names = _grouped(traits[mode])
        if len(modes) > 1:
            names = [f"{mode.title()}s, {name}".removesuffix(", ") for name in names]
        codes.append(own + len(captions))
        captions += filter(None, names)
    return np.concatenate(codes), captions


def _grouped(values: pd.Series) -> tuple[NDArray, list[str]]:
    """Where there are more values than styles, numbers go by quartile and rare ones are pooled."""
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
    trait = str(values.name or "").removeprefix(TRAIT_PREFIX["partner"])
    return codes, [f"{trait}: {name}" if trait else name for name in names]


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
