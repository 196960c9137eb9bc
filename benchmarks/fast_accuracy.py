"""The default fast fit of adaptive_model against the default exact one, on real networks.

python -m benchmarks.fast_accuracy --references FOLDER [--networks kenya ...] [--seeds 1 2 3]

A fifth of the cells is held out. *Error* is the root-mean-square difference of the posterior means
in exact posterior sds, and *spread* is the mean sd over the exact one. The exact fit's own Monte
Carlo error is part of both. The exact fits are slow, so their means and sds are kept in FOLDER.
"""

from __future__ import annotations

import argparse
import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.baselines.rate_rivals import held_out
from benchmarks.timing import NOTE, timed_fit
from dmlsm.model import SameTrait
from dmlsm.network import support_of

TRAITS = {
    "kenya": ["sex"],
    "office13": ["department"],
    "hospital": ["status"],
    "dutchcollege": ["program"],
    "kenya_counts": ["sex"],
}
# A cell whose sd is far below this owes its mean to a few draws, and two exact fits can put it tens
# of sds apart. A handful of them can make up most of the error of all cells.
UNCERTAIN = 1e-3
KINDS = ("cells", "densities", "coefficients")


def summaries(model: dmlsm.Model, train: xr.Dataset, test: xr.Dataset, **settings: Any) -> dict:
    """Of a fit with default lengths: the mean and sd of each kind, the losses and the cost."""
    corner = train.isel(actor=slice(8), partner=slice(8))
    timed_fit(corner, dmlsm.adaptive_model(), **settings, warmup=20, draws=2)  # compiles
    fit, cpu, wall = timed_fit(train, model, **settings, chains=None, workers=None)
    cells, diagnostics = dmlsm.predict(fit), dmlsm.diagnose(fit)
    print(f"{settings}\n{diagnostics}\n", flush=True)
    moments = cells, dmlsm.summarize(dmlsm.density(fit)), dmlsm.coefficients(fit)
    found = {
        kind: np.array([one["mean"], one["sd"]], np.float32)
        for kind, one in zip(KINDS, moments, strict=True)
    }
    found["log loss"] = dmlsm.score(cells, test)["log_loss"].values
    if support_of(test).has_amounts:
        found["log score"] = dmlsm.score_counts(fit, test)["log_score"].values
    return found | {"passes": diagnostics.converged, "CPU s": cpu, "wall s": wall}


def reference(path: Path, model: dmlsm.Model, train: xr.Dataset, test: xr.Dataset) -> dict:
    """The summaries of the exact fit, which is made only if `path` does not exist."""
    edges = np.nan_to_num(train["edges"].values.astype(float), nan=-1)
    problem = hashlib.sha256(edges.tobytes() + repr(model).encode()).hexdigest()
    if not path.exists():
        np.savez_compressed(path, problem=problem, **summaries(model, train, test, method="auto"))
    with np.load(path) as kept:
        if kept["problem"] != problem:
            raise SystemExit(f"{path} is of other data or another model. Choose another folder.")
        return dict(kept)


def compared(fast: dict, exact: dict) -> dict[str, object]:
    row: dict[str, object] = {}
    for kind in KINDS:
        (mean, sd), (exact_mean, exact_sd) = fast[kind], exact[kind]
        row[f"{kind}: error"] = np.nanmean(((mean - exact_mean) / exact_sd) ** 2) ** 0.5
        row[f"{kind}: spread"] = np.nanmean(sd) / np.nanmean(exact_sd)
    errors = np.abs(fast["cells"][0] - exact["cells"][0]) / exact["cells"][1]
    row["cells: median error"] = np.nanmedian(errors)
    row["uncertain cells: error"] = np.mean(errors[exact["cells"][1] > UNCERTAIN] ** 2) ** 0.5
    for loss in ("log loss", "log score"):
        row[f"{loss} over exact"] = fast[loss] / exact[loss] if loss in fast else np.nan
    for name, one in {"fast": fast, "exact": exact}.items():
        row[f"{name}: check"] = "passes" if one["passes"] else "fails"
        row |= {f"{name}: {cost}": float(one[cost]) for cost in ("CPU s", "wall s")}
    return row


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--references", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--networks", nargs="+", choices=list(TRAITS), default=list(TRAITS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], help="of the fast fits")
    options = parser.parse_args()
    options.references.mkdir(parents=True, exist_ok=True)
    rows = {}
    for name in options.networks:
        print(name, flush=True)
        network = getattr(networks, name)()
        parts = dmlsm.hold_out(network, held_out(network["edges"].shape, "scatter"))
        model = dmlsm.adaptive_model(terms=[SameTrait(trait) for trait in TRAITS[name]])
        exact = reference(options.references / f"{name}.npz", model, *parts)
        for seed in options.seeds:
            rows[name, seed] = compared(summaries(model, *parts, method="fast", seed=seed), exact)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["network", "seed"]).T
    print(table.to_string(float_format="{:.3f}".format, na_rep="-"), NOTE, sep="\n\n")


if __name__ == "__main__":
    main()
