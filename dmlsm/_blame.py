"""Say in which of several fits or methods an error arose."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def blame(name: str) -> Iterator[None]:
    """Add a note to any error within, unless there is no name."""
    try:
        yield
    except Exception as error:
        if name:
            error.add_note(f"This happened in {name}.")
        raise
