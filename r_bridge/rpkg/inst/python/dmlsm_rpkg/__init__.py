"""The Python half of the R package: one call in, one reply out, and no state between calls."""

import ctypes
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from dmlsm_rpkg import verbs
from dmlsm_rpkg.columns import Node
from dmlsm_rpkg.values import Exchange
from dmlsm_rpkg.wording import in_r_terms


def respond(name: str, arguments: Node, table: bool) -> Node:
    """Run a verb. Errors, warnings and interrupts are part of the reply, for R to signal."""
    exchange = Exchange()
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            with _python_interrupts():
                args, kwargs = exchange.arguments(arguments)
                result = verbs.find(name)(*args, **kwargs)
                reply["value"] = exchange.encode(verbs.as_table(result) if table else result)
        except KeyboardInterrupt:
            reply["interrupted"] = True
        except Exception as error:
            text = error.args[0] if isinstance(error, KeyError) and error.args else error
            lines = [str(text), *getattr(error, "__notes__", ())]
            reply["error"] = _condition(exchange, "\n".join(lines), type(error))
    reply["warnings"] = [_condition(exchange, str(w.message), w.category) for w in caught]
    return reply


def _condition(exchange: Exchange, message: str, kind: type) -> Node:
    return exchange.encode([in_r_terms(message), kind.__name__])


@contextmanager
def _python_interrupts() -> Iterator[None]:
    """Let Python alone see Ctrl-C, or R would discard what an interrupted verb returns.

    R's handler is a C function, which the `signal` module cannot put back.
    """
    address, number = ctypes.c_void_p, ctypes.c_int
    read: Callable = ctypes.PYFUNCTYPE(address, number)(("PyOS_getsig", ctypes.pythonapi))
    write: Callable = ctypes.PYFUNCTYPE(address, number, address)(("PyOS_setsig", ctypes.pythonapi))
    in_r = read(signal.SIGINT)
    in_python = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        if in_python is not None:
            signal.signal(signal.SIGINT, in_python)
        write(signal.SIGINT, in_r)
