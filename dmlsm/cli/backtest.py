"""The backtest that ``dmlsm fit`` runs and writes, and ``dmlsm report`` reads."""

import json
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import xarray as xr
from typer import Option

from dmlsm._text import aligned, counted
from dmlsm.archive.writing import replacing
from dmlsm.cli.options import UsageError, split_setting
from dmlsm.model.model import Model, default_likelihood
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.reporting.backtest import about_backtest, backtest_table
from dmlsm.trials.folds import observed_along

Backtest = Annotated[
    str | None,
    Option(
        metavar="DIMENSION=COUNT",
        help="Also forecast each of the last few times or layers from those before it, beside "
        "simple rivals: time=3 or layer=2. It writes OUT.backtest.json, for dmlsm report.",
    ),
]


def parse_backtest(text: str, model: Model, network: xr.Dataset) -> dict[str, Any]:
    """The arguments of `cross_validate`."""
    along, count = split_setting(text, "--backtest", "time=3")
    if along not in SLICE_DIMS or not count.isdecimal() or not int(count):
        raise UsageError(f"--backtest is {text!r}, expected time=3, layer=2 or the like.")
    if not (model.likelihood or default_likelihood(network)).has_zeros:
        raise ValueError(
            "--backtest compares forecasts of whether there is a tie, but under this likelihood "
            f"every pair has a value. Score a forecast with --hold-out {along}=LABEL, or for "
            "amounts that are often 0, give --likelihood hurdle."
        )
    if int(count) >= (length := len(observed_along(network, along))):
        raise ValueError(
            f"--backtest {text} leaves nothing to fit: the network has "
            f"{counted(length, f'observed {along}')}. Lower it."
        )
    return {"along": along, "folds": int(count), "horizon": 1, "rivals": True}


def write_backtest(scores: xr.Dataset, path: Path) -> None:
    with replacing(path) as temporary:
        backtest_table(scores).to_json(temporary, orient="records", double_precision=15)


def read_backtest(path: Path) -> pd.DataFrame:
    try:
        return backtest_table(pd.DataFrame(json.loads(path.expanduser().read_bytes())))
    except ValueError:
        raise ValueError(
            f"{path} is not a backtest. Pass the file that dmlsm fit --backtest wrote."
        ) from None


def backtest_summary(scores: xr.Dataset) -> str:
    about = about_backtest(scores)
    model, *rivals = about["methods"]
    lines = [
        ["", "log loss", "difference", "standard error"],
        [model["name"], f"{model['log_loss']:.5f}", "", ""],
        *(
            [r["name"], f"{r['log_loss']:.5f}", f"{r['difference']:+.5f}", f"{r['error']:.5f}"]
            for r in rivals
        ),
    ]
    return (
        f"Forecasts of the next {about['along']}:\n{aligned(lines)}\nThe 90% interval held the "
        f"number of ties in {about['covered']} of {counted(len(about['folds']), 'forecast')}."
    )
