"""Check that a seed gives the same draws and summaries as in another version of dmlsm.

PYTHONPATH=OTHER_CHECKOUT python benchmarks/same_draws.py record before.npz
python benchmarks/same_draws.py compare before.npz

Every preset, method and kind of network is fitted. The chains are short, because a chain magnifies
a difference in rounding. Both commands must run on one machine. Forecasts are left out, since
versions agree on their distribution but not on their noise.
"""

from __future__ import annotations

import argparse
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

import dmlsm
from dmlsm import model as parts

TOLERANCE = 1e-4  # of the largest value of an array
KINDS = {
    "binary": None,
    "log": parts.RoundedGaussian(),
    "linear": parts.RoundedGaussian(thresholds="linear"),
    "negative_binomial": parts.NegativeBinomial(),
}


def with_every_kernel(likelihood: Any) -> dmlsm.Model:
    learned = parts.Learned(0.5, 4)
    terms = [
        parts.Baseline(kernel=parts.Periodic(4, learned) + parts.Matern(2, 2.5, variance=learned)),
        parts.Sociality(kernel=parts.Matern(learned, 1.5), per_layer=True),
        parts.Covariate("age", kernel=parts.Matern(3)),
        parts.Covariate("rain"),
        parts.SameTrait("sex", per_layer=True),
    ]
    return dmlsm.Model(terms, likelihood)


def cases() -> Iterator[tuple[str, dmlsm.Model, dict[str, Any], str]]:
    presets = ("joint", "collapsed", "separate", "adaptive")
    makers = {name: getattr(dmlsm, f"{name}_model") for name in presets}
    makers["kernels"] = with_every_kernel
    for name, kind, directed, method in itertools.product(
        makers, KINDS, (False, True), ("hmc", "gibbs")
    ):
        size = {"actors": 7, "times": 6, "directed": directed}
        model = makers[name](likelihood=KINDS[kind])
        yield f"{name} {kind} directed={directed} {method}", model, size, method
    for name in ("joint", "kernels"):
        yield f"{name} long", makers[name](likelihood=None), {"actors": 4, "times": 110}, "hmc"
    yield "adaptive wide", dmlsm.adaptive_model(), {"actors": 40, "times": 3}, "hmc"


def results(model: dmlsm.Model, size: dict[str, Any], method: str) -> dict[str, Any]:
    rng, n_actor, n_time = np.random.default_rng(1), size["actors"], size["times"]
    labels = {"layer": np.arange(3), "time": np.arange(n_time + 2)}
    rain = xr.DataArray(rng.normal(size=(3, n_time + 2)), labels)
    known = {
        "age": ("actor", rng.normal(size=n_actor)),
        "sex": ("actor", np.arange(n_actor) % 2),
        "rain": rain[:2, :n_time],
    }
    source = dmlsm.joint_model(a1=6, likelihood=model.likelihood)
    train, test = dmlsm.hold_out(dmlsm.simulate(source, **size, covariates=known, seed=1), time=2)
    settings = {"draws": 2, "warmup": 1, "chains": 2, "seed": 1, "workers": 1, "progress": False}
    fit = dmlsm.sample(model, train, method=method, **settings)
    return {
        "simulate": dmlsm.simulate(model, **size, covariates=known, seed=1),
        "posterior": fit["posterior"].to_dataset(),
        "sample_stats": fit["sample_stats"].to_dataset(),
        "predict": dmlsm.predict(fit),
        "density": dmlsm.density(fit),
        "strength": dmlsm.strength(fit),
        "contact_matrix": dmlsm.contact_matrix(fit, "sex"),
        "window_mean": dmlsm.window_mean(fit),
        "shared_fraction": dmlsm.shared_fraction(fit),
        "replicates": dmlsm.posterior_predictive(fit, draws=3, seed=1),
        "score": dmlsm.score(dmlsm.predict(fit), test),
        "score_counts": dmlsm.score_counts(fit, test),
    }


def arrays(only: str) -> Iterator[tuple[str, np.ndarray]]:
    for case, *arguments in cases():
        for name, result in results(*arguments).items() if only in case else ():
            variables = result.data_vars if isinstance(result, xr.Dataset) else {"": result}
            yield from ((f"{case}: {name} {k}", v.values) for k, v in variables.items())


def difference(old: np.ndarray, new: np.ndarray | None) -> float:
    if new is None or old.shape != new.shape or (np.isnan(old) != np.isnan(new)).any():
        return np.inf
    old, new = np.nan_to_num(old), np.nan_to_num(new)
    return np.abs(old - new).max() / max(np.abs(old).max(), 1e-30)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file")
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    options = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):
        new = dict(arrays(options.only))
    if options.action == "record":
        np.savez(options.file, **new)
        return
    old = np.load(options.file)
    names = [name for name in old if options.only in name.partition(":")[0]]
    errors = {name: difference(old[name], new.get(name)) for name in names}
    for name, error in errors.items():
        if error > TOLERANCE:
            print(f"{name} differs by {error:.2g}")
    same = sum(error == 0 for error in errors.values())
    print(f"{same} of {len(errors)} arrays are identical. The worst: {max(errors.values()):.2g}")
    raise SystemExit(int(max(errors.values()) > TOLERANCE))


if __name__ == "__main__":
    main()
