"""The memory and the cores that this process may use."""

import os
from contextlib import suppress
from pathlib import Path


def total_memory() -> int:
    """The machine's memory, or the share of it that a container allows."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text("ascii")))
    return min(limits)


def available_cores() -> int:
    """The cores that this process may use, which under a scheduler are not all there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
