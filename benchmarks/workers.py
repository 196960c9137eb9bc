"""The throughput of two workers against one: for two chains, and for one chain on office15.

python -m benchmarks.workers
"""

from __future__ import annotations

import argparse

import pandas as pd
import xarray as xr

from benchmarks import networks
from benchmarks.timing import NOTE, compile_sampler, timed_fit

# By network: the chains, and the iterations of each.
CASES = {"kenya": (2, 2000), "office13": (2, 400), "office15": (1, 60)}


def speed_up(network: xr.Dataset, chains: int, iterations: int, repeats: int) -> dict[str, float]:
    """Half of the iterations are warm-up. All fits make the same draws, and take turns."""
    settings = {"chains": chains, "warmup": iterations // 2, "draws": iterations // 2}
    rounds = pd.DataFrame(
        [timed_fit(network, workers=workers, **settings).wall for workers in (1, 2)]
        for _ in range(repeats)
    )
    one, two = rounds.median()
    times = {"1 worker, s": one, "2 workers, s": two, "ratio": one / two}
    return {"chains": chains, "iterations": iterations} | times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    compile_sampler()
    rows = {
        name: speed_up(getattr(networks, name)(), *CASES[name], options.repeats)
        for name in options.networks
    }
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())
    print(f"\nSeconds are medians, by the wall clock. {NOTE}")


if __name__ == "__main__":
    main()
