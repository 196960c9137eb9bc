"""R in a process of its own, because nothing else stops compiled code that hangs."""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self

_START_SECONDS = 300
# Left by an R that hosts this Python. The first would tell rpy2 that R is already running.
_HOST_VARIABLES = ("R_SESSION_INITIALIZED", "R_SESSION_TMPDIR", "R_TESTS")
_ENDED = object()


class RProcess:
    """Calls the functions of worker.py with an R package loaded, restarting R when it is lost."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._folder = tempfile.TemporaryDirectory(prefix="dmlsm_r", ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "log")
        self._child: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._folder.cleanup()

    def call(self, function: str, *arguments: Any, timeout: float = _START_SECONDS) -> Any:
        """Raises ValueError for an R error, TimeoutError, or ChildProcessError for a crash."""
        if self._child is None:
            self._start()
            self.call("load", self._package)
        with suppress(OSError):  # a child that has ended is reported through the replies
            pickle.dump((function, arguments), self._requests)
            self._requests.flush()
        try:
            reply = self._replies.get(timeout=timeout)
        except queue.Empty:
            self._stop()
            raise TimeoutError(f"Stopped after {timeout:g} s.") from None
        if reply is _ENDED:
            self._stop()
            printed = self._log.read_text("utf-8", errors="replace")[-500:]
            raise ChildProcessError(f"R ended unexpectedly. {printed}".strip())
        if isinstance(reply, Exception):
            raise reply
        return reply

    def _start(self) -> None:
        environment = {k: v for k, v in os.environ.items() if k not in _HOST_VARIABLES}
        environment |= {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": self._folder.name}
        with self._log.open("wb") as log:
            self._child = child = subprocess.Popen(
                [sys.executable, "-P", "-m", "dmlsm_r.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
            )
        assert child.stdin is not None
        replies: queue.Queue[Any] = queue.Queue()
        self._requests, self._replies = child.stdin, replies
        arguments = child.stdout, replies, lambda: replies.put(_ENDED)
        threading.Thread(target=forward, args=arguments, daemon=True).start()

    def _stop(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child.wait()
            self._child = None
            with suppress(OSError):
                self._requests.close()


def forward(stream: IO[bytes], messages: queue.Queue[Any], at_end: Callable[[], Any]) -> None:
    """Queue the pickles on a stream until it closes."""
    try:
        with stream, suppress(EOFError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(stream))
    finally:
        at_end()
