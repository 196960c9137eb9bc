"""Guess which columns hold the times, and how to bin them."""

import re

import numpy as np
import pandas as pd

from dmlsm.cli.guessing.command import Guess
from dmlsm.cli.guessing.profile import Profile

TIMES = (
    r"t|ts|(date)?time(stamp)?|date|year|yr|quarter|month|week|day|hour|minute|wave|period|round"
    r"|session|season|start|onset|begin|first|since|(st|start)year"
)
ENDS = r"end|stop|last|until|terminus|finish|end(year|date|time)"

_MOST_TIMES = 60
_HOUR, _DAY = 3600, 86400
_STEPS = {
    "1min": 60,
    "10min": 600,
    "1h": _HOUR,
    "1D": _DAY,
    "1 week": 7 * _DAY,
    "1 month": 30 * _DAY,
    "1 year": 365 * _DAY,
}
_CLOCK = r"\d\d?:\d\d(:[\d.]+)?( ?[AaPp][Mm])?"
_WAVE = r"(?i)(wave|w|t|time|round)[ _]?\d+|pre|post|\d{4}-?[QW]\d+|\d{4}-\d\d"


def add_timing(guess: Guess, columns: list[Profile], *, has_spells: bool = True) -> list[Profile]:
    """Add the options about time, and return the columns that they use."""
    ends = [column for column in columns if column.is_named(ENDS) and has_spells]
    time = _find_time([column for column in columns if column not in ends])
    if time is None:
        guess.reasons.append("No column looks like a time, so the network has one time only.")
        return []
    others = [column for column in columns if column is not time]
    hours = [column for column in columns if column.is_named("hour") and column.is_whole]
    days = [column for column in columns if column.is_named("day") and column.is_whole]
    if hours and days:
        guess.add("time", hours[0].key)
        guess.add("layer", days[0].key, why="Each day is a layer, and its hours are the times.")
        return [hours[0], days[0]]
    is_day = time.is_date and not time.texts.str.contains(":").any()
    clocks = [column for column in others if is_day and column.matches(_CLOCK)][:1]
    guess.add("time", time.key, *(clock.key for clock in clocks))
    guess.reasons.append(f"Column {time.key} holds the time.")
    ends = [end for end in ends if end.is_date == time.is_date and not clocks][:1]
    if ends:
        guess.looks_like = "a list of spells"
        guess.add("end", ends[0].key, why=f"Each tie lasts until the time in column {ends[0].key}.")
        are_years = time.matches(r"(1[6-9]|20)\d\d")
        if are_years or (time.is_whole and (ends[0].values == time.values).any()):
            guess.add("inclusive-end", why="A tie still holds at its end time.")
    _add_bins(guess, time, ends)
    return [time, *clocks, *ends]


def _find_time(columns: list[Profile]) -> Profile | None:
    def rank(column: Profile) -> tuple[bool, ...]:
        is_bare = not column.name and column.numbers is not None
        return (
            column.is_date,
            column.is_named(TIMES),
            column.matches(_WAVE) or column.matches(r"(19|20)\d\d"),
            is_bare and len(column.texts) > 1 and bool((np.diff(column.values) >= 0).all()),
            is_bare and column.is_whole and column.values.max() > 1000,
        )

    best = max((column for column in columns if len(column.texts)), key=rank, default=None)
    return best if best and any(rank(best)) else None


def _add_bins(guess: Guess, time: Profile, ends: list[Profile]) -> None:
    seconds = _read_as_dates(guess, time)
    if len(time.texts) <= _MOST_TIMES and not ends:
        return
    if seconds is not None:
        last = [_seconds(end) for end in ends if end.is_date]
        _add_durations(guess, np.concatenate([seconds, *last]), _STEPS)
    elif time.numbers is not None:
        values = np.concatenate([column.values for column in (time, *ends)])
        values = values[np.isfinite(values)]
        if np.ptp(values) > 2 * _HOUR:
            guess.reasons.append("The times count seconds from a midnight.")
            _add_durations(guess, values, {str(length): length for length in _STEPS.values()})
        elif ends or not time.is_whole or len(time.texts) > 2 * _MOST_TIMES:
            least = max(np.ptp(values) / (2 * _MOST_TIMES), 1 if time.is_whole else 1e-3)
            unit = 10 ** np.floor(np.log10(least))
            step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
            guess.add("step", f"{step:g}", why=f"Times are put in bins of {step:g}.")


def _read_as_dates(guess: Guess, time: Profile) -> np.ndarray | None:
    """The seconds of a sample of rows, if the column holds dates."""
    if time.is_date:
        if time.matches(r"(0?\d|1[0-2])[-/.](0?\d|1[0-2])[-/.].*"):
            why = "Dates have the day first. If not, use --date-format month-first."
            guess.add("date-format", "day-first", why=why)
        return _seconds(time)
    month = r"(19|20)\d\d(0[1-9]|1[0-2])"
    for pattern, form in ((month, "%Y%m"), (rf"{month}[0-3]\d", "%Y%m%d")):
        if time.matches(pattern):
            guess.add("date-format", form, why=f"A time such as {time.texts[0]} is a date.")
            return _seconds(time, form)
    for unit, form in ((1, "unix"), (1000, "unix-ms")):
        if time.numbers is not None and (abs(time.numbers / unit - 2e9) < 1.7e9).all():
            guess.add("date-format", form, why="The times are Unix times, read as UTC.")
            return time.values[time.codes >= 0] / unit
    return None


def _seconds(time: Profile, form: str = "mixed") -> np.ndarray:
    codes = time.codes[time.codes >= 0]
    sample = time.texts[codes[:: 1 + len(codes) // 2000]]
    is_day_first = not any(re.match(r"\d{4}|\d\d?\D(1[3-9]|[23]\d)\D", text) for text in sample)
    dates = pd.to_datetime(sample, format=form, dayfirst=is_day_first, errors="coerce", utc=True)
    return np.asarray((dates.dropna() - pd.Timestamp(0, tz="UTC")).total_seconds())


def _add_durations(guess: Guess, seconds: np.ndarray, steps: dict[str, int]) -> None:
    if not len(seconds):
        return
    # A few stray dates should not set the step.
    span = np.ptp(np.quantile(seconds, [0.01, 0.99]))
    finest = 0 if (seconds % _DAY).any() else _DAY
    names = {length: name for name, length in steps.items() if length >= finest}
    if not finest and 2 * _DAY < span < 21 * _DAY and len(seconds) > 1000:
        guess.looks_like = "a log of contacts"
        guess.add("step", names[_HOUR])
        guess.add("cycle", names[_DAY], why="Each day is a layer, and its hours are the times.")
        guess.add("drop-quiet", why="An hour with no row was not watched.")
        return
    step = names[next((length for length in names if span <= _MOST_TIMES * length), max(names))]
    guess.add("step", step, why=f"Times are put in bins of {step}.")
    if np.ptp(seconds) > 2 * span:
        guess.add("drop-quiet", why="A few times lie far from the rest, with nothing in between.")
