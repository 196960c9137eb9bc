"""Checks of single arguments, worded the same at every public door."""

import math
from numbers import Real
from typing import Any

import numpy as np


def positive(name: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    if not _is_real(value) or not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive, finite number, but it is {value!r}.")
    return float(value)


def finite(name: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number."""
    if not _is_real(value) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, but it is {value!r}.")
    return float(value)


def whole(name: str, value: Any, least: int) -> int:
    """Return `value` as an int, if it is a whole number of at least `least`."""
    if not _is_real(value) or not least <= value < math.inf or value != int(value):
        raise ValueError(f"{name} must be a whole number, {least} or more, but it is {value!r}.")
    return int(value)


def proportion(name: str, value: Any) -> float:
    """Return `value` as a float, if it lies strictly between 0 and 1."""
    if not _is_real(value) or not 0 < value < 1:
        raise ValueError(f"{name} must lie between 0 and 1, such as 0.95, but it is {value!r}.")
    return float(value)


def _is_real(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def flag(name: str, value: Any) -> bool:
    """Return `value`, if it is true or false. Text such as "no" would count as true."""
    if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf" or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, but it is {value!r}.")
    return bool(value)
