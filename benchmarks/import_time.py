"""The time that `import dmlsm` takes in a new interpreter, against `import xarray`.

python -m benchmarks.import_time
"""

from __future__ import annotations

import argparse
import subprocess
import sys

import pandas as pd

SCRIPT = "from time import perf_counter as now; began = now(); import {}; print(now() - began)"


def seconds(module: str) -> float:
    return float(subprocess.check_output([sys.executable, "-c", SCRIPT.format(module)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    rounds = range(1 + parser.parse_args().repeats)  # the first only fills the caches
    runs = pd.DataFrame([{name: seconds(name) for name in ("xarray", "dmlsm")} for _ in rounds])
    median = runs[1:].median()
    print(pd.DataFrame({"median s": median, "ratio": median / median["xarray"]}).round(2))


if __name__ == "__main__":
    main()
