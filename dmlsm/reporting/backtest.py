"""The summary of a backtest, for the report and the command line."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.plots.drawing.text import spelled

_COLUMNS = {
    *("model", "fold", "horizon", "origin", "along", "cells", "log_loss"),
    *("difference", "difference_se", "ties", "ties_lower", "ties_upper", "ties_covered"),
}
_CLEAR = 2  # standard errors


def backtest_table(backtest: Any) -> pd.DataFrame:
    """A row for each model, fold and horizon, with the labels as text."""
    if isinstance(backtest, xr.Dataset) and {"model", "fold", "horizon"} == set(backtest.dims):
        backtest = backtest.to_dataframe(["model", "fold", "horizon"])
    if isinstance(backtest, pd.DataFrame) and any(backtest.index.names):
        backtest = backtest.reset_index()
    if not isinstance(backtest, pd.DataFrame) or backtest.empty or _COLUMNS - set(backtest.columns):
        raise ValueError(
            "This is not a whole backtest. Pass the result of cross_validate with horizon=1 and "
            "rivals=True, or the file that dmlsm fit --backtest wrote."
        )
    return backtest.assign(**{name: spelled(backtest[name]) for name in ("model", "origin")})


def about_backtest(backtest: Any) -> dict[str, Any]:
    """The shortest horizon: each method over all folds, and the first method in each fold."""
    table = backtest_table(backtest)
    table = table[table["horizon"] == table["horizon"].min()]
    methods = [
        {
            "name": name,
            "log_loss": np.average(own["log_loss"], weights=own["cells"]),
            "difference": (difference := own["difference"].iloc[0]),
            "error": (error := own["difference_se"].iloc[0]),
            "verdict": _verdict(difference, error),
        }
        for name, own in table.groupby("model", sort=False)
    ]
    folds = table[table["model"] == methods[0]["name"]]
    return {
        "along": table["along"].iloc[0],
        "horizon": int(table["horizon"].iloc[0]),
        "methods": methods,
        "folds": folds.to_dict("records"),
        "covered": int(folds["ties_covered"].sum()),
        "has_totals": "total" in table,
    }


def _verdict(difference: float, error: float) -> str:
    if not abs(difference) > _CLEAR * error:
        return "too close to call"
    return "worse" if difference > 0 else "better"
