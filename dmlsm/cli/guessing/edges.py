"""Guess the options of a table with a row for each tie, respondent or dyad."""

import re

import numpy as np
import pandas as pd

from dmlsm.cli.guessing import endpoints
from dmlsm.cli.guessing.command import Guess
from dmlsm.cli.guessing.profile import Profile, shared_codes
from dmlsm.cli.guessing.ties import add_kind, missing_codes
from dmlsm.cli.guessing.timing import ENDS, TIMES, add_timing
from dmlsm.readers.tables.table import Table

_LAYERS = r"layer|type|kind|category|relation(ship)?|network|channel"
_RATINGS = r"rating|score|rank|level|closeness|strength"
_VALUES = rf"value|weight|w|tie|edge|count|n|freq(uency)?|amount|sign|relation|{_RATINGS}"
_MOST_LAYERS = 12

Pair = tuple[Profile, Profile]


def is_role_name(column: Profile) -> bool:
    """Whether the name is one that edge lists often use."""
    return column.is_named("|".join([endpoints.SENDERS, endpoints.RECEIVERS, TIMES, _LAYERS]))


def guess_edges(columns: list[Profile], table: Table) -> Guess | None:
    """None if no columns hold two actors."""
    if table.structure:
        return _konect(columns, table.structure) if len(columns) > 1 else None
    if _is_muxviz(columns, table.name):
        return _muxviz(columns)
    # An unnamed column among named ones is the index that pandas or R writes.
    columns = [column for column in columns if column.name] or columns
    candidates = [c for c in columns if not c.is_named(f"{TIMES}|{ENDS}|{_VALUES}|{_LAYERS}")]
    if survey := endpoints.find_names_given(candidates):
        return _survey(columns, *survey)
    pair = endpoints.find_pair(candidates)
    return _edge_list(columns, pair) if pair else None


def _konect(columns: list[Profile], structure: str) -> Guess:
    guess = Guess("a KONECT edge list")
    _add_ends(guess, [(columns[0], columns[1])])
    add_timing(guess, columns[3:4])
    if len(columns) > 2:
        guess.reasons.append("Each row is a tie. For the weights, add --value 2 and a --kind.")
    if structure != "sym":
        flag = "directed" if structure == "asym" else "two-mode"
        guess.add(flag, why=f"Its first line says {structure}, which means --{flag}.")
    return guess


def _is_muxviz(columns: list[Profile], name: str) -> bool:
    if len(columns) not in (4, 5) or any(c.name or c.numbers is None for c in columns):
        return False
    if len(columns) == 4:
        return ".edges" in name and len(columns[0].texts) < len(columns[1].texts)
    return bool(np.mean(columns[1].values == columns[3].values) > 0.5)


def _muxviz(columns: list[Profile]) -> Guess:
    guess = Guess("a muxViz edge list")
    *ids, weight = columns
    pair, layers = ((ids[1], ids[2]), ids[:1]) if len(ids) == 3 else ((ids[0], ids[2]), ids[1::2])
    _add_ends(guess, [pair])
    guess.add("layer", *(layer.key for layer in layers), why="The layers are not times.")
    values = _add_values(guess, [weight] if len(weight.texts) > 1 else [])
    _add_direction(guess, pair, layers, values)
    return guess


def _survey(columns: list[Profile], ego: Profile, alters: list[Profile]) -> Guess:
    guess = Guess("a survey with a column for each name given")
    guess.add("source", ego.key)
    guess.add("target", *(alter.key for alter in alters))
    guess.add("directed", why=f"The respondent in column {ego.key} names the others.")
    rest = [column for column in columns if column not in (ego, *alters)]
    add_timing(guess, rest, has_spells=False)
    strangers = {text for alter in alters for text in alter.texts}.difference(ego.texts)
    if codes := sorted(text for text in strangers if re.fullmatch(r"0|-\d+|9{2,}", text)):
        guess.add("missing", *codes, why=f"The ids {', '.join(codes)} stand for nobody.")
    return guess


def _edge_list(columns: list[Profile], pair: Pair) -> Guess:
    guess = Guess("an edge list")
    rest = [column for column in columns if column not in pair]
    keys, traits = [pair], []
    for twin in endpoints.find_twins([c for c in rest if not c.is_named(f"{TIMES}|{ENDS}")]):
        if endpoints.is_trait(twin, keys):
            traits.append(twin)
        elif twin[0].name and twin[0].position < pair[0].position < twin[1].position:
            keys.insert(-1, twin)  # as a household does, before the number of its member
        else:
            continue
        rest = [column for column in rest if column not in twin]
    _add_ends(guess, keys)
    slices = add_timing(guess, rest)
    rest = [column for column in rest if column not in slices]
    has_layers = {"--layer", "--cycle"}.intersection(guess.words)
    layer = None if has_layers else _find_layer(rest)
    if layer:
        guess.add("layer", layer.key, why=f"Each value of column {layer.key} is a layer.")
        slices.append(layer)
    cells = pd.DataFrame({c.position: c.codes for c in [*sum(keys, ()), *slices]})
    is_dyadic = not cells.duplicated().any() and "--step" not in guess.words
    numeric = [column for column in rest if column.numbers is not None and column is not layer]
    # Beside a value, --missing would be about the values and not about the ids.
    has_placeholders = _add_placeholders(guess, pair)
    values = _add_values(guess, [] if has_placeholders else _find_values(numeric, is_dyadic))
    if numeric and not values:
        guess.reasons.append("Each row is a tie. For values, add --value COLUMN and a --kind.")
    if not _add_direction(guess, pair, slices, values):
        for number, (first, second) in enumerate(traits, 1):
            name = endpoints.stem_of(first) if first.key == first.name else f"trait{number}"
            guess.add("trait", f"{name}={first.key},{second.key}")
    return guess


def _add_ends(guess: Guess, keys: list[Pair]) -> None:
    sources, targets = ([pair[side].key for pair in keys] for side in (0, 1))
    guess.add("source", *sources)
    guess.add("target", *targets)
    guess.reasons.append(f"Columns {'+'.join(sources)} and {'+'.join(targets)} hold the actors.")


def _add_placeholders(guess: Guess, pair: Pair) -> bool:
    ids = pair[0].texts.union(pair[1].texts)
    codes = [text for text in ids if re.fullmatch(r"-\d+", text)]
    if found := 0 < len(codes) < min(4, len(ids) / 2):
        guess.add("missing", *codes, why=f"The ids {', '.join(codes)} stand for nobody.")
    return found


def _find_layer(columns: list[Profile]) -> Profile | None:
    few = [c for c in columns if 1 < len(c.texts) <= _MOST_LAYERS and (c.codes >= 0).all()]
    words = [c for c in few if c.numbers is None and not c.is_date and not c.is_named(_VALUES)]
    named = [c for c in few if c.is_named(_LAYERS if c.numbers is None else "layer|type")]
    return next(iter(named or words), None)


def _find_values(numeric: list[Profile], is_dyadic: bool) -> list[Profile]:
    """A column named as values are, or else the relations of a table with one row to a dyad."""
    named = [column for column in numeric if column.is_named(_VALUES)]
    if named or not is_dyadic:
        return named[:1]
    binary = [
        c
        for c in numeric
        if c.numbers is not None and set(c.numbers) <= {0, 1, *missing_codes(c.values)}
    ]
    return binary or (numeric if len(numeric) == 1 else [])


def _add_values(guess: Guess, columns: list[Profile]) -> list[Profile]:
    keys = [column.key for column in columns]
    if len(keys) > 1:
        guess.looks_like = "a table of dyads with a column for each relation"
        guess.add("value", *keys, why=f"Each of the columns {', '.join(keys)} is a layer.")
    elif keys:
        guess.add("value", *keys, why=f"Column {keys[0]} holds the value of the tie.")
    if keys:
        values = np.concatenate([column.values for column in columns])
        add_kind(guess, values, is_rating=columns[0].is_named(_RATINGS))
    return columns


def _add_direction(guess: Guess, pair: Pair, slices: list[Profile], values: list[Profile]) -> bool:
    """Add --directed or --two-mode where it suits, and say whether there are two modes."""
    sources, targets = shared_codes(*pair)
    if len(sources) >= 10 and pair[0].texts.intersection(pair[1].texts).empty:
        guess.add("two-mode", why="No id is in both columns, so they are different sets.")
        return True
    ends = pd.DataFrame({"low": np.minimum(sources, targets), "high": np.maximum(sources, targets)})
    rows = ends.assign(up=sources < targets, **{f"at{c.position}": c.codes for c in slices})
    cell = [name for name in rows if name != "up"]
    is_mutual = rows.drop_duplicates().duplicated(cell)
    rows = rows.assign(**{f"value{c.position}": c.codes for c in values}).drop_duplicates()
    is_mirrored = rows.duplicated([name for name in rows if name != "up"], keep=False)
    is_mirrored |= rows["low"] == rows["high"]
    is_one_way = len(rows) > 100 and rows["up"][rows["low"] != rows["high"]].nunique() == 1
    has_roles = pair[0].is_named(endpoints.SENDERS) or pair[1].is_named(endpoints.RECEIVERS)
    if values and is_mutual.any() and is_mirrored.sum() < 2 * is_mutual.sum():
        guess.add("directed", why="The two orders of a pair have different values.")
    elif has_roles and not is_one_way and not is_mirrored.all():
        guess.add("directed", why="The columns' names suggest a sender and a receiver.")
    else:
        guess.reasons.append("Ties have no direction. If they do, add --directed.")
    return False
