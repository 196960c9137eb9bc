"""The order in which an outbreak goes through the slices, and how long an infection lasts."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dmlsm._checks import flag, whole
from dmlsm.network.clock import is_calendar
from dmlsm.network.labels import listing, quote
from dmlsm.network.notices import warn_caller
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.readers.time.binning import as_length, has_unit

_DAY = 86400
_GAP = 1.5  # a wait of more than so many usual steps holds a break, such as a night
_ROUNDING = 1e-6  # seconds


class Schedule(NamedTuple):
    """A *step* is one slice, or with layers side by side all the slices of one time."""

    layers: pd.Index
    times: pd.Index
    step_of: NDArray  # [layer, time]
    starts: NDArray | None  # [step], in seconds from the first, if the labels tell the time
    # The first step in which a case is infectious, and the first in which it no longer is. They
    # are listed by the step of infection, and last for an index case, so that its step is -1.
    onset: NDArray
    recovery: NDArray

    @property
    def n_step(self) -> int:
        return len(self.onset) - 1


def schedule_of(
    layers: pd.Index, times: pd.Index, sequential: Any, latent: Any, infectious: Any, clock: Any
) -> Schedule:
    """Times go in order, and so do layers that are numbers or dates. Others go as listed."""
    if sequential is None and len(layers) > 1:
        raise ValueError(
            f"There are several layers ({listing(layers, 4)}). Pass sequential=True if they follow "
            "one another, as days do, or sequential=False if they are kinds of contact that go on "
            "side by side."
        )
    in_turn = sequential is not None and flag("sequential", sequential) and len(layers) > 1
    is_sorted = layers.dtype.kind in "iufm" or is_calendar(layers)
    step_of = np.broadcast_to(times.argsort().argsort(), (len(layers), len(times)))
    if in_turn:
        rank = layers.argsort().argsort() if is_sorted else np.arange(len(layers))
        step_of = rank[:, None] * len(times) + step_of
    latent, infectious = _period("latent", latent, 0), _period("infectious", infectious, 1)
    try:
        starts = _starts(layers if in_turn else None, times, step_of, _units(clock))
    except LookupError as reason:
        if isinstance(latent, float) or isinstance(infectious, float) or clock is not None:
            raise ValueError(f"A duration needs labels that tell the time, but {reason}") from None
        starts = None
    tables = _tables(int(step_of.max()) + 1, starts, latent, infectious)
    return Schedule(layers, times, step_of, starts, *tables)


def _period(name: str, given: Any, least: int) -> int | float | None:
    """A whole number of steps, a float of seconds, or None for ever."""
    if given is None and name == "infectious":
        return None
    if has_unit(given):
        return float(as_length(given, name))
    if not isinstance(given, Real):
        raise ValueError(
            f"{name} is {given!r}, expected a whole number of slices or a duration such as '2D'."
        )
    return whole(name, given, least)


def _units(clock: Any) -> dict[str, float]:
    """The seconds in one unit of each dimension's numbers."""
    if clock is None:
        return {}
    if not isinstance(clock, Mapping) or not all(
        dim in SLICE_DIMS and has_unit(unit) for dim, unit in clock.items()
    ):
        raise ValueError(
            f"clock is {clock!r}, expected what the numbers of the layers or the times count, as "
            "in {'layer': '1D', 'time': '1h'}."
        )
    return {dim: float(as_length(unit, f"the clock of {dim}")) for dim, unit in clock.items()}


def _starts(
    layers: pd.Index | None, times: pd.Index, step_of: NDArray, units: dict[str, float]
) -> NDArray:
    """A LookupError says why the labels do not tell."""
    starts = np.zeros(int(step_of.max()) + 1)
    if layers is None:
        starts[step_of[0]] = _seconds(times, "time", units)
        return starts - starts[0]
    if not units and _are_days_in_seconds(layers, times):
        units = dict.fromkeys(SLICE_DIMS, 1.0)
    if is_calendar(times) and len(times) > 1:
        raise LookupError("the times are dates, which cannot recur in each layer. Count slices.")
    within = _seconds(times, "time", units) if len(times) > 1 else 0
    # Times within a layer are read off the local clock, so the layers' starts are too.
    local = layers.tz_localize(None) if isinstance(layers, pd.DatetimeIndex) else layers
    starts[step_of] = _seconds(local, "layer", units)[:, None] + within
    if (np.diff(starts) <= 0).any():
        raise LookupError("a layer would begin before the one before it ends. Check the clock.")
    return starts - starts[0]


def _are_days_in_seconds(layers: pd.Index, times: pd.Index) -> bool:
    """As a reader labels a log of seconds that it folds into days or weeks."""
    is_numeric = layers.dtype.kind in "iuf" and times.dtype.kind in "iuf"
    return is_numeric and not (layers.to_numpy() % _DAY).any() and times.max() > 24


def _seconds(labels: pd.Index, dim: str, units: dict[str, float]) -> NDArray:
    if labels.dtype.kind in "iuf":
        if dim not in units:
            raise LookupError(
                f"the {dim}s are plain numbers, such as {labels[0]}. Count slices instead, or say "
                "what the numbers count, as in clock={'layer': '1D', 'time': '1h'}."
            )
        return (labels - labels.min()).to_numpy(float) * units[dim]
    if dim in units:
        raise ValueError(f"clock is for numbers, but a {dim} is {quote(labels[0])}. Leave it out.")
    if is_calendar(labels):
        stamps = labels.start_time if isinstance(labels, pd.PeriodIndex) else labels
        labels = pd.DatetimeIndex(stamps) - pd.DatetimeIndex(stamps)[0]
    if not isinstance(labels, pd.TimedeltaIndex):
        raise LookupError(f"the {dim}s are names, such as {quote(labels[0])}. Count slices.")
    return labels.total_seconds().to_numpy()


def _tables(
    n_step: int, starts: NDArray | None, latent: Any, infectious: Any
) -> tuple[NDArray, NDArray]:
    """An infection begins as its step ends, and an index case is infectious from the start."""
    after = np.append(np.arange(1, n_step + 1), 0)
    onset = after if isinstance(latent, float) else np.where(after, after + min(latent, n_step), 0)
    if starts is not None and n_step > 1:
        gaps = np.diff(starts)
        usual = float(np.quantile(gaps, 0.5, method="lower"))
        is_break = gaps > _GAP * usual
        ends = starts + np.append(np.where(is_break, usual, gaps), usual)
        if isinstance(latent, float) or not latent:
            moments = np.append(ends + latent, 0)
            onset = np.maximum(starts.searchsorted(moments - _ROUNDING), after)
        else:
            moments = starts[onset.clip(max=n_step - 1)]
        if isinstance(infectious, float):
            _check_length(infectious, usual)
            recovery = starts.searchsorted(moments + infectious - _ROUNDING)
            return onset, np.maximum(recovery, onset)
        if is_break.any() and (infectious or (latent and not isinstance(latent, float))):
            warn_caller(
                "A number counts slices, so the breaks between them, such as nights, do not pass "
                "for a case. Give latent and infectious as durations, such as '2D', if they should."
            )
    is_lasting = infectious is None or isinstance(infectious, float)
    return onset, onset + (n_step if is_lasting else min(infectious, n_step))


def _check_length(infectious: float, usual: float) -> None:
    if infectious < usual / _GAP:
        raise ValueError(
            f"infectious is {pd.Timedelta(infectious, 's')}, but a slice lasts "
            f"{pd.Timedelta(usual, 's')}, and a case is infectious for whole slices. Read the "
            "network with a shorter step."
        )
