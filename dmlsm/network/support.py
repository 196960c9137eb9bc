"""What values a tie takes: how they are checked, added up and worded."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag
from dmlsm.network.labels import listing

MAX_COUNT = 2**24  # float32 holds every whole number up to here
MOST_LEVELS = 30
_WHOLE = f"a whole number from 0 to {MAX_COUNT:,}"
_OTHER_KINDS = 'pass counts=True for counts, or kind="ordinal" or kind="continuous"'
# Not "kind" and "levels", which a user may have among a network's attributes.
_KIND, _LEVELS = "tie_kind", "tie_levels"


@dataclass(frozen=True)
class Support:
    """The values of one kind of tie. Any but `zero` is an edge."""

    kind: ClassVar[str]
    ties: ClassVar[str]  # what a network holds, in a message
    mean: ClassVar[str]  # the name of a cell's expected value
    combine: ClassVar[np.ufunc | None]  # how several records of one cell make its value, if they do
    dtype: ClassVar[type] = np.float32
    has_amounts: ClassVar[bool] = True  # whether a cell's mean differs from its chance of an edge
    is_signed: ClassVar[bool] = False  # whether a value may lie below `zero`
    is_discrete: ClassVar[bool] = True

    @property
    def zero(self) -> float:
        """The value that means no edge."""
        return 0.0

    @property
    def values(self) -> str:
        """What a cell may hold, in a message."""
        raise NotImplementedError

    @property
    def codes(self) -> dict[str, float]:
        """The number that holds each value, if values have names."""
        return {}

    def label(self, value: float) -> Any:
        """A cell's value as a user knows it."""
        return int(value) if self.is_discrete else float(value)

    @property
    def array_rule(self) -> str:
        """What an array may hold, and the remedy."""
        return f"{self.values}, or NaN if unobserved; set missing codes to NaN"

    @property
    def column_rule(self) -> str:
        """The same for a column of an edge list, whose own remedy goes in {}."""
        return self.values.replace("{", "{{").replace("}", "}}") + "; {}"

    @property
    def attrs(self) -> dict[str, Any]:
        """The attributes from which `support_of` reads it back."""
        return {"counts": 0, _KIND: self.kind}

    def contains(self, values: NDArray) -> NDArray:
        """False for NaN."""
        return np.isfinite(values)

    def is_edge(self, values: NDArray) -> NDArray:
        """False for NaN."""
        return (values > self.zero) | (values < self.zero) if self.is_signed else values > 0

    def settled(self, values: NDArray) -> Self:
        """With all that was left open taken from the values."""
        return self


class Binary(Support):
    kind, ties, mean = "binary", "ties that are present or absent", "probability"
    combine, has_amounts, values = np.maximum, False, "0 or 1"
    array_rule = f"0, 1 or NaN; set missing codes to NaN, or {_OTHER_KINDS}, or ties= for ratings"
    column_rule = "0, 1 or a blank; {}, or " + _OTHER_KINDS

    @property
    def attrs(self) -> dict[str, Any]:
        return {"counts": 0}

    def contains(self, values: NDArray) -> NDArray:
        return (values == 0) | (values == 1)


class Count(Support):
    kind, ties, mean, combine, values = "count", "counts", "expected_count", np.add, _WHOLE
    array_rule = _WHOLE + ', or NaN if unobserved; round or rescale, or pass kind="continuous"'
    column_rule = _WHOLE + '; {}, or pass kind="continuous" for other amounts'

    @property
    def attrs(self) -> dict[str, Any]:
        return {"counts": 1}

    def contains(self, values: NDArray) -> NDArray:
        return (values >= 0) & (values <= np.float64(MAX_COUNT)) & (values == np.floor(values))


class Continuous(Support):
    kind, ties, mean, combine = "continuous", "continuous ties", "expected_value", np.add
    dtype, is_signed, is_discrete, values = np.float64, True, False, "a finite number"


@dataclass(frozen=True)
class Ordinal(Support):
    """Ordered levels. Named ones are held as 0, 1, 2 and so on."""

    levels: tuple[float, ...] = ()  # rising, or none until it is `settled`
    names: tuple[str, ...] = ()

    kind, ties, mean, combine = "ordinal", "ordinal ties", "expected_level", None
    dtype, is_signed = np.float64, True

    @property
    def zero(self) -> float:
        """0 if that is a level, and otherwise the lowest."""
        return 0.0 if 0 in self.levels or not self.levels else self.levels[0]

    @property
    def labels(self) -> list[Any]:
        """The levels as a user knows them."""
        whole = all(level == int(level) for level in self.levels)
        return list(self.names or (map(int, self.levels) if whole else self.levels))

    @property
    def values(self) -> str:
        return f"one of the levels {listing(self.labels)}" if self.levels else "a finite number"

    @property
    def column_rule(self) -> str:
        return super().column_rule + ", or list every level in levels=, from the lowest"

    @property
    def codes(self) -> dict[str, float]:
        return dict(zip(self.names, self.levels, strict=False))

    def label(self, value: float) -> Any:
        if self.levels:
            return self.labels[self.levels.index(value)]
        return int(value) if value == int(value) else float(value)

    @property
    def attrs(self) -> dict[str, Any]:
        return super().attrs | ({_LEVELS: json.dumps(self.labels)} if self.levels else {})

    def contains(self, values: NDArray) -> NDArray:
        return np.isin(values, self.levels) if self.levels else np.isfinite(values)

    def settled(self, values: NDArray) -> Self:
        if self.levels:
            return self
        seen = np.unique(values[np.isfinite(values)]).astype(float)
        if not 2 <= len(seen) <= MOST_LEVELS:
            remedy = 'pass kind="continuous"' if len(seen) > 1 else "list them all in levels="
            raise ValueError(
                f"ordinal ties have from 2 to {MOST_LEVELS} levels, but these take {len(seen):,} "
                f"values; {remedy}"
            )
        return replace(self, levels=tuple(seen.tolist()))

    def coded(self, names: NDArray) -> NDArray:
        """The number that holds each name, and NaN for what is none of them."""
        at = pd.Index(self.names, dtype=object).get_indexer(pd.Index(names.ravel(), dtype=object))
        return np.where(at < 0, np.nan, at).reshape(names.shape)


BINARY, COUNT, CONTINUOUS = Binary(), Count(), Continuous()
SUPPORTS = {support.kind: support for support in (BINARY, COUNT, Ordinal(), CONTINUOUS)}


def support_for(counts: object = False, kind: object = None, levels: Any = None) -> Support:
    """The support that a reader's options ask for."""
    implied = "count" if flag("counts", counts) else None if levels is None else "ordinal"
    kind = (implied or "binary") if kind is None else kind
    if not isinstance(kind, str) or kind not in SUPPORTS:
        raise ValueError(f"kind is {kind!r}, expected one of {listing(SUPPORTS)}")
    if levels is not None and kind != "ordinal":
        raise ValueError(f"levels are for ordinal ties, not for {SUPPORTS[kind].ties}; drop them")
    if implied and kind != implied:
        raise ValueError(f"counts and kind={kind!r} disagree; pass only one of them")
    return SUPPORTS[kind] if levels is None else _ordinal(levels)


def support_of(network: xr.Dataset | xr.DataArray) -> Support:
    """The support of a network, or of a result that has its attributes."""
    return support_in(network.attrs)


def support_in(attrs: Mapping[Any, Any]) -> Support:
    """The support whose `attrs` are among these."""
    levels = json.loads(attrs[_LEVELS]) if _LEVELS in attrs else None
    return support_for(attrs.get("counts", 0), attrs.get(_KIND), levels)


def _ordinal(given: Iterable[Any]) -> Ordinal:
    is_list = pd.api.types.is_list_like(given, allow_sets=False)
    levels: list[Any] = list(given) if is_list else [given]
    if not 2 <= len(set(levels)) == len(levels) <= MOST_LEVELS:
        raise ValueError(
            f"levels is {given!r}, expected a list of 2 to {MOST_LEVELS} different values, from "
            "the lowest to the highest"
        )
    if all(isinstance(level, str) for level in levels):
        return Ordinal(tuple(map(float, range(len(levels)))), tuple(map(str, levels)))
    is_numeric = all(isinstance(level, Real) and np.isfinite(float(level)) for level in levels)
    if not is_numeric or levels != sorted(levels):
        raise ValueError(
            f"levels is {listing(levels)}, expected names, or numbers that rise; to turn a scale "
            "round, negate its values"
        )
    return Ordinal(tuple(map(float, levels)))
