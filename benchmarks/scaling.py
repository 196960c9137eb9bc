"""The cost of an iteration against the number of times, of layers and of pairs.

python -m benchmarks.scaling
"""

from __future__ import annotations

import argparse
import math
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import dmlsm
from benchmarks.timing import NOTE, compile_sampler, timed_fit

# Each series: what is held fixed, what grows, and its values.
SERIES = {
    "times": ({"actors": 30, "layers": 2}, "times", [100, 200, 500, 1000]),
    "layers": ({"actors": 30, "times": 20}, "layers", [2, 4, 8, 16, 32]),
    "pairs": ({"layers": 2, "times": 20}, "actors", [30, 60, 120, 240]),
}
FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "scaling.png"


def milliseconds(sizes: dict[str, int], iterations: int) -> float:
    """Per iteration after warm-up: the difference of two fits, so that setting up drops out."""
    network = dmlsm.simulate(dmlsm.joint_model(), **sizes, seed=1)
    short, long = (timed_fit(network, warmup=20, draws=1 + n).cpu for n in (0, iterations))
    return 1000 * (long - short) / iterations


def measure(name: str, iterations: int, points: int | None) -> pd.DataFrame:
    fixed, growing, values = SERIES[name]
    costs = {
        math.comb(n, 2) if name == "pairs" else n: milliseconds(fixed | {growing: n}, iterations)
        for n in values[:points]
    }
    table = pd.Series(costs, name="CPU ms").rename_axis(name).reset_index()
    return table.assign(
        **{
            "size ratio": table[name] / table[name][0],
            "cost ratio": table["CPU ms"] / table["CPU ms"][0],
        }
    )


def draw(tables: dict[str, pd.DataFrame], path: Path) -> None:
    figure = Figure(figsize=(9, 3), layout="constrained")
    panels = figure.subplots(1, len(tables), sharey=True)
    for axes, (name, table) in zip(panels, tables.items(), strict=True):
        sizes, costs = table[name], table["CPU ms"]
        axes.loglog(sizes, costs, "o-", label="measured")
        axes.loglog(sizes, costs[0] * table["size ratio"], "--", color="grey", label="linear")
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes.set_xticks([], minor=True)
        axes.set_xlabel(name)
        axes.set_title(", ".join(f"{n} {what}" for what, n in SERIES[name][0].items()), size=10)
    panels[0].set_ylabel("CPU ms per iteration")
    panels[0].yaxis.set_major_formatter("{x:g}")
    panels[0].tick_params(axis="y", which="minor", labelleft=False)
    panels[0].legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=300)
    parser.add_argument("--points", type=int, help="only so many sizes of each series")
    parser.add_argument("--figure", type=Path, default=FIGURE)
    options = parser.parse_args()
    compile_sampler()
    tables = {name: measure(name, options.iterations, options.points) for name in SERIES}
    for table in tables.values():
        print(table.round(2).to_string(index=False), end="\n\n")
    print(NOTE)
    draw(tables, options.figure)


if __name__ == "__main__":
    main()
