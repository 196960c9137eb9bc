import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.fit import network_of
from dmlsm.model import Covariate, SameTrait
from tests.cli.conftest import COLUMNS, SHORT


def test_adaptive_model_with_covariates_and_a_new_layer(run, tmp_path):
    (tmp_path / "people.csv").write_text("id,age\nAnn,31\nBo,4\nCy,58\nDi,20\nEd,9\n")
    reading = f"in.csv {COLUMNS} --trait sex=sex_a,sex_b --actors people.csv"
    output = run(
        f"fit {reading} {SHORT} --model adaptive --layer-dims 1 --same sex --covariate age"
    )
    fit = dmlsm.load("fit.nc")
    model = dmlsm.adaptive_model(layer_dims=1, terms=[SameTrait("sex"), Covariate("age")])
    settings = {"draws": 5, "warmup": 5, "chains": 1, "seed": 1, "progress": False}
    expected = dmlsm.sample(model, network_of(fit), **settings)
    xr.testing.assert_identical(fit["posterior"], expected["posterior"])
    (line,) = (line for line in output.out.splitlines() if line.startswith("same sex"))
    mean = float(fit["posterior"]["shared_coefficient_same_sex"].mean())
    assert float(line.split()[2]) == pytest.approx(mean, rel=0.01)

    run("predict fit.nc --layer 3,1 --time 9")
    table = pd.read_csv("edges.csv")
    assert table["layer"].tolist() == [3] * 10 + [1] * 10
    assert table["new_layer"].tolist() == [True] * 10 + [False] * 10
    tomorrow = dmlsm.predict(fit, layer=[3, 1], time=[9])["mean"]
    for row in table.itertuples():
        cell = tomorrow.sel(layer=row.layer, time=9, actor=row.actor, partner=row.partner)
        assert row.mean == pytest.approx(float(cell), rel=1e-6)
    assert "empty label" in run("predict fit.nc --layer 3,", code=2).err


@pytest.mark.parametrize(
    ("options", "message", "code"),
    [
        ("--model adaptive --kappa-shared 1", "has no --kappa-shared", 2),
        ("--likelihood poisson", "Choose from bernoulli", 2),
        ("--likelihood negative_binomial", "On the command line: --kind.", 1),
        ("--counts --likelihood bernoulli", "holds counts", 1),
        ("--method nuts", "gibbs", 2),
        ("--same job", "no variable 'job'", 1),
        ("--covariate sex", "must be numbers", 1),
    ],
)
def test_a_model_that_cannot_be_built_says_why(run, options, message, code):
    assert message in run(f"fit in.csv {COLUMNS} --trait sex=sex_a,sex_b {options}", code).err
