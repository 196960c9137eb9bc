"""Absences, from the sampler through an archive to the summaries and the report."""

import numpy as np
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import dmlsm
from tests import visitors
from tests.reporting.test_page import Page
from tests.visitors import EXISTS, PRESENT


def test_a_saved_fit_counts_only_the_pairs_that_exist(tmp_path):
    dmlsm.save(visitors.fit(), tmp_path / "fit.nc")
    fit = dmlsm.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(fit, visitors.fit())
    assert_array_equal(fit["observed_data"]["present"], PRESENT)

    baseline, shared, own = (
        fit["posterior"][name].values for name in ("baseline", "shared_position", "layer_position")
    )
    common = baseline[..., None, None] + shared @ shared.swapaxes(-1, -2)
    chance = np.ma.array(expit(common[:, :, None] + own @ own.swapaxes(-1, -2)))
    chance[..., ~EXISTS] = np.ma.masked
    assert_allclose(dmlsm.density(fit), chance.mean(axis=(-2, -1)).filled(np.nan), rtol=1e-4)
    assert_allclose(dmlsm.predict(fit)["mean"], chance.mean(axis=(0, 1)).filled(np.nan), rtol=1e-4)
    assert len(dmlsm.edge_table(fit)) == EXISTS.sum() / 2
    forecast = dmlsm.predict(fit, time=[6])["mean"]
    assert_array_equal(forecast.notnull(), EXISTS[:, -1:])

    page = dmlsm.report(fit, tmp_path / "report.html").read_text("utf-8")
    text = " ".join(Page(page).text.split())
    assert "6 actors were absent at some time" in text
    assert text.count("Nobody") == 1
