"""The options that turn a table into a network."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import tzinfo
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from dmlsm._checks import flag
from dmlsm.network.exposure import check_counts, check_labelled
from dmlsm.network.support import Support, support_for
from dmlsm.readers.time.binning import Duration
from dmlsm.readers.unlisted import UNOBSERVED, unlisted_value

Key = Hashable | Sequence[Hashable]


@dataclass(frozen=True, kw_only=True)
class Timing:
    """The arguments that put a row in its slices. `read_edgelist` describes them."""

    time: Key | None
    times: Iterable[Any] | None = None
    end: Key | None
    inclusive_end: bool = False
    layer: Hashable | None
    step: Duration | None
    cycle: Duration | None
    drop_quiet: bool
    date_format: str | None
    time_zone: str | tzinfo | None

    def __post_init__(self) -> None:
        flag("drop_quiet", self.drop_quiet)
        flag("inclusive_end", self.inclusive_end)
        self._check_columns()
        if self.layer is not None and self.cycle is not None:
            raise ValueError("layer and cycle both make the layers; give only one of them")
        if self.end is not None and self.step is None:
            raise ValueError("end needs step, the length of the bins that a contact may cover")
        if self.inclusive_end and self.end is None:
            raise ValueError("inclusive_end needs end, the column in which each spell ends")

    @classmethod
    def pick(cls, arguments: Mapping[str, Any]) -> Self:
        """The options among the arguments of a reader."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    @property
    def is_binned(self) -> bool:
        return self.step is not None or self.cycle is not None

    def _check_columns(self) -> None:
        self._check_single("layer")
        self.check_clocks()

    def check_clocks(self) -> None:
        for name in ("time", "end"):
            if len(as_keys(given := getattr(self, name))) not in (1, 2):
                raise TypeError(
                    f"{name} is {given!r}, expected one column, or a date's and a clock's"
                )

    def _check_single(self, *names: str) -> None:
        for name in names:
            if not isinstance(given := getattr(self, name), Hashable):
                raise TypeError(f"{name} is {given!r}, expected one column's name or position")


@dataclass(frozen=True, kw_only=True)
class Recipe(Timing):
    """The arguments that both edge list readers take. `read_edgelist` describes them."""

    source: Key
    target: Key
    value: Key | None
    layers: Iterable[Any] | None
    where: Mapping[Any, Any] | None
    missing: Any
    traits: Mapping[str, Any] | None
    actors: Any
    directed: bool
    counts: bool | Hashable
    kind: str | None
    levels: Iterable[Any] | None
    unlisted: Any
    two_mode: bool
    partners: Any
    exposure: Any

    def __post_init__(self) -> None:
        flag("directed", self.directed)
        flag("two_mode", self.two_mode)
        super().__post_init__()
        for name, example in (("where", "'household': 'H'"), ("traits", "'sex': ('sex1', 'sex2')")):
            if not isinstance(given := getattr(self, name), Mapping | None):
                raise TypeError(f"{name} is {given!r}, expected a dict such as {{{example}}}")
        if self.value is not None and self.summed is not None:
            raise ValueError("value and counts both name a column; give value, with counts=True")
        if self.support.is_signed and self.value is None:
            raise ValueError(f"{self.support.ties} need value=, the column that holds them")
        self._check_ids()
        if self.partners is not None and not self.two_mode:
            raise ValueError("partners lists a second set of nodes; pass two_mode=True, or drop it")
        if self.exposure is not None:
            self._check_exposure()

    def _check_columns(self) -> None:
        """A list of times or layers may label several tables, and is checked after reading."""
        if not isinstance(self.counts, Hashable):
            raise TypeError(
                f"counts is {self.counts!r}, expected one column; for a column of counts in each "
                "layer, list them as value, with counts=True"
            )
        if self.value is not None and not 0 < len(set(self.values)) == len(self.values):
            raise ValueError(f"value is {self.value!r}, expected one column or several, each once")

    def _check_ids(self) -> None:
        sources, targets = self.sources, self.targets
        if self.is_name_generator:
            sources = sources[:1]
            if len(self.values) not in (0, 1, len(targets)):
                raise ValueError(
                    f"target names {len(targets)} columns and value {len(self.values)}; give one "
                    "value for each name, in the same order"
                )
            if any(
                key is not None for own in (self.traits or {}).values() for key in as_keys(own)[1:]
            ):
                raise ValueError(
                    "beside several target columns a trait describes the source, so name one "
                    "column; for the targets' traits, reshape the table with pandas.wide_to_long"
                )
        elif not (sources and targets and (self.two_mode or len(sources) == len(targets))):
            raise ValueError(
                f"source names {len(sources)} columns and target {len(targets)}; to key an actor "
                "by several, give both the same number, in the same order. If each holds an actor "
                "of its own, give one source, or reshape the table with pandas.melt"
            )
        for name, keys in (("source", sources), ("target", targets)):
            if len(set(keys)) < len(keys):
                raise ValueError(
                    f"{name} is {keys}, which repeats a column; a list joins the parts of one id. "
                    "For a column per name given, give one source, or reshape with pandas.melt"
                )

    def _check_exposure(self) -> None:
        check_counts(self.support)
        if self.exposure_column is None:
            check_labelled(self.exposure)
        fill = unlisted_value(self.support, self.unlisted)
        if fill and not math.isnan(fill):
            raise ValueError(f"unlisted is {fill:g}, expected 0 or {UNOBSERVED!r} beside exposure")

    @property
    def sources(self) -> list[Hashable]:
        return as_keys(self.source)

    @property
    def targets(self) -> list[Hashable]:
        return as_keys(self.target)

    @property
    def values(self) -> list[Hashable]:
        return [] if self.value is None else as_keys(self.value)

    @property
    def is_name_generator(self) -> bool:
        """Whether each target column holds a node of its own, and not a part of one id."""
        is_repeated = len(self.sources) > 1
        is_one_source = len(set(self.sources)) == 1 and (is_repeated or not self.two_mode)
        return is_one_source and len(self.targets) > 1

    @property
    def summed(self) -> Hashable | None:
        """The column that `counts` names, if it names one."""
        return None if isinstance(self.counts, bool | np.bool_) else self.counts

    @property
    def exposure_column(self) -> Hashable | None:
        """The column that `exposure` names. An integer names one only where the source's does."""
        by_position = all(isinstance(key, Integral) for key in (self.exposure, self.sources[0]))
        return self.exposure if by_position or isinstance(self.exposure, str) else None

    @cached_property
    def support(self) -> Support:
        return support_for(self.summed is not None or bool(self.counts), self.kind, self.levels)

    @property
    def missing_codes(self) -> Mapping[Hashable, Any]:
        """By column. Bare codes go to the values alone, where 9 must not remove actor 9."""
        if self.missing is None or isinstance(self.missing, Mapping):
            return self.missing or {}
        keys = self.values or [*self.sources, *self.targets]
        return dict.fromkeys(keys, self.missing)

    @property
    def columns(self) -> list[Hashable]:
        """Every column that is named."""
        traits = [key for keys in (self.traits or {}).values() for key in as_keys(keys)]
        others = [*as_keys(self.time), *as_keys(self.end), *as_keys(self.layer), *self.values]
        named = [*self.sources, *self.targets, *others, *(self.where or {}), *traits]
        named += [self.summed, self.exposure_column, *self.missing_codes]
        return [key for key in dict.fromkeys(named) if key is not None]


def as_keys(given: Any) -> list[Hashable]:
    """One column or several, as a list."""
    return list(given) if isinstance(given, list | tuple) else [given]
