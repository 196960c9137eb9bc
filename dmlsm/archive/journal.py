"""One chain on disk: a file of draws that only grows, and a checkpoint that vouches for them.

The checkpoint is replaced whole, and only once its draws are on the disk. So after a crash it
describes a moment that the chain really reached, and whatever lies beyond is written again.
"""

import json
import os
import weakref
import zipfile
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dmlsm.archive.writing import opened, replacing, retrying
from dmlsm.lazy import bytes_at
from dmlsm.run import Chain, Draws, Layout

_BLOCK_BYTES = 2**22


class Journal:
    """`chain` is the latest checkpoint, or None, and `kept` counts the draws that it covers.

    A run may come to thin more than it did at first. So `ordinals` says of each draw how many the
    chain would have kept by then at its first thinning.
    """

    def __init__(self, folder: Path, number: int, layout: Layout) -> None:
        self.draws_path = folder / f"chain-{number}.draws"
        self.checkpoint_path = folder / f"chain-{number}.npz"
        self.record = np.dtype([(name, dtype, shape) for name, (shape, dtype) in layout.items()])
        self.chain: Chain | None = None
        self.kept = self.checksum = 0
        self.ordinals: NDArray = np.arange(0)
        if self.checkpoint_path.exists():
            try:
                self._recover(number)
            except PermissionError:
                raise  # the files may well be whole
            except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
                raise ValueError(
                    f"The store {folder} is damaged: chain {number} cannot be read ({error}). "
                    f"Delete {self.checkpoint_path} to run that chain again."
                ) from error

    def rows(self, stride: int) -> NDArray:
        """The draws that remain if the thinning is `stride` times the first."""
        return np.flatnonzero(self.ordinals % stride == 0)

    def append(self, chain: Chain, draws: Draws, stride: int = 1) -> None:
        """Write the draws that `chain` kept since the last checkpoint, then a new checkpoint."""
        records = np.empty(len(draws["lp"]), self.record)
        for name, values in draws.items():
            records[name] = values
        data = records.tobytes()
        retrying(self.draws_path.touch)
        with opened(self.draws_path, "rb+") as file:
            file.seek(self.kept * self.record.itemsize)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        kept, checksum = self.kept + len(records), zlib.crc32(data, self.checksum)
        header = json.dumps([chain.iteration, chain.random_state, kept, checksum])
        arrays = {f"{k}/{name}": v for k, part in chain.state.items() for name, v in part.items()}
        new = stride * (self.ordinals.max(initial=0) // stride + 1 + np.arange(len(records)))
        ordinals = np.concatenate([self.ordinals, new])
        if ordinals.max(initial=0) != kept:
            arrays["ordinals"] = ordinals
        with replacing(self.checkpoint_path) as temporary, temporary.open("wb") as stream:
            np.savez(stream, allow_pickle=False, header=header, **arrays)
        self.chain, self.kept, self.checksum, self.ordinals = chain, kept, checksum, ordinals

    def _recover(self, number: int) -> None:
        state: dict[str, dict[str, NDArray]] = {}
        with (
            opened(self.checkpoint_path, "rb") as checkpoint,
            np.load(checkpoint, allow_pickle=False) as arrays,
        ):
            iteration, random_state, self.kept, self.checksum = json.loads(str(arrays["header"]))
            self.ordinals = arrays.get("ordinals", np.arange(1, self.kept + 1))
            for key in arrays.files:
                part, _, name = key.rpartition("/")
                if part:
                    state.setdefault(part, {})[name] = arrays[key]
        self.chain = Chain(number, iteration, state, random_state)
        checksum, left = 0, self.kept * self.record.itemsize
        with opened(self.draws_path, "rb") as file:
            while block := file.read(min(left, _BLOCK_BYTES)):
                checksum, left = zlib.crc32(block, checksum), left - len(block)
        if left or checksum != self.checksum:
            raise ValueError("its draws are cut short or changed")


class JournalReader:
    """Keeps the file open, so that a fit outlives a store that is moved or deleted."""

    def __init__(self, journal: Journal) -> None:
        self.record = journal.record
        self.file = opened(journal.draws_path, "rb", 0)
        weakref.finalize(self, self.file.close)

    def read(self, name: str, first: int, stop: int) -> NDArray:
        """One variable, [draw, ...]."""
        assert self.record.fields is not None
        field, offset = self.record.fields[name][:2]
        values = np.empty((stop - first, *field.shape), field.base)
        for draw, row in enumerate(values.reshape(len(values), -1), first):
            data = bytes_at(self.file, draw * self.record.itemsize + offset, field.itemsize)
            if len(data) != field.itemsize:
                raise OSError(f"{self.file.name} has been cut short. Load the store again.")
            row[:] = np.frombuffer(data, field.base)
        return values
