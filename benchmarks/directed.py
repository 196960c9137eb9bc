"""The directed adaptive_model against a logistic regression on sender, receiver and pair rates.

python -m benchmarks.directed

The network is who acted on whom among baboons. A random fifth of its cells is held out, each way
round on its own. The seed chooses them, and seeds the chains.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

import dmlsm
from benchmarks import networks
from benchmarks.baselines.directed_rival import directed_rival
from benchmarks.chains import fit_aloud, read_settings


def split(network: xr.Dataset, seed: int) -> tuple[xr.Dataset, xr.Dataset]:
    seen = np.flatnonzero(network["edges"].notnull())
    mask = np.zeros(network["edges"].shape, bool)
    mask.flat[np.random.default_rng(seed).choice(seen, len(seen) // 5, replace=False)] = True
    return dmlsm.hold_out(network, mask)


def by_rival(train: xr.Dataset, test: xr.Dataset) -> xr.DataArray:
    cells = test["edges"].notnull().values
    probability = np.full(cells.shape, np.nan)
    probability[cells] = directed_rival(train["edges"].values.astype(float), cells)
    return test["edges"].copy(data=probability)


def main() -> None:
    settings = read_settings(__doc__)
    train, test = split(networks.baboons(), settings["seed"])
    fit = fit_aloud("adaptive", dmlsm.adaptive_model(), train, settings)
    methods = {"adaptive": dmlsm.predict(fit)["mean"], "logistic": by_rival(train, test)}
    parts = {"all": test} | {layer: test.sel(layer=[layer]) for layer in test["layer"].values}
    rows = {
        (part, name): dmlsm.score(probability, cells)[["log_loss", "auc"]].to_pandas()
        for part, cells in parts.items()
        for name, probability in methods.items()
    }
    print(f"\n{int(test['edges'].count())} held-out cells, {int(test['edges'].sum())} with a tie")
    print(pd.DataFrame(rows).T.round(4).to_string())


if __name__ == "__main__":
    main()
