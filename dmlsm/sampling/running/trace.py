"""Collect the stretches of all chains: in memory or, if they are large, in a temporary file."""

import math
import tempfile
import weakref
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dmlsm.lazy import bytes_at
from dmlsm.model.kernels.basis import Basis
from dmlsm.run import Chain, Draws, Run, draws_of, packed_in, read_rows


class Trace:
    """The draws of `run` so far. It answers like `archive.store.Store`, which outlasts the run.

    With a `scratch` folder, all but single numbers go to a file there.
    """

    def __init__(self, run: Run, scratch: Path | None = None) -> None:
        self.run, self.kept = run, [0] * run.chains
        self.rows: NDArray | None = None  # where each draw lies, once some were thinned out
        self.arrays: dict[str, NDArray | _Spilled] = {}
        for name, (shape, dtype) in run.layout.items():
            make = partial(_Spilled, scratch) if scratch and shape else np.empty
            self.arrays[name] = make((run.chains, run.plan.draws, *shape), np.dtype(dtype))

    def latest(self, number: int) -> Chain | None:
        """Nothing here outlives a run, so there is never a chain to resume."""
        return None

    def latest_draw(self, number: int) -> Draws | None:
        return None

    def bases(self) -> dict[str, list[Basis]] | None:
        return None

    def begin(self, bases: dict[str, list[Basis]] | None, rewind: bool = False) -> None:
        """No later run will need the bases."""

    def replan(self, run: Run) -> None:
        """Go on with other lengths, and no more draws than at first.

        The rows of draws that are thinned out take later ones. Nothing moves, so an interrupt
        finds the trace whole.
        """
        rows, stride = self.rows, run.plan.thin // self.run.plan.thin
        if stride > 1:
            rows = np.arange(self.arrays["lp"].shape[1]) if rows is None else rows
            remaining = slice(stride - 1, None, stride)
            rows = np.concatenate([rows[remaining], np.delete(rows, remaining)])
        self.run, self.rows, self.kept = run, rows, [count // stride for count in self.kept]

    def add(self, chain: Chain, draws: Draws) -> None:
        """Take the draws that `chain` kept last."""
        stop = self.run.plan.kept(chain.iteration)
        for name, values in draws.items():
            array, first = self.arrays[name], stop - len(values)
            if self.rows is None:
                array[chain.number, first:stop] = values
            else:
                for row, draw in zip(self.rows[first:stop].tolist(), values, strict=True):
                    array[chain.number, row : row + 1] = draw[None]
        self.kept[chain.number] = stop  # last, in case of an interrupt

    def draws(self) -> Draws:
        """As many draws as every chain has, each variable on [chain, draw, ...]."""
        count, packed = min(self.kept), packed_in(self.run.model, self.run.network)
        plain = {
            name: values[:, :count]
            for name, values in self.arrays.items()
            if isinstance(values, np.ndarray) and name not in packed and values.dtype != np.float16
            if self.rows is None
        }
        held = {name: values for name, values in self.arrays.items() if name not in plain}
        rest = self.run._replace(layout={name: self.run.layout[name] for name in held})
        rows = np.arange(count) if self.rows is None else self.rows

        def read(name: str, chain: int, first: int, stop: int) -> NDArray:
            return read_rows(lambda *span: held[name][chain, slice(*span)], rows[first:stop])

        draws = plain | draws_of(rest, count, read)
        return {name: draws[name] for name in self.run.layout}


class _Spilled:
    """An array in a file with no name, which the system removes however the process ends.

    It is indexed by a chain and a slice of draws. A memory map would count against `ulimit`.
    """

    def __init__(self, folder: Path, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.folder, self.shape, self.dtype = folder, shape, dtype
        self.draw_bytes = math.prod(shape[2:]) * dtype.itemsize
        self.file = tempfile.TemporaryFile(buffering=0, prefix="dmlsm-", dir=folder)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def __setitem__(self, key: tuple[int, slice], values: NDArray) -> None:
        left = np.ascontiguousarray(values, self.dtype).reshape(-1).view(np.uint8).data
        try:
            self.file.seek(self._offset(key[0], key[1].start))
            while left:
                left = left[self.file.write(left) :]
        except OSError as error:
            raise OSError(
                f"Cannot keep the draws in {self.folder} ({error}). Make room there, name another "
                "folder in the environment variable TMPDIR, or keep them with store=."
            ) from error

    def __getitem__(self, key: tuple[int, slice]) -> NDArray:
        chain, draws = key[0], range(self.shape[1])[key[1]]
        values = np.empty((len(draws), *self.shape[2:]), self.dtype)
        for row, draw in zip(values, draws, strict=True):
            data = bytes_at(self.file, self._offset(chain, draw), self.draw_bytes)
            row[...] = np.frombuffer(data, self.dtype).reshape(row.shape)
        return values

    def _offset(self, chain: int, draw: int) -> int:
        return (chain * self.shape[1] + draw) * self.draw_bytes
