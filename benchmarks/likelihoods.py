"""The cost of an iteration under each likelihood, as a multiple of that for binary ties.

python -m benchmarks.likelihoods

The model is adaptive_model, and the ties are office13's records, recoded for each kind. An
iteration of the fast method has a fixed number of gradients, so the likelihoods do the same work.
"""

from __future__ import annotations

import argparse

import numpy as np
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.timing import NOTE, timed_fit


def cases() -> list[tuple[str, str, xr.Dataset]]:
    """A title, a likelihood and a network for each."""
    counts = networks.office13(counts=True)["edges"].values.astype(float)
    noise = np.random.default_rng(1).normal(size=counts.shape)
    values = np.log1p(counts) + 0.2 * (noise + noise.swapaxes(2, 3))
    scans = np.full(counts.shape, 180)  # records in an hour
    plain, exposed = (dmlsm.from_array(counts, counts=True, exposure=n) for n in (None, scans))
    recoded = {
        "bernoulli": dmlsm.from_array(np.sign(counts)),
        "hurdle_negative_binomial": plain,
        "negative_binomial": plain,
        "rounded_gaussian": plain,
        "binomial": exposed,
        "ordinal": dmlsm.from_array(np.minimum(counts, 4), kind="ordinal"),
        "gaussian": dmlsm.from_array(values, kind="continuous"),
        "student_t": dmlsm.from_array(values, kind="continuous"),
        "hurdle": dmlsm.from_array(counts, kind="continuous"),
    }
    found = [(name, name, network) for name, network in recoded.items()]
    return [*found, ("negative_binomial, exposed", "negative_binomial", exposed)]


def seconds(likelihood: str, network: xr.Dataset, iterations: int) -> float:
    """CPU seconds for `iterations`: the difference of two fits, so that setting up drops out."""
    model = dmlsm.adaptive_model(likelihood=likelihood)
    _, short, long = (
        timed_fit(network, model, method="fast", warmup=warmup, draws=1 + n).cpu
        for warmup, n in ((0, 0), (30, 0), (30, iterations))
    )
    return long - short


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=60)
    parser.add_argument("--rounds", type=int, default=3, help="the median of them counts")
    options, everything = parser.parse_args(), cases()
    rounds = [
        [seconds(likelihood, network, options.iterations) for _, likelihood, network in everything]
        for _ in range(options.rounds)
    ]
    costs = np.median(rounds, axis=0)
    for (title, _, _), cost in zip(everything, costs, strict=True):
        print(f"{title}: {cost / costs[0]:.2f}")
    print(NOTE)


if __name__ == "__main__":
    main()
