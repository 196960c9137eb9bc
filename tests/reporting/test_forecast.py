from collections import defaultdict

import numpy as np
import pytest

import dmlsm
from dmlsm.model import Baseline, Covariate
from dmlsm.reporting import pictures
from dmlsm.reporting.forecast import about_forecasts
from tests.reporting.test_page import Page
from tests.trials.test_backtest import MODEL, SHORT, panel


def words(fit, tmp_path, **options):
    page = Page(dmlsm.report(fit, tmp_path / "a.html", **options).read_text("utf-8"))
    return " ".join(page.text.split())


@pytest.mark.filterwarnings("ignore:Forecasting")
def test_the_forecasts_are_those_of_predict():
    network = panel().assign_coords(layer=[2, 4, 6, 8], time=np.arange(5))
    fit = dmlsm.sample(MODEL, network, **SHORT)
    later, tomorrow = about_forecasts(fit)
    assert (later["next"], tomorrow["next"]) == ("5", "10")
    mean, last = dmlsm.predict(fit, time=[5])["mean"].isel(time=0), network["edges"].isel(time=-1)
    expected = mean.sum(["actor", "partner"]) / 2
    np.testing.assert_allclose([row["ties"] for row in later["rows"]], expected, rtol=1e-5)
    assert later["new"][0][3] == pytest.approx(mean.where(last == 0).max().item())
    assert later["ending"][0][3] == pytest.approx(mean.where(last == 1).min().item())
    (row,) = tomorrow["rows"]
    assert row["ties"] == pytest.approx(dmlsm.predict(fit, layer=10)["mean"].sum().item() / 2)
    assert row["ties_lower"] < row["ties"] < row["ties_upper"]


def test_the_page_shows_lags_forecasts_and_a_backtest(tmp_path):
    network = panel(counts=True).assign_coords(layer=list("abcd"))
    scores = dmlsm.cross_validate({"<b>": MODEL}, network, horizon=1, rivals=True, **SHORT)
    fit = dmlsm.sample(MODEL, network, **SHORT)
    text = words(fit, tmp_path, backtest=scores)
    for part in ("lagged other layers", "effects alone", "The next time", "range of the total"):
        assert part in text
    assert "The next layer" not in text
    assert f"<b>{scores['log_loss'][0].mean():.5f}" in text
    assert f"in {scores['ties_covered'].sum():.0f} of 2 forecasts" in text
    with pytest.raises(ValueError, match="not a whole backtest"):
        dmlsm.report(fit, tmp_path / "a.html", backtest=scores[["log_loss"]])


def test_an_unknown_covariate_is_named_in_place_of_a_forecast(tmp_path, monkeypatch):
    blank = defaultdict(lambda: pictures.Picture("", 1))
    monkeypatch.setattr(pictures, "draw_pictures", lambda *_: blank)
    network = panel().assign(rain=("time", [0.0, 3, 1, 0, 2]))
    fit = dmlsm.sample(dmlsm.Model((Baseline(), Covariate("rain"))), network, **SHORT)
    assert "need future values of rain" in words(fit, tmp_path)
