"""The expected total of the fitted cells against the observed one, for records and durations.

python -m benchmarks.totals

The model is adaptive_model with its default likelihood, fitted by the fast method.
"""

from __future__ import annotations

import argparse
import itertools
import warnings

import dmlsm
from benchmarks import networks

NETWORKS = ["kenya", "office13", "hospital"]
UNITS: dict[str, bool | str] = {"records": True, "seconds": "duration"}
LIMIT = 0.15


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=NETWORKS, default=NETWORKS)
    parser.add_argument("--likelihood")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    model, missed = dmlsm.adaptive_model(likelihood=options.likelihood), 0
    for name, unit in itertools.product(options.networks, UNITS):
        network = getattr(networks, name)(UNITS[unit])
        with warnings.catch_warnings(action="ignore", category=dmlsm.ConvergenceWarning):
            fit = dmlsm.sample(model, network, method="fast", seed=options.seed, progress=False)
        observed = float(network["edges"].astype(float).sum()) / 2
        expected = float(dmlsm.predict(fit)["mean"].where(network["edges"].notnull()).sum()) / 2
        missed += abs(expected / observed - 1) > LIMIT
        print(
            f"{name}, {unit}: observed {observed:,.0f}, expected {expected:,.0f}, ratio "
            f"{expected / observed:.3f}; check passed: {dmlsm.diagnose(fit).converged}",
            flush=True,
        )
    if missed:
        raise SystemExit(f"{missed} totals are more than {LIMIT:.0%} off.")


if __name__ == "__main__":
    main()
