"""The options that set a benchmark's chains, and a fit that reports its cost and its verdict."""

from __future__ import annotations

import argparse
import time
import warnings
from typing import Any

import xarray as xr

import dmlsm
from dmlsm.inference import sample_whole


def read_settings(description: str | None) -> dict[str, Any]:
    """The arguments for `dmlsm.sample` that the command line gives."""
    parser = argparse.ArgumentParser(description=description)
    for name in ("chains", "warmup", "draws", "workers"):
        parser.add_argument(f"--{name}", type=int, help="by default, as in dmlsm.sample")
    parser.add_argument("--method")
    parser.add_argument("--seed", type=int, default=1)
    return {name: value for name, value in vars(parser.parse_args()).items() if value is not None}


def fit_aloud(
    name: str, model: dmlsm.Model, train: xr.Dataset, settings: dict[str, Any]
) -> xr.DataTree:
    """Sample, and print how long that took and every warning, such as one about convergence."""
    start = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dmlsm.ConvergenceWarning)
        fit = sample_whole(model, train, progress=False, **settings)
    print(f"{name}: sampled in {time.perf_counter() - start:.0f} s", flush=True)
    for warning in caught:
        print(f"  {warning.message}", flush=True)
    return fit
