"""Tell the user what a reader left out or had to assume."""

import inspect
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1])


class ReadingWarning(UserWarning):
    """A network was read, with something worth a look, such as dropped rows or quiet bins."""


def warn(message: str) -> None:
    """Issue a `ReadingWarning` that points at the user's own call."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ReadingWarning, stacklevel=level)
