"""Turn the words of the reading flags into the readers' arguments."""

import re
from typing import Any

from dmlsm.cli.labels import parse_number
from dmlsm.cli.options import split_setting
from dmlsm.cli.reading_flags import Word, Words
from dmlsm.readers.recipe import as_keys


def as_key(words: Words | str) -> Any:
    """A flag that is given once names a column, and not a list of one."""
    keys = as_keys(words or None)
    return keys if len(keys) > 1 else keys[0]


def by_column(settings: Words, option: str) -> dict[str, list[str]] | None:
    values: dict[str, list[str]] = {}
    for setting in settings or []:
        column, value = split_setting(setting, option, "h1=H")
        values.setdefault(column, []).append(value)
    return values or None


def as_codes(settings: Words, option: str) -> Any:
    has_columns = any("=" in word for word in settings or [])
    return by_column(settings, option) if has_columns else settings or None


def as_labels(text: Word) -> list[Any] | None:
    if text is None:
        return None
    words = [word.strip() for word in text.split(",")]
    numbers = [parse_number(word) for word in words]
    plain = all(isinstance(n, int) and str(n) == w for n, w in zip(numbers, words, strict=True))
    return list(numbers if plain else words)


def as_levels(text: Word) -> list[Any] | None:
    if text is None:
        return None
    words = [word.strip() for word in text.split(",")]
    numbers = [parse_number(word) for word in words]
    return list(words if any(isinstance(number, str) for number in numbers) else numbers)


def as_exposure(word: Word) -> str | float | None:
    """A whole number is a column's position."""
    return float(word) if word and re.fullmatch(r"-?\d*\.\d+", word) else word


def as_trait(setting: str) -> tuple[str, str | tuple[str | None, ...]]:
    name, columns = split_setting(setting, "--trait", "sex=sex1,sex2")
    return name, tuple(key or None for key in columns.split(",")) if "," in columns else columns
