"""For how many of ten seeds a default fit of Kenya passes diagnose, and how long it takes.

python -m benchmarks.defaults
"""

from __future__ import annotations

import argparse

import dmlsm
from benchmarks import networks
from benchmarks.timing import NOTE, timed_fit

MODELS = {"joint": dmlsm.joint_model(), "adaptive": dmlsm.adaptive_model()}


def outcome(found: dmlsm.Diagnostics) -> str:
    rhat, bulk, tail = found.table.loc["densities", ["rhat", "ess_bulk", "ess_tail"]]
    words = (
        f"{'passes' if found.converged else 'fails'}; densities' R-hat {rhat:.3f} and ESS "
        f"{min(bulk, tail):.0f}; {found.table['flagged']['edges']} edges flagged; "
        f"{found.divergences} divergences"
    )
    if (table := found.hyperparameters) is None:
        return words
    slowest = table.sort_values("ess_bulk", na_position="first").iloc[0]
    return (
        f"{words}\n  {table['quotable'].sum()} of {len(table)} hyperparameters quotable, "
        f"{(table['bound'] != '').sum()} at a bound; R-hat {table['rhat'].max():.3f}; the slowest "
        f"is {slowest['name']}, with ESS {slowest['ess_bulk']:.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(1, 11)))
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    for name in ("warmup", "draws", "workers"):
        parser.add_argument(f"--{name}", type=int, help="by default, as in dmlsm.sample")
    options = parser.parse_args()
    settings = {name: getattr(options, name) for name in ("warmup", "draws", "workers")}
    train, _ = dmlsm.hold_out(networks.kenya(), layer=3, time=20)
    for name in options.models:
        timed_fit(train, MODELS[name], warmup=2, draws=2)  # compile
        passes = 0
        for seed in options.seeds:
            fit, cpu, wall = timed_fit(train, MODELS[name], chains=None, seed=seed, **settings)
            passes += (found := dmlsm.diagnose(fit)).converged
            print(
                f"{name}, seed {seed}: {wall:.1f} s, {cpu:.1f} CPU s; {outcome(found)}", flush=True
            )
        print(f"{name} passes diagnose for {passes} of {len(options.seeds)} seeds\n", flush=True)
    print(NOTE)


if __name__ == "__main__":
    main()
