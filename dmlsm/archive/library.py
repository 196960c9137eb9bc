"""What the netCDF library must be spared: two threads at once, a fork, and unusual paths."""

import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

# The library is not safe in two threads at once, even on different files.
LIBRARY_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A fork waits its turn, or the child would get a held lock and a half-finished call.
    os.register_at_fork(
        before=LIBRARY_LOCK.acquire,
        after_in_parent=LIBRARY_LOCK.release,
        after_in_child=LIBRARY_LOCK.release,
    )


@contextmanager
def creating(path: Path) -> Iterator[Any]:
    """Yield the root group of a new netCDF-4 file at `path`, whatever characters that has.

    netCDF4 encodes a path as UTF-8, which netcdf-c on Windows may take for the ANSI code page. It
    also turns backslashes into slashes. So it gets a plain path, a plain link, or no path at all.
    """
    import netCDF4

    with LIBRARY_LOCK, ExitStack() as stack:
        if plain := path if _is_plain(path) else _plain_link(path, stack):
            yield stack.enter_context(netCDF4.Dataset(plain, "w"))
            return
        root = netCDF4.Dataset("archive", "w", memory=1)
        try:
            yield root
        finally:
            content = root.close()
        path.write_bytes(content)


def _is_plain(path: Path) -> bool:
    return bool(re.fullmatch(r"[\w ./:~()+-]+", path.as_posix(), re.ASCII))


def _plain_link(path: Path, stack: ExitStack) -> Path | None:
    """None where the temporary folder is no plainer, or links need a privilege, as on Windows."""
    with suppress(OSError):
        folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        if _is_plain(link := Path(folder, "archive.nc")):
            link.symlink_to(path)
            return link
    return None
