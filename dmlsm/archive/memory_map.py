"""An archive mapped into memory, which lasts as long as some draws still need it."""

import mmap
import os
import weakref
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmlsm.archive.library import LIBRARY_LOCK
from dmlsm.lazy import lazy_draws, read_array
from dmlsm.network import Pairs

# Windows cannot replace a file that is open, nor release a map's pages.
LAZY = hasattr(mmap, "MADV_DONTNEED")


class MappedArchive:
    """The file as it was when opened. Renaming, replacing or deleting it does not reach here."""

    def __init__(self, path: Path) -> None:
        import netCDF4

        # By path, HDF5 shares state with any other handle on the file in this process, which can
        # crash on strings. A memory map shares nothing and needs no file lock.
        self.path, self.file = path, path.open("rb")
        weakref.finalize(self, self.file.close)
        self.version = self._version()
        self.map = mmap.mmap(self.file.fileno(), 0, access=mmap.ACCESS_READ)
        self.root = netCDF4.Dataset("archive", memory=self.map)
        weakref.finalize(self, _close, self.root, self.map)

    def draws(self, stored: Any, pairs: Pairs | None) -> Any:
        """The values of a netCDF variable on [chain, draw, ...]."""
        read = partial(self._read, stored) if LAZY else partial(read_array, stored[...])
        return lazy_draws(read, stored.shape, stored.dtype, pairs)

    def _read(self, stored: Any, chain: int, first: int, stop: int) -> NDArray:
        with LIBRARY_LOCK:
            self._check_unchanged()  # to touch a map beyond the end of its file ends the process
            try:
                return np.asarray(stored[chain, first:stop])
            except (OSError, RuntimeError) as error:
                raise damaged(self.path, f"{error}, in {stored.name!r}") from error
            finally:
                self.map.madvise(mmap.MADV_DONTNEED)
                self._check_unchanged()

    def _version(self) -> tuple[int, int]:
        status = os.fstat(self.file.fileno())
        return status.st_size, status.st_mtime_ns

    def _check_unchanged(self) -> None:
        if self._version() != self.version:
            raise ValueError(
                f"{self.path} has been changed since it was loaded, and the fit reads its draws "
                "from there. Load it again. To keep a fit apart from its file, call fit.load()."
            )


def damaged(path: str | os.PathLike[str], cause: object) -> ValueError:
    return ValueError(
        f"{path} is truncated or damaged ({cause}). Copy it again from its source, or save it anew."
    )


def _close(root: Any, memory: mmap.mmap) -> None:
    with LIBRARY_LOCK:
        root.close()
    memory.close()
