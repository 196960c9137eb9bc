"""Read the text of a matrix's cells as ties."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from dmlsm.network import Support
from dmlsm.readers.files.numbers import plain_number
from dmlsm.readers.time.dates import as_numbers

_UNOBSERVED = ("", "NA", "NaN", "nan")
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.000 and 1,000: one or a thousand


@dataclass(frozen=True)
class Notation:
    """How a matrix writes its ties. `missing`, `absent` and `ties` are codes."""

    support: Support
    missing: Sequence[str]
    absent: Sequence[str]
    decimal: str | None
    ties: Sequence[str] = ()
    words: Sequence[str] = ()  # what else a cell may hold, where `ties` are words

    def suited_to(self, text: np.ndarray) -> Self:
        """With the decimal mark that the other cells show, where 1.234 may well be an amount."""
        if np.isnan(replace(self, decimal=".").numbers(self.ties)).any():
            return replace(self, words=pd.unique(text[1:, 1:].ravel()).tolist())
        if self.decimal or self.support.is_discrete:
            return self
        words = pd.unique(text.ravel())
        commas = [word for word in words if "," in word and re.fullmatch(r"[-+\d.,eE]+", word)]
        plain = [(word, plain_number(word, None)) for word in commas]
        marks = {
            "," if now == plain_number(word, ",") else "." for word, now in plain if now != word
        }
        if not commas:
            return replace(self, decimal=".")
        return replace(self, decimal=marks.pop()) if len(marks) == 1 else self

    def parse(self, text: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, with NaN where unobserved, and whether each is allowed."""
        cells, words = pd.factorize(text.ravel())
        names = self.support.codes
        values = np.array([names.get(w, np.nan) for w in words]) if names else self.numbers(words)
        blanks = [word for word in _UNOBSERVED if word not in names]
        unobserved = self.has_code(words, [*blanks, *self.missing, *self.absent])
        valid = self.support.contains(values) | unobserved
        if self.ties:
            tied = self.has_code(words, self.ties)
            valid |= tied | np.isfinite(values) | np.isin(words, self.words)
            values = tied.astype(float)
        cells = cells.reshape(text.shape)
        return np.where(unobserved, np.nan, values)[cells], valid[cells]

    def has_code(self, text: np.ndarray, codes: Sequence[str]) -> np.ndarray:
        cells, words = pd.factorize(text.ravel())
        coded, numbers = np.isin(words, codes), replace(self, decimal=None).numbers(codes)
        if not np.isnan(numbers).all():
            coded |= np.isin(self.numbers(words), numbers)
        return coded[cells].reshape(text.shape)

    def numbers(self, words: Sequence[str] | np.ndarray) -> np.ndarray:
        """NaN for a word, and for a number whose mark is in doubt."""
        plain = [
            "" if self.is_doubtful(word) else plain_number(word, self.decimal) for word in words
        ]
        flags = {"TRUE": "1", "FALSE": "0"}
        text = pd.Index([flags.get(word.upper(), word) or "nan" for word in plain], dtype=object)
        return as_numbers(text).to_numpy(float)

    def is_doubtful(self, word: str) -> bool:
        return self.decimal is None and bool(_DOUBTFUL.fullmatch(word))
