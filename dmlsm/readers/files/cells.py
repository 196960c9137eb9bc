"""Cells of text that remember their lines. A column holds each distinct text once."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class TextCells:
    """Categorical columns named 0, 1, ..., with no stray space and no blank row."""

    frame: pd.DataFrame
    lines: Sequence[int] | np.ndarray  # [row], from 1


def clean(text: str) -> str:
    """One spelling for text that looks the same."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u200b", "")
    return text.strip()


def fold(name: object) -> str:
    """A column's name without its letter case and stray spaces."""
    return " ".join(clean(str(name)).casefold().split())


def categorize(blocks: Iterable[np.ndarray], width: int) -> pd.DataFrame:
    """Categorical columns from blocks of text on [row, column], of which one is held at a time."""
    parts: list[list[tuple[np.ndarray, pd.Index]]] = [[] for _ in range(width)]
    for block in blocks:
        for column, values in zip(parts, block.T, strict=True):
            codes, texts = pd.factorize(values)
            column.append(
                (codes.astype(np.min_scalar_type(len(texts))), pd.Index(texts, dtype=str))
            )
    return pd.DataFrame({key: _join(parts.pop(0)) for key in range(width)}, copy=False)


def tidy_cells(raw: pd.DataFrame, lines: Sequence[int] | np.ndarray) -> TextCells:
    """Clean the text of categorical columns, and drop the blank rows."""
    frame = pd.DataFrame({key: _clean_column(raw[key]) for key in raw.columns}, copy=False)
    used = np.zeros(len(frame), dtype=bool)
    for key in frame.columns:
        if not used.all():
            used |= filled(frame[key])
    if used.all():
        return TextCells(frame, lines)
    numbers = np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.asarray(lines)
    return TextCells(frame[used].reset_index(drop=True), numbers[used])


def cells_from_rows(rows: Sequence[Sequence[str]], width: int, first_line: int) -> TextCells:
    """Cells from rows of equal length, one to a line."""
    raw = categorize([np.array(rows, dtype=object).reshape(len(rows), width)], width)
    return tidy_cells(raw, range(first_line, first_line + len(rows)))


def filled(column: pd.Series) -> np.ndarray:
    """Whether each cell holds anything."""
    return np.asarray(column.cat.categories != "")[column.cat.codes.to_numpy()]


def respell(column: pd.Series, texts: Sequence[str] | pd.Index) -> pd.Series:
    """Replace a column's distinct texts one for one, merging those that become equal."""
    codes, distinct = factorize(pd.Index(texts, dtype=str))
    old = column.cat.codes.to_numpy()
    values = pd.Categorical.from_codes(np.append(codes, -1).astype(old.dtype)[old], distinct)
    return pd.Series(values, column.index, name=column.name)


def factorize(labels: pd.Index) -> tuple[np.ndarray, pd.Index]:
    """`Index.factorize`, sparing a log's rising times a hash table, which slows as it grows."""
    if isinstance(labels.dtype, pd.StringDtype):  # an Index would make a Python object of each
        is_rising = not labels.hasnans and (labels.array[1:] > labels.array[:-1]).all()
    else:
        is_rising = labels.is_monotonic_increasing and labels.is_unique and not labels.hasnans
    if is_rising:
        return np.arange(len(labels)), labels
    return labels.factorize()


def _join(parts: Sequence[tuple[np.ndarray, pd.Index]]) -> pd.Categorical:
    ranks, texts = factorize(pd.Index([], dtype=str).append([own for _, own in parts]))
    ranks = ranks.astype(np.min_scalar_type(-len(texts) - 1))
    owns = np.split(ranks, np.cumsum([len(own) for _, own in parts]))
    codes = [own[at] for own, (at, _) in zip(owns, parts, strict=False)]
    # The public constructor proves the texts distinct, and keeps a Python object for each.
    dtype = pd.CategoricalDtype._from_fastpath(texts, ordered=False)
    return pd.Categorical.from_codes(np.concatenate([ranks[:0], *codes]), dtype=dtype)


def _clean_column(column: pd.Series) -> pd.Series:
    if not column.cat.categories.str.contains("^ | $|[^ -~]").any():
        return column
    texts = column.cat.categories.tolist()
    cleaned = [clean(text) for text in texts]
    return column if cleaned == texts else respell(column, cleaned)
