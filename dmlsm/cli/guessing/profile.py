"""What each column of a table holds."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dmlsm._text import counted, printable
from dmlsm.network.labels import listing
from dmlsm.readers.files.numbers import plain_number
from dmlsm.readers.tables.columns import as_text
from dmlsm.readers.tables.table import Table

BLANKS = ("", "NA", "N/A", "NaN", "nan", "NULL", ".")

_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{2,4}"
_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}


@dataclass(frozen=True, eq=False)
class Profile:
    """A column, whose cells are ``texts[code]``, or blank at code -1."""

    position: int
    name: str  # "" without a header
    key: str  # how a command names it
    codes: np.ndarray  # [row]
    texts: pd.Index

    def is_named(self, pattern: str) -> bool:
        """Whether the name, or its first or last word, is one of these."""
        name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name).lower()
        words = re.findall(r"[^\W_]+", name) or [""]
        return any(re.fullmatch(pattern, word) for word in ("".join(words), words[0], words[-1]))

    @cached_property
    def numbers(self) -> np.ndarray | None:
        """Those of `texts`, if all are numbers."""
        plain = [_TRUTHS.get(text.lower()) or plain_number(text, None) for text in self.texts]
        numbers = pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce").to_numpy(float)
        return numbers if len(numbers) and not np.isnan(numbers).any() else None

    @property
    def values(self) -> np.ndarray:
        """[row], with NaN for a blank or a word."""
        numbers = np.full(len(self.texts), np.nan) if self.numbers is None else self.numbers
        return np.append(numbers, np.nan)[self.codes]

    @property
    def is_whole(self) -> bool:
        return self.numbers is not None and bool((self.numbers == self.numbers.round()).all())

    @cached_property
    def is_date(self) -> bool:
        return self.matches(rf"(?:{_DATE})(?:[ T].*)?")

    def matches(self, pattern: str) -> bool:
        """Whether its values are written so, judged by the first thousand."""
        return len(self.texts) > 0 and all(re.fullmatch(pattern, t) for t in self.texts[:1000])

    def describe(self) -> str:
        if self.texts.empty:
            return "blank"
        if self.numbers is not None:
            kind = "whole numbers" if self.is_whole else "numbers"
            kind += f" from {self.numbers.min():.12g} to {self.numbers.max():.12g}"
        else:
            examples = listing([text[:24] for text in self.texts[:3]])
            kind = f"{'dates' if self.is_date else 'text'} such as {examples}"
        blanks = int((self.codes < 0).sum())
        return f"{kind}; {counted(len(self.texts), 'value')}" + f", {blanks:,} blank" * (blanks > 0)


def profiles(table: Table) -> list[Profile]:
    names = [name if isinstance(name, str) else "" for name in table.frame.columns]
    repeated = pd.Index([name.casefold() for name in names]).duplicated(keep=False)
    found = []
    for position, name in enumerate(names):
        codes, labels = table.frame.iloc[:, position].factorize()
        texts = [None if (text := as_text(label)) in BLANKS else text for label in labels]
        ranks, distinct = pd.Index(texts, dtype=object).factorize()
        # A position needs no quotes in any shell, and cannot be taken for something else.
        is_plain = re.fullmatch(r"[^\W\d][\w .-]*", name) and printable(name) == name
        key = name if is_plain and not repeated[position] else str(position)
        found.append(Profile(position, name, key, np.append(ranks, -1)[codes], distinct))
    return found


def shared_codes(first: Profile, second: Profile) -> tuple[np.ndarray, np.ndarray]:
    """The cells of two columns as codes that are equal where the texts are."""
    ranks, _ = first.texts.append(second.texts).factorize()
    own, other = np.split(ranks, [len(first.texts)])
    return np.append(own, -1)[first.codes], np.append(other, -1)[second.codes]
