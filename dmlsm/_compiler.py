"""The one way in which hot loops are compiled."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import event

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
# Callees are inlined so that a seed gives the same draws in the process that compiles as in later
# ones: a call would reach the callee's own code in the first, and a reordered copy in the others.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "forceinline": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and keep the machine code on disk."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return numba.njit(**_OPTIONS)(function)


@contextmanager
def on_first_compilation(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once if the enclosed code has to compile anything."""

    class Listener(event.Listener):
        called = False

        def on_start(self, event: event.Event) -> None:
            if not self.called:
                self.called = True
                callback()

        def on_end(self, event: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
