"""Whether the default fits on Kenya converge, learned numbers included, and how long they take.

python -m benchmarks.defaults
"""

from __future__ import annotations

import argparse

import pandas as pd
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.timing import NOTE, timed_fit
from dmlsm.summaries.mixing import measure

MODELS = {"joint": dmlsm.joint_model(), "adaptive": dmlsm.adaptive_model()}


def learned_numbers(fit: xr.DataTree) -> pd.DataFrame:
    posterior = fit["posterior"].data_vars.items()
    rows = {name: measure(draws.values) for name, draws in posterior if draws.ndim == 2}
    return pd.DataFrame.from_dict(rows, orient="index").astype(float)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    options = parser.parse_args()
    train, _ = dmlsm.hold_out(networks.kenya(), layer=3, time=20)
    for name in options.models:
        timed_fit(train, MODELS[name], warmup=2, draws=2)  # compile
        for seed in options.seeds:
            fit, cpu, wall = timed_fit(train, MODELS[name], chains=4, workers=None, seed=seed)
            found = dmlsm.diagnose(fit)
            verdict = "passes" if found.converged else "fails"
            print(f"\n{name}, seed {seed}: {wall:.1f} s, {cpu:.1f} s of CPU, {verdict} diagnose")
            print(found.table.round(3).to_string(), flush=True)
            if len(numbers := learned_numbers(fit)):
                print(f"The slowest of {len(numbers)} learned numbers")
                print(numbers.nsmallest(5, "ess_bulk").round(3).to_string())
                print(f"Their largest R-hat: {numbers['rhat'].max():.3f}")
    print(f"\n{NOTE}")


if __name__ == "__main__":
    main()
