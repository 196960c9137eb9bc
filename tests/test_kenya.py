"""The analysis of household H in Durante, Mukherjee and Steorts (2017), on short chains."""

import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.cli import main


def test_network_has_the_published_size(kenya_network):
    assert dict(kenya_network.sizes) == {"layer": 3, "time": 14, "actor": 29, "partner": 29}
    assert kenya_network["edges"].sum() == 2 * 1633
    assert set(kenya_network["sex"].values) == {"F", "M"}


def test_published_aucs(kenya_network, kenya_fit):
    train, test = dmlsm.hold_out(kenya_network, layer=3, time=20)
    mean = dmlsm.predict(kenya_fit)["mean"]
    assert float(dmlsm.score(mean, train)["auc"]) == pytest.approx(0.97, abs=0.01)
    assert float(dmlsm.score(mean, test)["auc"]) == pytest.approx(0.95, abs=0.01)


def test_density_follows_the_data_and_is_least_sure_where_held_out(kenya_network, kenya_fit):
    density = dmlsm.summarize(dmlsm.density(kenya_fit))
    observed = kenya_network["edges"].mean(["actor", "partner"])
    assert xr.corr(density["mean"], observed) > 0.9
    assert density["sd"].sel(layer=3, time=20) > density["sd"].sel(layer=[1, 2], time=20).max()


def test_command_line_makes_the_same_fit(kenya_csv, kenya_fit, tmp_path, monkeypatch, capsys):
    def run(*words):
        with pytest.raises(SystemExit) as ending:
            main(words)
        assert ending.value.code == 0

    monkeypatch.chdir(tmp_path)
    options = (
        "--source m1 --target m2 --time hour --layer day --where h1=H --trait sex=sex1,sex2 "
        "--hold-out layer=3 --hold-out time=20 --draws 5 --warmup 200 --chains 1 --seed 1 "
        "--workers 1 --out fit.nc"
    )
    run("fit", str(kenya_csv), *options.split())
    assert "29 actors, 3 layers, 14 times and 1,633 edges" in capsys.readouterr().out
    fit, first_draws = dmlsm.load("fit.nc"), kenya_fit.isel(chain=[0], draw=slice(5))
    for group in kenya_fit.children:
        xr.testing.assert_identical(fit[group], first_draws[group])

    run("predict", "fit.nc", "--out", "edges.csv")
    assert len(pd.read_csv("edges.csv")) == 3 * 14 * (29 * 28 // 2)
