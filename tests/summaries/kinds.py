"""Fits of each kind of network, and what they imply by xarray's and SciPy's own arithmetic."""

import functools

import numpy as np
import xarray as xr
from scipy import special, stats

import dmlsm
from dmlsm.model import Covariate, RoundedGaussian
from tests.summaries.conftest import prior_fit

DIMS = ("chain", "draw", "layer", "time", "actor", "partner")
KINDS = {
    "directed": (None, True),
    "rounded": ("rounded_gaussian", False),
    "directed rounded": ("rounded_gaussian", True),
    "linear, fixed": (RoundedGaussian(2, "linear"), False),
    "negative binomial": ("negative_binomial", False),
    "directed negative binomial": ("negative_binomial", True),
}
COUNTS = [kind for kind, (likelihood, _) in KINDS.items() if likelihood]
SIZE = np.array([0.0, 1, 3, 4, 8, 9]) / 9
MOST = 800  # no count of these fits has a chance worth adding beyond this


@functools.cache
def fit_of(kind):
    """Every type of term, with paths shrunk until counts are a few. Copy it before changing it."""
    likelihood, directed = KINDS[kind]
    covariate = Covariate("size", role="sender" if directed else None)
    model = dmlsm.adaptive_model(2, 1, terms=[covariate], likelihood=likelihood)
    fit = prior_fit(model, directed=directed, draws=4, covariates={"size": ("actor", SIZE)})
    for term in terms_of(fit):
        paths = fit["posterior"][term.name].values
        paths *= 0.4 / np.abs(paths).max()
    edges = fit["observed_data"]["edges"].values
    edges %= 7
    return fit


def terms_of(fit):
    return dmlsm.Model.from_json(fit.attrs["model"]).terms


def parts(fit):
    """Each term's part of the predictor, on `DIMS`, NaN on loops."""
    network, posterior = fit["observed_data"], fit["posterior"].to_dataset().astype(float)
    frame = xr.zeros_like(network["edges"], float).where(network["actor"] != network["partner"])
    found = {}
    for term in terms_of(fit):
        own = sender = receiver = posterior[term.name]
        if "role" in own.dims:
            sender, receiver = (own.sel(role=role, drop=True) for role in ("sender", "receiver"))
        if isinstance(term, Covariate):
            size = xr.DataArray(SIZE, dims="actor")
            own = own * (size + (0 if term.role else size.rename(actor="partner")) - term.centre)
        elif term.name.endswith("sociality"):
            own = sender + receiver.rename(actor="partner")
        elif term.name.endswith("position"):
            own = (sender * receiver.rename(actor="partner")).sum(own.dims[-1])
        found[term.name] = (frame + own).transpose(*DIMS)
    return found


@functools.cache
def survival(kind):
    """P(count > k) in each draw and cell, along `k`."""
    fit = fit_of(kind)
    total, k = sum(parts(fit).values()), np.arange(MOST if kind in COUNTS else 1)
    predictor, posterior = total.values[..., None], fit["posterior"]

    def number(name):
        return posterior[name].values.astype(float).reshape(2, -1, 1, 1, 1, 1, 1)

    if "rounded" in kind:
        values = special.ndtr((predictor - np.log(k + 1)) / np.sqrt(number("noise_variance")))
    elif "linear" in kind:
        values = stats.norm.sf(k[:30], predictor, np.sqrt(2))
    elif "negative" in kind:
        shape = number("count_shape")
        values = stats.nbinom.sf(k[:400], shape, shape / (shape + np.exp(predictor)))
    else:
        values = special.expit(predictor)
    return xr.DataArray(values, total.coords, (*DIMS, "k"))


def chance(kind):
    return survival(kind).isel(k=0)


def expected(kind):
    return survival(kind).sum("k", skipna=False)
