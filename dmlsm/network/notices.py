"""Warnings that point at the user's own line, however deep they arise."""

import contextlib
import inspect
import warnings
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the innermost call from outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and _is_inside(frame.f_code.co_filename):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _is_inside(file: str) -> bool:
    """contextlib stands between the package's context managers and its own calls of them."""
    return file == contextlib.__file__ or Path(file).is_relative_to(_PACKAGE)


class ReadingWarning(UserWarning):
    """A network was read, with something worth a look, such as dropped rows or quiet bins."""


def warn(message: str) -> None:
    """Tell the user what a reader left out or had to assume."""
    warn_caller(message, ReadingWarning)
