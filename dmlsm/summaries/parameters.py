"""Tables of the coefficients of covariates and of the hyperparameters."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm._checks import proportion
from dmlsm.fit import model_of, posterior_of, validate_fit
from dmlsm.model.learned import Learned
from dmlsm.model.model import Model, coefficients_of, lags_of, likelihood_of
from dmlsm.summaries.engine.draws import DRAW_DIMS, fitted_likelihood
from dmlsm.summaries.intervals import summarize
from dmlsm.summaries.mixing import measure

_SUMMARY = ["mean", "sd", "lower", "upper"]


def coefficients(fit: xr.DataTree, prob: float = 0.95) -> pd.DataFrame:
    """A table of the coefficients of the covariates, in log odds per original unit.

    For other ties they are on the scale of the likelihood's predictor, except under `Gaussian` and
    `StudentT`, where they are in the unit of the ties. Those of lagged terms have no unit.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    prob
        The posterior probability that the equal-tailed interval holds.

    Returns
    -------
    pandas.DataFrame
        `term`, `layer` and `time` if any coefficient varies with them, and `mean`, `sd`, `lower`
        and `upper`. A row without a layer or time holds for all. If a covariate has both a shared
        and a per-layer term, its effect in a layer is their sum. No covariates give no rows.
    """
    prob = proportion("prob", prob)
    model = model_of(validate_fit(fit))
    return by_coefficient(
        fit, lambda draws: summarize(draws, prob) * _unit(model, draws.name), _SUMMARY
    )


def coefficient_draws(fit: xr.DataTree) -> xr.DataArray:
    """On (chain, draw, row), for the rows of `coefficients`."""
    model, posterior, parts = model_of(fit), posterior_of(fit), []
    for term in coefficients_of(model):
        draws = posterior[term.name].transpose(*DRAW_DIMS, ...).values
        parts.append(draws.reshape(*draws.shape[:2], -1).astype(float) * _unit(model, term.name))
    return xr.DataArray(np.concatenate(parts, axis=-1), dims=(*DRAW_DIMS, "row"))


def _unit(model: Model, name: object) -> float:
    return 1 if name in {term.name for term in lags_of(model)} else likelihood_of(model).unit


def hyperparameters(fit: xr.DataTree, prob: float = 0.95) -> pd.DataFrame:
    """A table of the learned variances, lengths and shapes, the likelihood's among them.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    prob
        The posterior probability that the equal-tailed interval holds.

    Returns
    -------
    pandas.DataFrame
        The `name` of each in the posterior, its `mean`, `sd`, `lower` and `upper`, the bounds
        `prior_low` and `prior_high`, `rhat` and `ess_bulk`. No hyperparameters give no rows.
        The cut points of ordinal ties come last, with names such as ``"cutpoint 0|1"``.
    """
    prob, rows = proportion("prob", prob), []
    for name, (prior, draws) in hyperparameter_draws(validate_fit(fit)).items():
        rows.append([name, *_figures(draws, prob, prior.low, prior.high)])
    for name, values in fitted_likelihood(fit).derived.items():
        posterior = posterior_of(fit)
        shape = [posterior.sizes[dim] for dim in DRAW_DIMS]
        draws = xr.DataArray(np.resize(values, shape), dims=DRAW_DIMS)
        rows.append([name, *_figures(draws, prob, np.nan, np.nan)])
    columns = ["name", *_SUMMARY, "prior_low", "prior_high", "rhat", "ess_bulk"]
    return pd.DataFrame(rows, columns=columns)


def _figures(draws: xr.DataArray, prob: float, *bounds: float) -> list[float]:
    summary, mixing = summarize(draws, prob), measure(draws.values)
    figures = [summary[k].item() for k in _SUMMARY]
    return [*figures, *bounds, mixing["rhat"].item(), mixing["ess_bulk"].item()]


def hyperparameter_draws(fit: xr.DataTree) -> dict[str, tuple[Learned, xr.DataArray]]:
    """The prior of each hyperparameter and its draws, [chain, draw]."""
    model, posterior = model_of(fit), posterior_of(fit)
    return {
        name: (prior, posterior[name].transpose(*DRAW_DIMS))
        for learned in (*(term.learned for term in model.terms), likelihood_of(model).learned)
        for name, prior in learned.items()
    }


def by_coefficient(
    fit: xr.DataTree, reduce: Callable[[xr.DataArray], xr.Dataset], columns: Sequence[str]
) -> pd.DataFrame:
    """A row for each coefficient, with the `columns` that `reduce` makes of a term's draws."""
    posterior, tables = posterior_of(fit), []
    for term in coefficients_of(model_of(fit)):
        dims = [dim for dim in term.variables[term.name] if dim in posterior.dims]
        reduced = reduce(posterior[term.name].transpose(*DRAW_DIMS, *dims))
        indices = np.indices([posterior.sizes[dim] for dim in dims])
        figures = {name: reduced[name].values.ravel() for name in columns}
        labels = {dim: at.ravel() for dim, at in zip(dims, indices, strict=True)}
        tables.append(pd.DataFrame({"term": term.label, **labels, **figures}))
    if not tables:
        return pd.DataFrame(columns=["term", *columns])
    table = pd.concat(tables, ignore_index=True)
    dims = [dim for dim in map(str, posterior.dims) if dim in table]
    dims.sort(key=lambda dim: (dim != "layer", dim != "time"))
    for dim in dims:
        table[dim] = _labels(posterior.get_index(dim), table[dim])
    return table[["term", *dims, *columns]]


def _labels(index: pd.Index, indices: pd.Series) -> pd.Series:
    """The labels at `indices`. Whole numbers stay whole, even beside missing ones."""
    labels = pd.Series(index)
    if indices.hasnans and labels.dtype.kind in "iub":
        labels = labels.convert_dtypes()
    return labels.reindex(indices.fillna(-1).astype(int)).reset_index(drop=True)
