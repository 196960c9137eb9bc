"""The user's labels as text that matplotlib draws literally."""

import textwrap
from collections.abc import Hashable, Iterable
from typing import Any

import matplotlib as mpl
import pandas as pd
import xarray as xr

BETTER = {  # the scores, and which way each improves
    "auc": "higher",
    "accuracy": "higher",
    "log_loss": "lower",
    "brier": "lower",
    "log_score": "lower",
    "crps": "lower",
    "rps": "lower",
    "rmse": "lower",
    "mean_absolute_error": "lower",
}
_HEADINGS = {
    "auc": "AUC",
    "brier": "Brier score",
    "contact_matrix": "Expected total per member",
    "continuous": "Value",
    "crps": "CRPS",
    "nonzero": "Chance of a tie",
    "ordinal": "Level",
    "rmse": "RMSE",
    "rps": "Ranked probability score",
    "sd": "Standard deviation",
}
_CAPTIONS: dict[Hashable, dict[str, str]] = {
    "direction": {"out": "Sent (out)", "in": "Received (in)"},
    "role": {"sender": "As sender", "receiver": "As receiver"},
}


def literal(text: Any, width: int | None = None) -> str:
    """Text that is never read as mathematics, wrapped to `width` characters."""
    lines = textwrap.fill(str(text), width) if width else str(text)
    return lines.replace("$", r"\$") if mpl.rcParams["text.parse_math"] else lines


def heading(name: Any) -> str:
    """The name of a quantity or dimension as an axis shows it."""
    words = str(name)[:1] + str(name)[1:].replace("_", " ")
    return _HEADINGS.get(str(name), words[:1].upper() + words[1:])


def spelled(labels: Iterable[Any]) -> list[str]:
    """Labels in one format, with no more digits than they need."""
    index = labels if isinstance(labels, pd.Index) else pd.Index(list(labels), tupleize_cols=False)
    if isinstance(index, pd.DatetimeIndex):
        return _dates(index)
    if isinstance(index, pd.TimedeltaIndex):
        return _durations(index)
    if index.dtype.kind == "f":
        return [f"{label:.{6 if index.dtype.itemsize < 8 else 13}g}" for label in index]
    return [str(label) for label in index]


def shortened(texts: list[str], width: int) -> list[str]:
    """Cut the middle out of long texts, unless two would then look the same."""
    half = width // 2
    short = [text if len(text) <= width else f"{text[:half]}…{text[1 - half :]}" for text in texts]
    return short if len(set(short)) == len(set(texts)) else texts


def captions(array: xr.DataArray, dim: Hashable) -> list[str]:
    """A caption for each label of a dimension: "home" stands alone, 3 becomes "Layer 3"."""
    index = array[dim].to_index()
    if index.dtype.kind in "iufb":
        return [f"{heading(dim)} {text}" for text in spelled(index)]
    spoken = _CAPTIONS.get(dim, {})
    return [spoken.get(text, text) for text in spelled(index)]


def _dates(index: pd.DatetimeIndex) -> list[str]:
    local = index.tz_localize(None)
    if (local == local.normalize()).all():
        return list(index.strftime("%Y-%m-%d"))
    if (local == local.floor("min")).all():
        # When the clocks go back, only the zone tells two hours apart.
        return list(index.strftime("%Y-%m-%d %H:%M" + " %Z" * local.has_duplicates))
    return list(index.astype(str))


def _durations(index: pd.TimedeltaIndex) -> list[str]:
    seconds = index.total_seconds().to_numpy()
    if seconds.any() and not (seconds % 86400).any():
        return [f"{value / 86400:.0f} d" for value in seconds]
    if not (seconds % 60).any():
        clock = [divmod(int(abs(value)) // 60, 60) for value in seconds]
        return [f"{'-' * bool(s < 0)}{h}:{m:02}" for s, (h, m) in zip(seconds, clock, strict=True)]
    return [f"{value:.12g} s" for value in seconds]
