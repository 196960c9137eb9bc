"""Spread a file's ties over their times, and merge those that share a cell."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dmlsm._text import counted
from dmlsm.network import Support
from dmlsm.network.labels import listing
from dmlsm.network.notices import warn
from dmlsm.network.support import BINARY, CONTINUOUS, COUNT, MOST_LEVELS
from dmlsm.readers.formats.document import Document, Spell, Tie
from dmlsm.readers.formats.spells import SpellAxis
from dmlsm.resources import free_memory

CELL = ["layer", "time", "source", "target"]
UNDIRECTED, DIRECTED, UNSTATED = range(3)
_STYLES = {False: UNDIRECTED, True: DIRECTED, None: UNSTATED}
_BYTES_PER_ENTRY = 400
_REVERSE = {"source": "target", "target": "source"}

Changes = Mapping[int, list[tuple[Spell, float]]]
Note = Callable[[str, int], None]


def list_entries(
    document: Document, layers: list[str], axis: SpellAxis, changes: Changes, present: np.ndarray
) -> pd.DataFrame:
    """A row for each tie at each of its times: its `CELL`, style, line and value."""
    notes: dict[str, list[int]] = {}

    def note(problem: str, line: int) -> None:
        notes.setdefault(problem, []).append(line)

    spans = sum(len(axis.run(spell)) for own in changes.values() for spell, _ in own)
    lives = (spell for at in changes for spell in document.ties[at].spells or [None])
    _check_entries(document, spans + sum(len(axis.run(spell)) for spell in lives))
    positions = {layer: at for at, layer in enumerate(layers)}
    runs, values = [], []
    for at, tie in enumerate(document.ties):
        if tie.source == tie.target:
            note("from an actor to themselves: left out", tie.line)
            continue
        own = positions[tie.layer or ""], tie.source, tie.target, _STYLES[tie.directed], tie.line
        is_dated = bool(tie.spells) and all(spell.start and spell.end for spell in tie.spells)
        for run, value in _runs(tie, axis, changes.get(at), note):
            runs.append((*own, is_dated, run.start, len(run)))
            values.append(value)
    columns = ["layer", "source", "target", "style", "line", "is_dated", "time", "length"]
    frame = pd.DataFrame(np.array(runs, np.int64).reshape(-1, 8), columns=columns)
    frame["value"] = np.array(values, float)
    lengths = frame.pop("length").to_numpy()
    _check_entries(document, int(lengths.sum()))
    frame = frame.iloc[np.repeat(np.arange(len(frame)), lengths)].reset_index(drop=True)
    frame["time"] += np.arange(len(frame)) - np.repeat(lengths.cumsum() - lengths, lengths)
    layer, time, source, target = frame[CELL].to_numpy().T
    exists = present[layer, time, source] & present[layer, time, target]
    for line in frame["line"][~exists & (frame.pop("is_dated") > 0)].unique():
        note("at a time when an actor is absent: left out then", line)
    for problem, lines in notes.items():
        warn(f"{counted(len(lines), 'tie')} {problem} ({document.place(lines[0])})")
    return frame[exists]


def _check_entries(document: Document, count: int) -> None:
    """Long spells make many entries of a short file."""
    if count > min(max(2**20, 200 * document.size), free_memory().size // _BYTES_PER_ENTRY):
        raise ValueError(
            f"{document.name}: its ties at all their times make {count:,} entries, too many to "
            "hold; set a longer step"
        )


def _runs(
    tie: Tie, axis: SpellAxis, changes: list[tuple[Spell, float]] | None, note: Note
) -> Iterator[tuple[range, float]]:
    """A tie is once in a bin that its spells touch, and once for each of its instants."""
    weight = 1.0 if tie.weight is None else tie.weight
    if not tie.spells and not changes:
        yield axis.run(None), weight
        return
    runs, stop = [], 0
    lasting = [axis.run(spell) for spell in tie.spells if not spell.is_instant]
    for run in sorted(lasting, key=lambda run: run.start):
        runs.append(range(max(run.start, stop), run.stop))
        stop = max(stop, run.stop)
    instants = {spell.start: axis.run(spell) for spell in tie.spells if spell.is_instant}
    if instants and runs:
        ends = [end for run in runs if run for end in (run.start, run.stop)]
        instants = {at: run for at, run in instants.items() if bisect(ends, run.start) % 2 == 0}
    runs += instants.values()
    if tie.spells and not any(runs):
        note("at no time of the axis: left out", tie.line)
    if not changes:
        yield from ((run, weight) for run in runs)
        return
    values = _values_by_time(axis, changes, tie.line, note)
    if not tie.spells:  # it is there when it has a value
        runs = [axis.run(None)] if tie.weight is not None else [range(t, t + 1) for t in values]
    times = dict.fromkeys(time for run in runs for time in run)
    if tie.weight is None and any(time not in values for time in times):
        note("with no value at some times: taken as 1 then", tie.line)
    yield from ((range(time, time + 1), values.get(time, weight)) for time in times)


def _values_by_time(
    axis: SpellAxis, changes: list[tuple[Spell, float]], line: int, note: Note
) -> dict[int, float]:
    """Where spells meet, the later value holds. Values at instants within one bin add up."""
    values: dict[int, float] = {}
    lasting = [(axis.run(spell), value) for spell, value in changes if not spell.is_instant]
    is_hidden = False
    lasting.sort(key=lambda own: own[0].start)
    for run, value in reversed(lasting):
        known = len(values)
        for time in run:
            values.setdefault(time, value)
        is_hidden |= known == len(values) and bool(run) and values[run.start] != value
    if is_hidden:
        note("with several values in one bin: the last was kept; set a shorter step", line)
    sums: dict[int, float] = {}
    for spell, value in changes:
        for time in axis.run(spell) if spell.is_instant else ():
            sums[time] = sums.get(time, 0) + value
    return values | sums


def choose_support(document: Document, values: np.ndarray) -> Support:
    """Whole numbers may be counts or ratings, and nothing in a file says which."""
    seen = np.unique(values[~np.isnan(values)])
    if BINARY.contains(seen).all():
        return BINARY
    support = COUNT if COUNT.contains(seen).all() else CONTINUOUS
    if len(seen) <= MOST_LEVELS and (seen % 1 == 0).all():
        warn(
            f"{document.name} has ties of {listing(map(int, seen), 8)}, "
            f"which were read as {support.ties}. Set kind={support.kind!r} if that is right, "
            "'ordinal' for ratings or ranks, or 'binary' for any tie"
        )
    return support


def orient(frame: pd.DataFrame, directed: bool | None) -> tuple[pd.DataFrame, bool]:
    """The entries with an undirected tie both ways round, and whether the network is directed."""
    has_arcs, frame = bool((frame["style"] == DIRECTED).any()), frame[frame["value"] != 0]
    styles = frame["style"].to_numpy()
    if directed is None:
        directed = has_arcs or not _is_mirrored(frame[styles == UNSTATED]).all()
    is_mutual = styles == UNDIRECTED if directed else np.ones(len(frame), bool)
    mutual = frame[is_mutual]
    mutual = mutual[~_is_mirrored(mutual) | (mutual["source"] < mutual["target"])]
    return pd.concat([frame[~is_mutual], mutual, mutual.rename(columns=_REVERSE)]), directed


def _is_mirrored(frame: pd.DataFrame) -> np.ndarray:
    """For each entry, whether its layer lists every pair both ways round, alike."""
    filled = frame.fillna({"value": math.inf})
    totals = filled.groupby(CELL, sort=False, as_index=False)["value"].sum()
    both = totals.merge(totals.rename(columns=_REVERSE), on=CELL, how="left")
    alike = np.isclose(both["value_x"], both["value_y"], rtol=1e-12, atol=0)
    return ~frame["layer"].isin(both["layer"][~alike]).to_numpy()


def merge_entries(document: Document, frame: pd.DataFrame, support: Support) -> pd.DataFrame:
    """One value for each `CELL`, with the number of its entries and the last of their lines."""
    values = frame["value"].to_numpy()
    if not support.has_amounts:
        frame = frame.assign(value=np.where(np.isnan(values), np.nan, 1.0))
    elif not (valid := support.contains(values) | np.isnan(values)).all():
        raise document.error(
            frame["line"].iloc[valid.argmin()],
            f"a tie's value is {values[valid.argmin()]:g}, expected {support.values}; name codes "
            "for unobserved in missing, or set kind='continuous'",
        )
    cells: Any = frame.groupby(CELL, sort=False)
    merged = cells["value"].agg(["min", "max", "sum", "count", "size"])
    merged["line"] = cells["line"].max()
    if support.combine is None and len(clash := merged[merged["min"] < merged["max"]]):
        raise document.error(
            clash["line"].iloc[0],
            "one pair has two levels in one slice; keep one, set a shorter step, or set "
            "directed=True if each rates the other",
        )
    adds = support.combine is np.add  # and a sum needs all its terms
    totals = merged["sum"].where(merged["count"] == merged["size"])
    return merged.assign(value=totals if adds else merged["max"]).reset_index()
