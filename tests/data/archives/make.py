"""Write the sample archives that are missing: ``python -m tests.data.archives.make``.

An archive that exists is never written again: it stands for the files that users have.
"""

import json
import warnings
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import dmlsm
from dmlsm.model import (
    Baseline,
    Constant,
    Covariate,
    Learned,
    Matern,
    PairEffect,
    Periodic,
    Positions,
    Reciprocity,
    RoundedGaussian,
    SameTrait,
    Sociality,
    SquaredExponential,
)

FOLDER = Path(__file__).parent
SETTINGS = {"draws": 3, "warmup": 20, "chains": 2, "seed": 1, "workers": 1, "progress": False}
_EVERY_KERNEL = [
    Baseline(kernel=Constant(variance=2) + Matern(2, 2.5)),
    SameTrait("sex"),
    Covariate("age", kernel=SquaredExponential(Learned(0.01, 1))),
    Covariate("distance", kernel=Matern(3, 1.5), per_layer=True),
    Covariate("rain", kernel=Periodic(3, 0.8) + Matern(4, variance=0.5)),
]
_DIRECTED = [Baseline(), Sociality(), PairEffect(), Reciprocity(), Positions(dims=2)]
# The model of each fit, and the kind of its network.
FITS = {
    "joint.nc": (dmlsm.joint_model(2, 2), {}),
    "collapsed.nc": (dmlsm.collapsed_model(2), {}),
    "separate.nc": (dmlsm.separate_model(2), {}),
    "adaptive.nc": (dmlsm.adaptive_model(2, 2), {}),  # with the priors of release 1
    "memory.nc": (dmlsm.adaptive_model(1, 1, memory=True), {}),
    "covariates.nc": (dmlsm.Model(_EVERY_KERNEL), {}),
    "rounded_log.nc": (dmlsm.collapsed_model(2, likelihood=RoundedGaussian()), {"counts": True}),
    "rounded_linear.nc": (
        dmlsm.collapsed_model(2, likelihood=RoundedGaussian(1.5, "linear")),
        {"counts": True},
    ),
    "negative_binomial.nc": (
        dmlsm.collapsed_model(2, likelihood="negative_binomial"),
        {"counts": True},
    ),
    "directed.nc": (dmlsm.Model([*_DIRECTED, Covariate("age", role="sender")]), {"directed": True}),
    "store": (dmlsm.joint_model(2, 2), {}),
    # Constants have the same basis on every processor, so this store resumes anywhere.
    "pair_store": (dmlsm.Model([PairEffect(per_layer=True)]), {"directed": True}),
    "packed.nc": (dmlsm.Model([Baseline(), PairEffect(), Reciprocity()]), {"directed": True}),
    "packed_store": (dmlsm.Model([PairEffect(), Reciprocity()]), {"directed": True}),
}
VERSIONS = dict.fromkeys(FITS, 1) | {"memory.nc": 2, "packed.nc": 2, "packed_store": 2}
_KINDS = {
    "hurdle_negative_binomial": {"counts": True},
    "binomial": {"counts": True, "exposure": 6},
    "gaussian": {"kind": "continuous"},
    "student_t": {"kind": "continuous"},
    "hurdle": {"kind": "continuous", "two_mode": True},
    "ordinal": {"kind": "ordinal"},
}
for _name, _kind in _KINDS.items():
    FITS[f"{_name}.nc"] = dmlsm.Model([Baseline(), Sociality(), Positions(dims=1)], _name), _kind
    VERSIONS[f"{_name}.nc"] = 2


def network(directed=False, counts=False, **kind):
    """Random ties, with one pair unobserved."""
    y = np.random.default_rng(1).poisson(0.8, (2, 3, 4, 4)).astype(float)
    y[1, 2, 1, 0] = np.nan
    y = np.tril(y, -1) + (np.triu(y, 1) if directed else np.tril(y, -1).swapaxes(2, 3))
    return dmlsm.from_array(
        y if counts or kind else np.sign(y),
        layers=["home", "work"],
        times=[1, 2, 5],
        actors=["Ann", "Bo", "Cy", "Zoë"],
        directed=directed,
        counts=counts,
        **kind,
    )


def with_covariates(plain):
    places = np.array([0.0, 1, 3, 7])
    return plain.assign_coords(sex=("actor", list("FMMF")), age=("actor", [31, 4, 58, 9])).assign(
        distance=(("actor", "partner"), np.abs(places - places[:, None])),
        rain=("time", [0.0, 2.5, 1.0]),
    )


def dated_network():
    """Its times span a change of the clocks."""
    times = pd.DatetimeIndex(["2024-03-30 09:00", "2024-03-31 09:00", "2024-04-02 09:00"])
    return network().assign_coords(
        time=times.as_unit("ns").tz_localize("Europe/Paris"),
        sex=("actor", list("FMMF")),
        age=("actor", [31, 4, np.nan, 9]),
        staff=("actor", [True, False, True, False]),
        joined=("actor", [date(2020, 2, 29), date(2021, 1, 1), date(2019, 5, 6), date(2024, 3, 1)]),
    )


def fitted_network(name):
    model, kind = FITS[name]
    reads = any(isinstance(term, Covariate) for term in model.terms)
    return with_covariates(network(**kind)) if reads else network(**kind)


def numbers(fit):
    """The predictions, and each term's covariances, on which forecasts rest."""
    found = {name: array.values for name, array in dmlsm.predict(fit).items()}
    first, lags = fit["posterior"].to_dataset().isel(chain=0, draw=0), np.array([0, 0.5, 2, 7])
    for term in dmlsm.Model.from_json(fit.attrs["model"]).terms:
        kernel = term.fixed({name: float(first[name]) for name in term.learned}).kernel
        found[f"covariance of {term.name}"] = kernel.matrix(lags[:1], lags)
    return {name: values.ravel() for name, values in found.items()}


def _write(name):
    path, model = FOLDER / name, FITS[name][0]
    store = None if path.suffix else path
    fit = dmlsm.sample(model, fitted_network(name), **SETTINGS, store=store)
    if store is None:
        dmlsm.save(fit, path)
    else:
        (store / "dmlsm.lock").unlink(missing_ok=True)
    rows = []
    for key, values in numbers(fit).items():
        rounded = [None if np.isnan(x) else float(f"{x:.6g}") for x in values]
        rows.append(f"{json.dumps(key)}: {json.dumps(rounded)}")
    path.with_suffix(".json").write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore", dmlsm.ConvergenceWarning)
    if not (FOLDER / "network.nc").exists():
        dmlsm.save(dated_network(), FOLDER / "network.nc")
    for name in FITS:
        if not (FOLDER / name).exists():
            _write(name)
