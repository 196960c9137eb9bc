"""R's dimnames are text, while a network's labels have types. This maps between them."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from dmlsm.network import support_of
from dmlsm.network.labels import DIMS, as_times

_SCIENTIFIC = re.compile(r"-?[1-9](\.[0-9]+)?e\+[0-9]{2}")  # R's name for an id such as 100000


@dataclass
class Labels:
    """The network that a call is about, and the names that R gave to its times, in order."""

    network: xr.Dataset | None = None
    time_names: list[str] = field(default_factory=list)
    reordered: bool = False

    def to_text(self, dim: str, index: pd.Index) -> list[str]:
        if dim in ("chain", "draw", "replicate", "run", "step"):
            return [str(number + 1) for number in range(len(index))]
        spelt = {label: text for text, label in self._known(dim).items()}
        return [spelt.get(label, text) for label, text in zip(index, _text(index), strict=True)]

    def from_text(self, dim: str, values: list[Any]) -> list[Any]:
        """Labels of the network where the values name them, and otherwise the values."""
        known = self._known(dim)
        if not known:
            return values
        return [self._one(dim, value, known) for value in values]

    def default(self, dim: str, size: int) -> pd.Index | None:
        """An axis without names follows the network."""
        if self.network is None or dim not in DIMS:
            return None
        if dim == "time" and self.reordered:
            raise ValueError(
                "The network's times were given out of order, so an array without time names "
                "is ambiguous. Give it dimnames."
            )
        if size != self.network.sizes[dim]:
            raise ValueError(
                f"The array has {size} unnamed {dim}s, but the network has "
                f"{self.network.sizes[dim]}. Give it dimnames."
            )
        return self.network.indexes[dim]

    def _known(self, dim: str) -> dict[str, Any]:
        if self.network is not None and dim == "level":
            levels = getattr(support_of(self.network), "labels", [])
            return dict(zip(_text(pd.Index(levels)), levels, strict=True))
        if self.network is None or dim not in DIMS:
            return {}
        index = self.network.indexes[dim]
        names = self.time_names if dim == "time" and self.time_names else _text(index)
        return dict(zip(names, index, strict=True))

    @staticmethod
    def _one(dim: str, value: Any, known: dict[str, Any]) -> Any:
        if isinstance(value, bool):
            return value
        if dim != "time":
            text = _text(pd.Index([value]))[0]
            if text not in known and _SCIENTIFIC.fullmatch(text):
                text = f"{float(text):.0f}"
            label = known.get(text, value)
            return _like(label, pd.Index(known.values())) if dim == "layer" else label
        if not isinstance(value, str):
            return value
        if value in known:
            return known[value]
        first = next(iter(known.values()))
        if isinstance(first, str):  # a later wave, such as "next"
            return value
        if isinstance(first, pd.Timedelta) and ":" in value:
            return pd.Timedelta(value)
        time = as_times(pd.Index([value]))[0]
        zone = getattr(first, "tz", None)
        naive = isinstance(time, pd.Timestamp) and time.tz is None
        return time.tz_localize(zone) if zone and naive else time


def _like(label: Any, layers: pd.Index) -> Any:
    """The name of a new layer is text too, even if the others are numbers or dates."""
    if isinstance(label, str) and layers.dtype.kind in "iufM":
        with suppress(ValueError):
            return as_times(pd.Index([label]))[0]
    return label


def _text(index: pd.Index) -> list[str]:
    """Each label's text depends on that label alone, so a subset is spelt like the whole."""

    def spell(label: Any) -> str:
        if isinstance(label, float):
            return str(label).removesuffix(".0")
        if isinstance(label, pd.Timestamp):
            return str(label).removesuffix(" 00:00:00")
        return str(label)

    return [spell(label) for label in index]
