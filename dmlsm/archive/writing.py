"""Write a file whole or not at all."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

Result = TypeVar("Result")

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, *[0.5] * 19)  # about ten seconds in all


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now if a file could not be written at `path` later. Nothing on disk changes.

    Parameters
    ----------
    path : str or path-like
        A file that may or may not exist.

    Raises
    ------
    OSError
        With the cause and the remedy.
    """
    remove_scrap(_create_beside(_destination(path)))


def retrying(action: Callable[..., Result], *arguments: Any) -> Result:
    """Windows refuses a file for as long as a reader, a virus scanner or a backup has it open."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(pause)
    return action(*arguments)


def opened(path: Path, mode: str, buffering: int = -1) -> IO[bytes]:
    """Open a binary file, once no other program is in the way."""
    return retrying(lambda: path.open(mode, buffering))


def remove_scrap(temporary: Path) -> None:
    """A temporary file that will not go is no reason to fail."""
    with suppress(OSError):
        retrying(temporary.unlink)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary file that takes the place of `path` once the block has succeeded."""
    destination = _destination(path)
    temporary = _create_beside(destination)
    try:
        yield temporary
        with opened(temporary, "rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # no earlier file, or a file system without modes
            shutil.copymode(destination, temporary)
        try:
            retrying(os.replace, temporary, destination)
        except PermissionError as error:
            raise PermissionError(
                f"Cannot replace {path} ({error.strerror or error}). Close any program that has "
                "it open, or choose another path. Any earlier file there is unchanged."
            ) from error
    except BaseException:
        remove_scrap(temporary)
        raise
    with suppress(OSError):  # Windows and some network drives cannot sync a folder
        folder = os.open(destination.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _destination(path: str | os.PathLike[str]) -> Path:
    """Follow links, so that a link survives and the file behind it is replaced."""
    destination = Path(os.path.realpath(Path(path).expanduser()))
    if destination.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise IsADirectoryError(f"Cannot write {path}: it names a folder. Add a file name.")
    if not destination.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {path}: the folder {destination.parent} does not exist. "
            "Create it, or choose another path."
        )
    if destination.exists() and not destination.is_file():
        raise OSError(f"Cannot write {path}: it is not an ordinary file. Choose another path.")
    if destination.exists() and not os.access(destination, os.W_OK):
        raise PermissionError(f"Cannot write {path}: it is read-only. Choose another path.")
    return destination


def _create_beside(destination: Path) -> Path:
    # A rename is atomic only within one folder. Unlike mkstemp, touch respects the umask.
    temporary = destination.with_name(f".dmlsm-{secrets.token_hex(8)}.tmp")
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise type(error)(
            f"Cannot write {destination}: {error.strerror}. Choose another folder."
        ) from error
    return temporary
