import itertools

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import dmlsm


@pytest.fixture(scope="module")
def fit(make_fit):
    return make_fit()


@pytest.mark.usefixtures("small_chunks")
def test_expected_triangles(any_fit, direct_probability):
    def triangles(p):
        return np.trace(p @ p @ p) / 6

    p = direct_probability.values
    triples = itertools.combinations(range(6), 3)
    draws = dmlsm.functional(any_fit, triangles)
    assert_allclose(draws, sum(p[..., i, j] * p[..., j, k] * p[..., i, k] for i, j, k in triples))
    assert (draws.name, draws.dims) == ("triangles", ("chain", "draw", "layer", "time"))


def test_axes_are_named_and_actors_labelled(fit):
    sums = dmlsm.functional(fit, lambda p: p.sum(axis=1), dims="actor")
    xr.testing.assert_allclose(sums, dmlsm.degree(fit))
    assert sums.name == "functional"
    assert dmlsm.functional(fit, lambda p: p[:2], dims=["row", "partner"]).sizes["row"] == 2


def test_a_function_may_spoil_its_input_and_reuse_its_output(fit):
    before, buffer = fit.copy(deep=True), np.empty(6)

    def careless(p):
        p.sum(axis=1, out=buffer)
        p[:] = np.nan
        return buffer

    assert_allclose(dmlsm.functional(fit, careless, dims="actor"), dmlsm.degree(fit))
    assert fit.identical(before)


@pytest.mark.parametrize("undefined", [np.nan, np.ma.masked])
def test_undefined_values_are_kept_with_a_warning(fit, undefined):
    calls = itertools.count()
    with pytest.warns(RuntimeWarning, match="1 of the function's 80 .* draw 0, layer 'a', time 2"):
        draws = dmlsm.functional(fit, lambda p: undefined if next(calls) == 5 else 1)
    assert draws.isnull().sum() == 1


@pytest.mark.parametrize(
    ("function", "dims", "error", "message"),
    [
        ("sum", (), TypeError, "must be a function"),
        (lambda p: None, (), TypeError, "returned None"),
        (lambda p: "1.5", (), TypeError, "real number"),
        (lambda p: 1j, (), TypeError, "real number"),
        (lambda p: p[0], (), ValueError, r"shape \(6,\), but dims is \(\)"),
        (np.sum, "actor", ValueError, r"shape \(\)"),
        (lambda p: p[0, :1], "actor", ValueError, "1 values along 'actor', expected 6"),
        (lambda p: p[p > 0.5], "edge", ValueError, "same shape every time"),
        (lambda p: p[0], "time", ValueError, "distinct names"),
        (lambda p: p, ("actor", "actor"), ValueError, "distinct names"),
        (lambda p: p[0], 6, ValueError, "distinct names"),
    ],
)
def test_faults_are_named(fit, function, dims, error, message):
    with pytest.raises(error, match=message):
        dmlsm.functional(fit, function, dims=dims)
