"""Guess which columns hold the actors of an edge list."""

import re
from collections import defaultdict
from itertools import combinations

import numpy as np
import pandas as pd

from dmlsm.cli.guessing.profile import Profile, shared_codes

SENDERS = r"source|src|from|ego|sender|respondent|exporter|caller|giver|initiator|winner|origin"
RECEIVERS = (
    r"target|dst|to|alter|receiver|recipient|nominee|friend|importer|callee|loser|destination"
)
_NODES = r"id|name|actor|person|node|state|student|individual|focal|partner|peer|[abijuv]"
_NAMES_GIVEN = r"(friend|alter|nom|nominee|nomination|choice|peer|advisor|partner)s?"
_MOST_COLUMNS = 30  # that are compared two by two


def find_pair(columns: list[Profile]) -> tuple[Profile, Profile] | None:
    """The two columns that share most labels, or are named as the ends of a tie are."""
    scores = {pair: _score(*pair) for pair in combinations(columns[:_MOST_COLUMNS], 2)}
    if not scores or scores[best := max(scores, key=scores.__getitem__)] < 0.25:
        return None
    first, second = best
    return (second, first) if second.is_named(SENDERS) and first.is_named(RECEIVERS) else best


def find_names_given(columns: list[Profile]) -> tuple[Profile, list[Profile]] | None:
    """A respondent, and numbered columns such as friend1, friend2 that hold other respondents."""
    families = defaultdict(list)
    for column in columns:
        if numbered := re.fullmatch(r"(.*[^\W\d_])[ _.]?\d\d?", column.name.lower()):
            families[numbered[1]].append(column)
    for stem, family in families.items():
        named = {text for column in family for text in column.texts}
        is_long = len(family) > 2 or (len(family) == 2 and re.fullmatch(_NAMES_GIVEN, stem))
        egos = [column for column in columns if column.position < family[0].position]
        if is_long and egos and len(named) > 2:
            ego = max(egos, key=lambda column: len(named.intersection(column.texts)))
            if len(named.intersection(ego.texts)) >= max(len(named), len(ego.texts)) / 2:
                return ego, family
    return None


def find_twins(columns: list[Profile]) -> list[tuple[Profile, Profile]]:
    """Columns that say the same of each end, such as sex1 and sex2."""
    twins: list[tuple[Profile, Profile]] = []
    for first, second in combinations(columns[:_MOST_COLUMNS], 2):
        is_free = not any(column in twin for twin in twins for column in (first, second))
        if is_free and stem_of(first) == stem_of(second) and _overlap(first, second) > 0.5:
            twins.append((first, second))
    return twins


def stem_of(column: Profile) -> str:
    """The name without what tells the two ends apart."""
    side = rf"[12abij]|{SENDERS}|{RECEIVERS}"
    return re.sub(rf"[12]$|[ _.]({side})$|^({side})[ _.]", "", column.name.lower())


def is_trait(twin: tuple[Profile, Profile], keys: list[tuple[Profile, Profile]]) -> bool:
    """Whether each actor always has the same value."""
    stacked = {i: np.concatenate(shared_codes(*pair)) for i, pair in enumerate([*keys, twin])}
    distinct = pd.DataFrame(stacked).drop_duplicates()
    return not distinct.duplicated(list(range(len(keys)))).any()


def _overlap(first: Profile, second: Profile) -> float:
    shared = len(first.texts.intersection(second.texts))
    return shared / max(len(first.texts) + len(second.texts) - shared, 1)


def _score(first: Profile, second: Profile) -> float:
    pair = first, second
    if any(c.is_date or c.texts.empty or (c.numbers is not None and not c.is_whole) for c in pair):
        return 0
    size = len(first.texts.union(second.texts))
    if size < 3 and all(set(column.texts) <= {"0", "1"} for column in pair):
        return 0
    sources, targets = shared_codes(first, second)
    loops = np.mean((sources == targets) & (sources >= 0))
    # Two columns of ids share many labels, but seldom within a row.
    score = _overlap(first, second) * np.log2(size) * (1 - loops) * (0.7 if loops else 1)
    score *= 1 if second.position == first.position + 1 else 0.8
    roles = [(column.is_named(SENDERS), column.is_named(RECEIVERS)) for column in pair]
    if roles in ([(True, False), (False, True)], [(False, True), (True, False)]):
        return score + 10
    rows = len(first.codes)
    if rows >= 10 and rows in (len(first.texts), len(second.texts)) and _overlap(*pair) < 0.5:
        return 0  # the ids of a table of actors, and a trait that is coded 1, 2, 3
    repeats = all(len(column.texts) < len(column.codes) for column in pair)
    are_nodes = all(column.is_named(rf"({_NODES}|{SENDERS}|{RECEIVERS})[12]?") for column in pair)
    are_words = first.numbers is None and second.numbers is None and repeats
    return float(score + 2 * (are_nodes and (score > 0 or repeats)) + 0.25 * are_words)
