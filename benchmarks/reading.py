"""Time to read a contact log, and one ten times as long, into a network.

python -m benchmarks.reading
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dmlsm

ACTORS, DAYS, TICK = 200, 10, 20
TARGET = 12
MOST_MB = 2000
KINDS = ("seconds", "iso")


def write_log(path: Path, rows: int, kind: str) -> None:
    """Contacts between random pairs, in order of time.

    Times are seconds at a badge's resolution, or ISO timestamps of which no two are equal.
    """
    rng = np.random.default_rng(rows)
    ticks = 86400 // TICK
    with path.open("w", encoding="utf-8") as file:
        for day in range(DAYS):
            size = rows // DAYS
            times = TICK * np.sort(rng.integers(day * ticks, (day + 1) * ticks, size))
            if kind == "iso":
                gap = 86_400_000_000 // size  # microseconds
                elapsed = gap * np.arange(size) + rng.integers(gap, size=size)
                times = np.datetime_as_string(
                    np.datetime64("2024-03-01") + day + elapsed.astype("m8[us]")
                )
            source = rng.integers(ACTORS, size=size)
            target = (source + rng.integers(1, ACTORS, size)) % ACTORS
            log = pd.DataFrame({"t": times, "i": source, "j": target})
            log.to_csv(file, header=day == 0, index=False)


def read_log(path: Path) -> tuple[float, float]:
    """Seconds to read the log, and the peak memory of this process in MB."""
    read = partial(dmlsm.read_edgelist, source="i", target="j", time="t", step=3600, cycle=86400)
    # The first call imports libraries, a fixed cost that would flatter the ratio.
    tiny = path.with_name("tiny.csv")
    with path.open(encoding="utf-8") as file:
        tiny.write_text(file.readline() + file.readline(), encoding="utf-8")
    warnings.simplefilter("ignore")
    read(tiny)
    start = time.perf_counter()
    read(path)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def apart(job: Callable[..., Any], *arguments: Any) -> Any:
    """Run a job in a fresh process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def measure(kind: str, shorter: int, repeats: int) -> tuple[float, float]:
    """Print the figures for one kind of log. Return the ratio of the times, and the peak MB."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {rows: Path(folder, f"{rows}.csv") for rows in (shorter, 10 * shorter)}
        for rows, path in paths.items():
            apart(write_log, path, rows, kind)
        # The sizes take turns, so that a change in the machine's load touches both.
        runs = [[apart(read_log, path) for path in paths.values()] for _ in range(repeats)]
    medians = []
    for rows, results in zip(paths, zip(*runs, strict=True), strict=True):
        seconds, peaks = zip(*results, strict=True)
        medians.append(statistics.median(seconds))
        print(f"| {kind} | {rows:,} | {medians[-1]:.2f} | {max(peaks):.0f} |", flush=True)
    return medians[1] / medians[0], max(peaks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="rows of the shorter log")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--times", nargs="+", choices=KINDS, default=KINDS)
    options = parser.parse_args()
    print("| times | rows | median seconds | peak MB |\n|---|---|---|---|")
    results = {kind: measure(kind, options.rows, options.repeats) for kind in options.times}
    print()
    for kind, (ratio, peak) in results.items():
        print(f"{kind}: ten times the rows take {ratio:.1f} times as long (at most {TARGET}).")
        print(f"{kind}: the longer log takes {peak:.0f} MB (at most {MOST_MB}).")
    sys.exit(any(ratio > TARGET or peak > MOST_MB for ratio, peak in results.values()))


if __name__ == "__main__":
    main()
