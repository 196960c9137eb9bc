"""The options that turn a table into a network."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import tzinfo
from typing import Any, Self

import numpy as np

from dmlsm._checks import flag
from dmlsm.network.support import Support, support_for
from dmlsm.readers.time.binning import Duration

Key = Hashable | Sequence[Hashable]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The arguments that both edge list readers take. `read_edgelist` describes them."""

    source: Key
    target: Key
    time: Key
    end: Key | None
    layer: Hashable | None
    value: Hashable | None
    where: Mapping[Any, Any] | None
    missing: Any
    traits: Mapping[str, Any] | None
    actors: Any
    step: Duration | None
    cycle: Duration | None
    drop_quiet: bool
    date_format: str | None
    time_zone: str | tzinfo | None
    directed: bool
    counts: bool | Hashable

    def __post_init__(self) -> None:
        flag("directed", self.directed)
        flag("drop_quiet", self.drop_quiet)
        for name in ("layer", "value", "counts"):
            if not isinstance(given := getattr(self, name), Hashable):
                raise TypeError(f"{name} is {given!r}, expected one column's name or position")
        for name in ("time", "end"):
            if len(as_keys(given := getattr(self, name))) not in (1, 2):
                raise TypeError(
                    f"{name} is {given!r}, expected one column, or a date's and a clock's"
                )
        for name, example in (("where", "'household': 'H'"), ("traits", "'sex': ('sex1', 'sex2')")):
            if not isinstance(given := getattr(self, name), Mapping | None):
                raise TypeError(f"{name} is {given!r}, expected a dict such as {{{example}}}")
        if self.layer is not None and self.cycle is not None:
            raise ValueError("layer and cycle both make the layers; give only one of them")
        if self.end is not None and self.step is None:
            raise ValueError("end needs step, the length of the bins that a contact may cover")
        if self.drop_quiet and self.step is None and self.cycle is None:
            raise ValueError("drop_quiet needs step or cycle, which make the bins")
        if self.value is not None and self.summed is not None:
            raise ValueError("value and counts both name a column; give value, with counts=True")
        if len(self.sources) != len(self.targets) or not self.sources:
            raise ValueError(
                f"source names {len(self.sources)} columns and target {len(self.targets)}; "
                "give both the same number, in the same order"
            )

    @classmethod
    def pick(cls, arguments: Mapping[str, Any]) -> Self:
        """The recipe among the arguments of a reader."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    @property
    def sources(self) -> list[Hashable]:
        return as_keys(self.source)

    @property
    def targets(self) -> list[Hashable]:
        return as_keys(self.target)

    @property
    def summed(self) -> Hashable | None:
        """The column that `counts` names, if it names one."""
        return None if isinstance(self.counts, bool | np.bool_) else self.counts

    @property
    def support(self) -> Support:
        return support_for(self.summed is not None or bool(self.counts))

    @property
    def missing_codes(self) -> Mapping[Hashable, Any]:
        """By column. Bare codes go to the values alone, where 9 must not remove actor 9."""
        if self.missing is None or isinstance(self.missing, Mapping):
            return self.missing or {}
        keys = [*self.sources, *self.targets] if self.value is None else [self.value]
        return dict.fromkeys(keys, self.missing)

    @property
    def columns(self) -> list[Hashable]:
        """Every column that is named."""
        traits = [key for keys in (self.traits or {}).values() for key in as_keys(keys)]
        others = [*as_keys(self.time), *as_keys(self.end), self.layer, self.value, self.summed]
        named = [*self.sources, *self.targets, *others, *(self.where or {}), *traits]
        return [key for key in dict.fromkeys([*named, *self.missing_codes]) if key is not None]


def as_keys(given: Any) -> list[Hashable]:
    """One column or several, as a list."""
    return list(given) if isinstance(given, list | tuple) else [given]
