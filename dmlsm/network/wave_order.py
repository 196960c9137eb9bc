"""Work out the order of waves from their names, such as "pre", "wave 10" or "Fall 2023"."""

import re
from collections.abc import Sequence
from typing import NamedTuple

MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
# Words in their order. Those joined by a slash are equal.
_SCALES = {
    "stage": "screening pre/pretest/before/baseline/base/bl/start/initial "
    "mid/midtest/midline/midterm/middle/during/interim post/posttest/after/endline/end/exit "
    "followup/fu/delayed final/last",
    "month": " ".join(f"{name}/{name[:3]}/{name[:4]}" for name in MONTHS.split()),
    "weekday": " ".join(f"{day}/{day[:3]}/{day[:4]}/{day[:5]}" for day in _WEEKDAYS.split()),
    "season": "winter spring summer autumn/fall",
    "daytime": "morning/am noon/midday afternoon/pm evening night",
    "part": "early late",
    "number": "zero one/first/i two/second/ii three/third/iii four/fourth/iv five/fifth/v "
    "six/sixth/vi seven/seventh/vii eight/eighth/viii nine/ninth/ix ten/tenth/x "
    "eleven/eleventh/xi twelve/twelfth/xii",
}
_WORDS = {
    word: (scale, float(rank))
    for scale, words in _SCALES.items()
    for rank, equals in enumerate(words.split())
    for word in equals.split("/")
}
_BASELINE, _FINAL = _WORDS["baseline"][1], _WORDS["final"][1]
_CYCLES = {"month": 12, "weekday": 7, "season": 4}
_DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "wk": 7, "month": 30.4, "mo": 30.4, "year": 365.2}
_TOKEN = re.compile(r"(-?)([0-9]{1,15}(?:\.[0-9]{1,15})?)(?:(?:st|nd|rd|th)\b)?|([^\W\d_]+)")


class Order(NamedTuple):
    """Names from first to last, and what had to be assumed, if anything."""

    names: list[str]
    doubt: str = ""


class _Field(NamedTuple):
    scale: str  # "number", "year", one of `_SCALES`, or else the word itself in quotes
    rank: float


def sensible_order(names: Sequence[str]) -> Order | None:
    """The order that distinct names imply, or None. Their given order only raises doubts."""
    if len(names) < 2:
        return Order(list(names))
    fields = _fields(names)
    has_stages = any(field.scale == "stage" for own in fields for field in own)
    keys = _by_stage(fields) if has_stages else _by_fields(fields)
    if keys is None or len(set(keys)) < len(keys):
        return None
    order = [name for _, name in sorted(zip(keys, names, strict=True))]
    scales = {field.scale for field in fields[0]}
    if len(fields[0]) == 1 and fields[0][0].scale in _CYCLES:
        return _around_cycle(names, order, [key[0] for key in keys], fields[0][0].scale)
    if scales == {"season", "year"}:
        winters = {year for year, season in keys if season == 0}
        if any(season and year in winters for year, season in keys):
            return Order(order, "winter may start its year or end it")
    return Order(order)


def _fields(names: Sequence[str]) -> list[list[_Field]]:
    """The numbers and words of each name, without the words that all names share."""
    texts = [re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold() for name in names]
    tokens = [_TOKEN.findall(re.sub(r"follow[\W_]*up", "followup", text)) for text in texts]
    shared = set.intersection(*({word for *_, word in own} for own in tokens)) - {""}
    # The hyphen of "wave-1" and "wave-2" is no sign, but that of "t-1" beside "t0" is.
    firsts = [next((t for t in own if t[1]), None) for own in tokens]
    is_signed = len({first[0] for first in firsts if first}) > 1
    words = {word for own in tokens for *_, word in own} - shared - {""}
    are_letters = all(len(word) == 1 for word in words) and "a" in words

    def field(token: tuple[str, str, str], is_first: bool) -> _Field:
        sign, digits, word = token
        if digits:
            if re.fullmatch(r"(1[5-9]|2[01])\d\d", digits):
                return _Field("year", float(digits))
            return _Field("number", float(sign * (is_signed and is_first) + digits))
        if are_letters:
            return _Field("letter", ord(word))
        return _Field(*_WORDS.get(word, (repr(word), 0)))

    return [
        _in_days([field(token, token is first) for token in own if token[2] not in shared])
        for own, first in zip(tokens, firsts, strict=True)
    ]


def _in_days(fields: list[_Field]) -> list[_Field]:
    """Join a lone number to its unit, so that 6 weeks come before 3 months."""
    days = {field: _DAYS.get(field.scale.strip("'").removesuffix("s")) for field in fields}
    units = [field for field in fields if field.scale.startswith("'") and days[field]]
    numbers = [field for field in fields if field.scale == "number"]
    if len(units) != 1 or len(numbers) != 1:
        return fields
    rest = [field for field in fields if field not in (*units, *numbers)]
    return [*rest, _Field("days", numbers[0].rank * (days[units[0]] or 1))]


def _by_fields(fields: list[list[_Field]]) -> list[tuple[float, ...]] | None:
    """Names of one pattern go by their year, and then by their other parts from left to right."""
    shapes = [[field.scale for field in own] for own in fields]
    longest = max(shapes, key=len)
    if any(not shape or shape != longest[: len(shape)] for shape in shapes):
        return None
    varying = [
        scale
        for i, scale in enumerate(longest)
        if len({tuple(own[i : i + 1]) for own in fields}) > 1
    ]
    # The number in "Jan 23" may be a day or a year, and "early" may stand before its month.
    others = [scale for scale in varying if scale != "year"]
    if len(others) > 1 and ({"month", "season"} & {*others} or others[0] in ("part", "daytime")):
        return None
    if "number" in others[1:] and others[0] != "number":
        return None
    return [tuple(f.rank for f in sorted(own, key=lambda f: f.scale != "year")) for own in fields]


def _by_stage(fields: list[list[_Field]]) -> list[tuple[float, ...]] | None:
    """Stages of a study. Numbered waves with no stage lie between a baseline and a final one."""
    stages = [[field.rank for field in own if field.scale == "stage"] for own in fields]
    numbers = [[f for f in own if f.scale in ("number", "days", "year")] for own in fields]
    if any(len(own) > 1 for own in numbers) or len({own[0].scale for own in numbers if own}) > 1:
        return None
    bare = [own for own, stage in zip(fields, stages, strict=True) if not stage]
    if bare and (
        len({frozenset(field.scale for field in own) for own in bare}) > 1
        or any(not stage and not own for stage, own in zip(stages, numbers, strict=True))
        or any(_BASELINE < max(stage) < _FINAL for stage in stages if stage)
    ):
        return None
    keys = [
        (max(stage, default=_BASELINE + 0.5), own[0].rank if own else -float("inf"))
        for stage, own in zip(stages, numbers, strict=True)
    ]
    if all(own and own[0].scale == "year" for own in numbers):
        return [key[::-1] for key in keys]
    # "pre 1, post 1, pre 2, post 2" may run by stage or by number.
    numbered = [key for key, own in zip(keys, numbers, strict=True) if own]
    return list(keys) if sorted(numbered) == sorted(numbered, key=lambda k: k[::-1]) else None


def _around_cycle(given: Sequence[str], order: list[str], ranks: list[float], scale: str) -> Order:
    """Months, weekdays or seasons alone. A study from November to February starts in November."""
    ranks, length = sorted(ranks), _CYCLES[scale]
    gaps = [(rank - ranks[i - 1]) % length for i, rank in enumerate(ranks)]
    start = after_break = gaps.index(max(gaps))
    turns = [order[i:] + order[:i] for i in range(len(order))]
    if list(given) in turns and list(given) != sorted(given):
        start = turns.index(list(given))
    is_plain = start == after_break == 0 and scale != "season"
    return Order(turns[start], "" if is_plain else f"{scale}s alone do not say which came first")
