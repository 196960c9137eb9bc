import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import dmlsm

pytestmark = pytest.mark.usefixtures("small_chunks")


def test_degree_is_the_sum_over_partners(any_fit, direct_probability):
    degree = dmlsm.degree(any_fit)
    xr.testing.assert_allclose(degree, direct_probability.sum("partner"))
    assert degree.name == "degree"
    assert degree["sex"].sel(actor="Ann") == "F"


def test_window_mean_is_the_mean_over_times(any_fit, direct_probability):
    xr.testing.assert_allclose(dmlsm.window_mean(any_fit), direct_probability.mean("time"))
    times = direct_probability.indexes["time"][-3:]
    expected = direct_probability.sel(time=times).mean("time")
    xr.testing.assert_allclose(dmlsm.window_mean(any_fit, slice(times[0], times[-1])), expected)
    one_layer = dmlsm.window_mean(any_fit, list(times), layer="b")
    xr.testing.assert_allclose(one_layer, expected.sel(layer="b"))


def test_new_times_use_the_draws_of_edge_probability(make_fit):
    fit, times = make_fit(), [2, 2.5, 9]
    draws = dmlsm.edge_probability(fit, time=times)
    assert_allclose(dmlsm.degree(fit, time=times), draws.sum("partner"))
    assert_allclose(dmlsm.window_mean(fit, times), draws.mean("time"), rtol=1e-6)
    assert_allclose(dmlsm.functional(fit, np.max, time=times), draws.max(("actor", "partner")))
    contact = dmlsm.group_contact(fit, "sex", time=times).sel(group="M", partner_group="M")
    assert_allclose(contact, draws.sel(actor="Di", partner="Cy"))


def test_an_empty_window_is_refused(make_fit):
    with pytest.raises(ValueError, match="selects nothing"):
        dmlsm.window_mean(make_fit(), slice(4, 6))
