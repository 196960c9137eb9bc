"""What a pair is worth if no row, and no edge of a graph, lists it."""

import math
from numbers import Real
from typing import Any

import numpy as np

from dmlsm._text import counted
from dmlsm.network import Support
from dmlsm.network.notices import warn

UNOBSERVED = "unobserved"


def unlisted_value(support: Support, given: Any) -> float:
    """The number in such a cell, from a reader's `unlisted`."""
    if given is None:
        return 0.0 if _is_value(0, support) else math.nan
    if isinstance(given, str) and given in (UNOBSERVED, *support.codes):
        return support.codes.get(given, math.nan)
    if isinstance(given, Real) and not isinstance(given, bool):
        number = float(given)
        if math.isnan(number) or _is_value(number, support):
            return number
    raise ValueError(f"unlisted is {given!r}, expected {UNOBSERVED!r} or {support.values}")


def report_unlisted(count: int, cause: str, support: Support) -> None:
    """A contact that nobody logged did not happen, but a rating or an amount may be unknown."""
    if not count or not support.is_signed:
        return
    if _is_value(0, support):
        taken = (
            f"0. If they were not measured, set unlisted={UNOBSERVED!r}, and otherwise unlisted=0"
        )
    else:
        taken = (
            f"unobserved. Set unlisted={UNOBSERVED!r} if that is right, and otherwise set it to "
            f"their level, {support.values}"
        )
    warn(f"{counted(count, 'cell')} with {cause}: taken as {taken}")


def report_unwatched(count: int, cause: str, remedy: str) -> None:
    """Leaving out the pairs that were watched in vain would inflate every rate."""
    if count:
        warn(
            f"{counted(count, 'cell')} with {cause}, and so no exposure: taken as unobserved. Set "
            f"unlisted={UNOBSERVED!r} if that is right. If they were watched, {remedy}"
        )


def _is_value(number: float, support: Support) -> bool:
    return not support.codes and bool(support.contains(np.array(number, float)))
