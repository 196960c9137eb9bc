"""Merge the rows of a cell one by one, for numbers that a running total would round or lose."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from dmlsm._text import counted
from dmlsm.network import Pairs
from dmlsm.network.labels import quote
from dmlsm.network.notices import warn
from dmlsm.readers.rows.endpoints import Endpoints
from dmlsm.readers.rows.timeline import RowSlices


@dataclass(frozen=True)
class Records:
    """A record is a row in one of the slices that it covers."""

    rows: np.ndarray  # [record], positions among the endpoints
    cells: np.ndarray  # [record], positions in `listed`
    reversed: np.ndarray  # [record], whether it names an undirected pair the other way round
    listed: np.ndarray  # [cell], flat positions in `shape`, one for each pair that has a record
    shape: tuple[int, ...]  # [layer, time, actor, partner]
    endpoints: Endpoints

    @classmethod
    def of(cls, endpoints: Endpoints, slices: RowSlices, pairs: Pairs) -> Self:
        rows, at = np.arange(len(endpoints.rows))[slices.rows], slices.first
        if slices.last is not None:
            lengths = slices.last - at + 1
            rows = rows.repeat(lengths)
            at = np.arange(len(rows)) + (slices.last + 1 - lengths.cumsum()).repeat(lengths)
        ends = endpoints.codes[:, rows]
        is_reversed = ~pairs.distinct[*ends]
        actor, partner = np.where(is_reversed, ends[::-1], ends)
        cells, listed = pd.factorize((at * pairs.shape[0] + actor) * pairs.shape[1] + partner)
        shape = len(slices.layers), len(slices.times), *pairs.shape
        return cls(rows, cells, is_reversed, listed, shape, endpoints)

    def spread(self, values: np.ndarray, pairs: Pairs) -> np.ndarray:
        """[layer, time, actor, partner] from [cell], with NaN in the other cells."""
        matrices = np.full(self.shape, np.nan)
        matrices.put(self.listed, values)
        return pairs.pooled(matrices, np.fmax)

    def summed(self, *columns: np.ndarray) -> np.ndarray:
        """[column, cell], the totals of columns on [row]. A symmetric table counts once."""
        ways, size = 2 * self.cells + self.reversed, 2 * len(self.listed)
        sums = np.array([np.bincount(ways, column[self.rows], size) for column in columns])
        there, back = sums[:, ::2], sums[:, 1::2]
        both = np.bincount(ways, minlength=size).reshape(-1, 2).min(axis=1) > 0
        if not both.any():
            return there + back
        found = f"{counted(int(both.sum()), 'cell')} with rows both ways round"
        found += f" (first: {self._place(int(both[self.cells].argmax()))})"
        alike = np.isclose(there, back, rtol=1e-12, atol=0) | np.isnan(there + back)
        if both.mean() > 0.5 and alike[:, both].all():
            warn(f"{found}: the two ways agree, so each is taken once and they are not added up")
            return np.where(both, np.fmax(there, back), there + back)
        warn(
            f"{found}: the two ways are added up. If ties have a direction, set directed=True. "
            "If both report the same tie, keep one"
        )
        return there + back

    def agreed(
        self, column: np.ndarray, groups: np.ndarray, show: Callable[[float], Any], problem: str
    ) -> np.ndarray:
        """[group], the one value that a column on [row] has in each of the groups on [record]."""
        values, chosen = column[self.rows], np.full(groups.max() + 1, np.nan)
        known = np.flatnonzero(~np.isnan(values))
        chosen[groups[known[::-1]]] = values[known[::-1]]
        if len(clashes := known[chosen[groups[known]] != values[known]]):
            peers = known[groups[known] == groups[clashes[0]]]
            first, other = peers[0], peers[np.argmax(values[peers] != values[peers[0]])]
            found = (f"{quote(show(values[at]))} ({self._place(at)})" for at in (first, other))
            raise ValueError(problem.format(" and ".join(found)))
        return chosen

    def _place(self, record: int) -> str:
        return self.endpoints.table.place(self.endpoints.rows[self.rows[record]])
