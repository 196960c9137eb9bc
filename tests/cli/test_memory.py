import pandas as pd
import pytest

import dmlsm
from dmlsm.fit import model_of, network_of
from dmlsm.model import Lagged
from dmlsm.model.model import lags_of, suited_to
from tests.cli.conftest import COLUMNS, SHORT


def test_memory_fits_and_forecasts(run):
    output = run(f"fit in.csv {COLUMNS} {SHORT} --memory --lagged tie --lagged density:2")
    fit = dmlsm.load("fit.nc")
    model = dmlsm.adaptive_model(memory=True, terms=[Lagged("tie"), Lagged("density", half_life=2)])
    assert model_of(fit) == suited_to(model, network_of(fit))
    assert "lagged density (half-life 2)" in output.out

    run("predict fit.nc --layer 3,1 --time 9,10")
    forecast = dmlsm.predict(fit, layer=[3, 1], time=[9, 10])["mean"]
    table = pd.read_csv("edges.csv")
    assert len(table) == 40
    for row in table.itertuples():
        cell = forecast.sel(layer=row.layer, time=row.time, actor=row.actor, partner=row.partner)
        assert row.mean == pytest.approx(float(cell), rel=1e-6)


def test_any_model_takes_a_lag(run):
    run(f"fit in.csv {COLUMNS} {SHORT} --lagged tie --quiet")
    model = model_of(dmlsm.load("fit.nc"))
    assert [term.label for term in lags_of(model)] == ["lagged tie"]
    assert len(model.terms) == len(dmlsm.joint_model().terms) + 1


@pytest.mark.parametrize(
    ("options", "message", "code"),
    [
        ("--model joint --memory", "has no --memory", 2),
        ("--lagged triangles", "Choose from 'tie'", 2),
        ("--lagged tie:long", "such as tie or tie:4", 2),
        ("--lagged tie:0", "half_life must be", 2),
        ("--lagged tie --lagged tie", "Keep one", 2),
        ("--lagged reverse", "--directed", 1),
    ],
)
def test_a_lag_that_cannot_be_built_says_why(run, options, message, code):
    assert message in run(f"fit in.csv {COLUMNS} {options}", code).err
