"""The one way in which hot loops are compiled. Importing this module does not load numba."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, update_wrapper
from types import FunctionType, ModuleType
from typing import Any

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
_ARITHMETIC = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


class Compiled:
    """A function that compiles on first use, releases the GIL, and keeps its code on disk."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.function, self.options = function, options
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)

    @cached_property
    def dispatcher(self) -> Any:
        # Callees are inlined so that a seed gives the same draws in the process that compiles as
        # in later ones: a call would reach the callee's own code in the first, and a reordered
        # copy in the others.
        return self._compile("jit", _numba().njit, nogil=True, forceinline=True, **self.options)

    def pointer(self, signature: str) -> Any:
        """The function as a value, which compiled code can take as an argument and call."""
        return _pointer(self, signature)

    def _compile(self, form: str, decorator: Any, *signature: str, **options: Any) -> Any:
        # numba notices changes to a function's own file, but not to what it calls. It names cache
        # files after the function, so the name gets a digest of all that the function uses.
        digest = hashlib.sha256("".join(sorted(_sources(self.function))).encode()).hexdigest()
        own = FunctionType(self.function.__code__, self.function.__globals__)
        own.__qualname__ = f"{own.__name__}_{form}_{digest[:12]}"
        try:
            return decorator(*signature, cache=True, **options, **_ARITHMETIC)(own)
        except RuntimeError:  # neither the installation nor the user's cache folder is writable
            return decorator(*signature, **options, **_ARITHMETIC)(own)


def compiled(function: Callable[..., Any]) -> Any:
    return Compiled(function)


def in_place(function: Callable[..., Any]) -> Any:
    """`compiled`, for a function that neither makes nor returns an array.

    It counts no references, which for short loops over many tables costs as much as the work.
    """
    return Compiled(function, _nrt=False)


@contextmanager
def on_first_compilation(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once if the enclosed code has to compile anything."""
    from numba.core import event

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


@cache
def _pointer(function: Compiled, signature: str) -> Any:
    pointer = function._compile("pointer", _numba().cfunc, signature)
    pointer._numba_type_ = _numba().typeof(pointer)  # or every call would work it out again
    return pointer


@cache
def _numba() -> ModuleType:
    import numba.extending

    numba.extending.typeof_impl.register(Compiled, lambda value, _: numba.typeof(value.dispatcher))
    return numba


@cache
def _sources(function: Callable[..., Any]) -> frozenset[str]:
    """The text of all that goes into a function's machine code, numba and NumPy aside."""
    found = {_text(function.__module__), _text(__name__)}
    for value in map(function.__globals__.get, function.__code__.co_names):
        home = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
        if isinstance(value, Compiled):
            found |= _sources(value.function)
        elif home is None:
            found.add(repr(value))
        elif home.partition(".")[0] == __package__:
            found.add(_text(home))
    return frozenset(found)


@cache
def _text(module: str) -> str:
    return inspect.getsource(sys.modules[module])
