"""The throughput of two workers against one: for two chains on Kenya, and for one on office15.

python -m benchmarks.workers
"""

from __future__ import annotations

import argparse

import pandas as pd
import xarray as xr

from benchmarks import networks
from benchmarks.timing import NOTE, compile_sampler, timed_fit


def speed_up(network: xr.Dataset, chains: int, iterations: int) -> dict[str, float]:
    """Half of the iterations are warm-up. Both fits make the same draws."""
    settings = {"chains": chains, "warmup": iterations // 2, "draws": iterations - iterations // 2}
    one, two = (timed_fit(network, workers=workers, **settings).wall for workers in (1, 2))
    times = {"1 worker, s": one, "2 workers, s": two, "ratio": one / two}
    return {"chains": chains, "iterations": iterations} | times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kenya", type=int, default=2000, help="iterations, or 0 to leave it out")
    parser.add_argument("--office15", type=int, default=100, help="likewise")
    options = parser.parse_args()
    compile_sampler()
    rows = {
        read.__name__: speed_up(read(), chains, iterations)
        for read, chains, iterations in [
            (networks.kenya, 2, options.kenya),
            (networks.office15, 1, options.office15),
        ]
        if iterations
    }
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())
    print(f"\nSeconds are by the wall clock. {NOTE}")


if __name__ == "__main__":
    main()
