"""Codes in the cells of a matrix: for a tie, for an unobserved one and for an absent actor."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dmlsm.network.labels import as_list, listing
from dmlsm.network.notices import warn
from dmlsm.network.support import BINARY, Support

STRUCTURAL = (10, 11)
STRUCTURAL_ADVICE = (
    "In RSiena's files 11 is a structural one and 10 a structural zero: pass ties=[1, 11], with "
    "absent=10 if 10 marks those who were not there, or missing=10 to leave those pairs unfitted"
)
_SPECIAL = (9, 11, 88, 98, 99, 999, -9, -99, -999)


def has_code(values: NDArray, name: str, given: Any) -> NDArray:
    codes = _as_codes(name, given, values.dtype)
    return np.isin(values, codes) | ((values != values) & np.isnan(codes).any())


def check_tie_codes(ties: Any, support: Support, **others: Any) -> None:
    """`others` are the options that hold other codes."""
    if support is not BINARY:
        raise ValueError(
            f"ties makes every cell 0 or 1, but the network is to hold {support.ties}; drop ties, "
            "or drop counts, kind and levels"
        )
    if isinstance(ties, bool | np.bool_) or not as_list(ties):
        raise ValueError(f"ties is {ties!r}, expected the codes that mean a tie, such as [1, 2]")
    for name, codes in others.items():
        taken = [] if codes is None else [*map(_plain, as_list(codes))]
        if both := [code for code in as_list(ties) if _plain(code) in taken]:
            raise ValueError(f"{listing(both)} is in ties and in {name}; keep it in one of them")


def report_no_ties(others: Iterable[float], ties: Any, source: str) -> None:
    """`others` were read as no tie. One that lies far off the scale is likely a code."""
    seen = {value for value in others if value == value}
    scale = (seen | {*map(_plain, as_list(ties))}) - {*_SPECIAL, *STRUCTURAL}
    end = max((abs(value) for value in scale if isinstance(value, float)), default=1)
    if odd := [code for code in _SPECIAL if code in seen and abs(code) > end + 2]:
        warn(
            f"{source} holds {listing(odd)}, which is read as no tie. List it in missing if it "
            "means unobserved, or in ties if it is a tie, as RSiena's 11 is"
        )


def from_words(cells: NDArray, ties: Any, **others: Any) -> tuple[NDArray, dict[str, Any]]:
    """Cells of text as numbers, and the options `ties` and `others` in those numbers."""
    codes, words = pd.factorize(cells.ravel())
    number = {word: float(i) for i, word in enumerate(words) if word != ""}
    values = np.array([*(number.get(word, np.nan) for word in words), np.nan])[codes]
    options = {
        name: None if given is None else [number.get(word, -1.0) for word in as_list(given)]
        for name, given in {"ties": ties, **others}.items()
    }
    return values.reshape(cells.shape), options


def is_word(code: Any) -> bool:
    return isinstance(_plain(code), str)


def _plain(code: Any) -> Any:
    with suppress(TypeError, ValueError):
        return float(code)
    return code


def _as_codes(name: str, given: Any, dtype: np.dtype) -> NDArray:
    """In the array's own precision, since float32 does not hold -9.9 exactly."""
    with suppress(TypeError, ValueError):
        if not isinstance(given, bool | np.bool_):  # False would pass for the code 0
            return np.array(as_list(given), dtype=dtype if dtype.kind == "f" else float)
    raise ValueError(f"{name} is {given!r}, expected numbers such as [9, 10]")
