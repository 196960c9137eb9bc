"""Reduce draws to a mean and a credible interval."""

import xarray as xr

from dmlsm._checks import proportion
from dmlsm.summaries.engine.draws import DRAW_DIMS


def summarize(draws: xr.DataArray, prob: float = 0.95) -> xr.Dataset:
    """The mean, standard deviation, median and equal-tailed credible interval of any draws.

    Parameters
    ----------
    draws
        An array with the dimensions `chain` and `draw`, or one of them.
    prob
        The posterior probability that the interval holds.

    Returns
    -------
    xarray.Dataset
        `mean`, `sd`, `lower`, `median` and `upper` on the other dimensions.

    Examples
    --------
    >>> summary = summarize(xr.DataArray(range(101), dims="draw"), prob=0.5)
    >>> float(summary["lower"]), float(summary["upper"])
    (25.0, 75.0)
    """
    prob = proportion("prob", prob)
    if not isinstance(draws, xr.DataArray):
        raise TypeError(
            "Expected an array of draws, such as dmlsm.density(fit) or "
            f"fit['posterior']['baseline'], but got {type(draws).__name__}."
        )
    over = [dim for dim in DRAW_DIMS if dim in draws.dims]
    if not over:
        raise ValueError(
            f"There are no draws to summarize: the dimensions are {draws.dims}, with neither "
            "'chain' nor 'draw'. Pass draws, such as dmlsm.density(fit)."
        )
    draws = draws.astype(float, copy=False)
    quantiles = draws.quantile([(1 - prob) / 2, 0.5, (1 + prob) / 2], over, skipna=False)
    summary = {
        "mean": draws.mean(over, skipna=False),
        "sd": draws.std(over, skipna=False),
        "lower": quantiles.isel(quantile=0, drop=True),
        "median": quantiles.isel(quantile=1, drop=True),
        "upper": quantiles.isel(quantile=2, drop=True),
    }
    return xr.Dataset(summary, attrs={"prob": prob, "quantity": str(draws.name or "value")})
