"""Guess the kind of tie from its values."""

import numpy as np

from dmlsm.cli.guessing.command import Guess

_CODES = (-999, -99, -9, -8, -7, 9, 10, 99, 999)
_MOST_LEVELS = 10


def missing_codes(values: np.ndarray) -> list[int]:
    """The usual codes for "not known" that stand well apart from the other values."""
    seen = np.unique(values[np.isfinite(values)])
    others = seen[~np.isin(seen, _CODES)]
    if not len(others) or (others != others.round()).any():
        return []
    low, high = others.min(), others.max()
    # A count may well be 9, unless the rest are 0 and 1.
    is_apart = (seen < low - 4) | ((seen > high) & ((high <= 1) | (seen > 10 * high)))
    return [int(code) for code in seen[is_apart & np.isin(seen, _CODES)]]


def add_kind(guess: Guess, values: np.ndarray, *, is_rating: bool = False) -> None:
    """Say what the values are, unless they are 0 and 1."""
    if codes := missing_codes(values):
        why = f"The values {', '.join(map(str, codes))} are codes for a tie that is not known."
        guess.add("missing", *codes, why=why)
    seen = np.unique(values[np.isfinite(values) & ~np.isin(values, codes)])
    if np.isin(seen, (0, 1)).all():
        return
    is_whole = (seen == seen.round()).all()
    if is_whole and 1 < len(seen) <= _MOST_LEVELS and (is_rating or seen[0] < 0):
        guess.add("kind", "ordinal", why=f"The {len(seen)} values are ordered levels.")
    elif is_whole and seen[0] >= 0:
        guess.add("kind", "count", why="The values are counts. For ratings, use --kind ordinal.")
    else:
        guess.add("kind", "continuous", why="The values are amounts.")
