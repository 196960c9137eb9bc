"""The memory, the scratch space and the cores that this process may use."""

import math
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By controller, which version 2 leaves blank: its folder, its limit, and what cannot be reclaimed.
_CGROUP_FILES = {
    "": ("", "memory.max", ("anon", "shmem")),
    "memory": ("memory", "memory.limit_in_bytes", ("total_rss", "total_shmem")),
}
_MANY, _FEW = 100, 10  # layers or times


class Room(NamedTuple):
    size: int  # bytes
    limit: str  # what sets it, as it ends a sentence

    def __str__(self) -> str:
        return f"{in_bytes(self.size)} are free {self.limit}"


def free_memory(mapped: float = 0) -> Room:
    """What this process can still take, under the tightest of the limits that hold for it.

    `mapped` is address space that it will reserve and not use, which counts under ``ulimit -v``.
    """
    import psutil

    free = psutil.virtual_memory().available
    if sys.platform == "darwin":  # it compresses other programs' pages rather than free them
        free = psutil.virtual_memory().total - psutil.Process().memory_info().rss
    size, limit = min([Room(free, "on this machine"), *_under_cgroups(), *_under_ulimit(mapped)])
    return Room(max(size, 0), limit)


def total_memory() -> int:
    """The most that this process can hold, with what it holds already."""
    import psutil

    return free_memory().size + int(psutil.Process().memory_info().rss)


def in_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"


def why_too_large(layers: int, times: int, actors: int, share: float, is_read: bool = True) -> str:
    """The cause and the remedy, for a network of whose cells only a `share` would fit."""
    advice = []
    if times > _MANY:
        share *= times / _FEW
        advice.append(
            f"{times:,} times are many. The usual cause is raw timestamps with no step: bin them "
            "with a (longer) step, such as step='1h'."
            if is_read
            else f"{times:,} times are many: ask for fewer."
        )
    if layers > _MANY:
        share *= layers / _FEW
        advice.append(f"{layers:,} layers are many: check what names them, or keep fewer.")
    if share < 1 or not advice:
        most = int(actors * math.sqrt(min(max(share, 0), 1)))
        cause = f"{'So are' if advice else 'The cause is the'} {actors:,} actors"
        advice.append(
            f"{cause}, as every pair has a cell, tied or not. Keep at most about {most:,}."
            if most > 1
            else "Free some memory, or raise the limit."
        )
    return " ".join(advice)


def scratch_folder(size: int) -> Path | None:
    """A folder for temporary files with room for so many bytes, on a disk and not in memory."""
    import psutil

    mounts = sorted(psutil.disk_partitions(all=True), key=lambda mount: len(mount.mountpoint))
    for name in (tempfile.gettempdir(), "/var/tmp"):
        folder = Path(name).resolve()
        kinds = [mount.fstype for mount in mounts if folder.is_relative_to(mount.mountpoint)]
        is_disk = {"tmpfs", "ramfs"}.isdisjoint(kinds[-1:])
        if is_disk and os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > size:
            return folder
    return None


def available_cores() -> int:
    """The cores that this process may use, which under a scheduler are not all there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _under_cgroups() -> Iterator[Room]:
    """A container or a scheduler may limit this process's own group, or any above it."""
    lines = []
    with suppress(OSError):
        lines = _MEMBERSHIP.read_text().splitlines()
    for _, controllers, path in (line.split(":", 2) for line in lines):
        for controller in _CGROUP_FILES.keys() & controllers.split(","):
            root, file, held = _CGROUP_FILES[controller]
            own = Path(path.lstrip("/"))
            for folder in (_CGROUPS / root / part for part in (own, *own.parents)):
                with suppress(OSError, ValueError):  # no such group is in sight, or it has no limit
                    size = int((folder / file).read_text()) - _in_use(folder, held)
                    yield Room(size, "in this container or job")


def _in_use(cgroup: Path, held: tuple[str, ...]) -> int:
    with suppress(OSError, ValueError):
        rows = map(str.split, (cgroup / "memory.stat").read_text().splitlines())
        return sum(int(count) for name, count in rows if name in held)
    return 0


def _under_ulimit(mapped: float) -> Iterator[Room]:
    """Only Linux enforces these."""
    if sys.platform == "linux":
        import resource

        import psutil

        used = psutil.Process().memory_info()
        limits = {
            "-v": (resource.RLIMIT_AS, used.vms + int(mapped)),
            "-d": (resource.RLIMIT_DATA, used.data),
        }
        for option, (kind, taken) in limits.items():
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield Room(limit - taken, f"under ulimit {option}")
