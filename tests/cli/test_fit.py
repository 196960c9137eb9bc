import json

import pytest
import xarray as xr

import dmlsm
from tests.cli.conftest import COLUMNS, CONTACTS, SHORT


def test_fit_matches_the_library(run):
    output = run(
        f"fit in.csv {COLUMNS} {SHORT} --where home=H --trait sex=sex_a,sex_b --model collapsed "
        "--dims 2 --kappa-shared 0.1 --time-unit 2 --hold-out layer=2 --hold-out time=8,9"
    )
    network = dmlsm.read_edgelist(
        "in.csv",
        source="a",
        target="b",
        time="hour",
        layer="day",
        where={"home": "H"},
        traits={"sex": ("sex_a", "sex_b")},
    )
    train, test = dmlsm.hold_out(network, layer=2, time=[8, 9])
    model = dmlsm.collapsed_model(2, kappa_shared=0.1, time_unit=2)
    expected = dmlsm.sample(model, train, draws=5, warmup=5, chains=1, seed=1, progress=False)
    for group in ("posterior", "observed_data"):
        xr.testing.assert_identical(dmlsm.load("fit.nc")[group], expected[group])
    assert "3 actors, 2 layers, 3 times and 4 edges" in output.out
    brier = float(dmlsm.score(dmlsm.predict(expected)["mean"], test)["brier"])
    assert output.out.splitlines()[-1].startswith("held out")
    assert output.out.endswith(f"{brier:.3f}\n")


def test_positions_bins_and_plain_warnings(run, tmp_path):
    (tmp_path / "in.csv").write_text(CONTACTS + "Bo,Bo,7,1,H,M,M\n")
    output = run(f"fit in.csv --source 0 --target 1 --time 2 --step 2 --thin 2 {SHORT}")
    assert "5 actors, 1 layer, 2 times" in output.out
    assert output.err.startswith("Warning: dropped 1 row")
    assert json.loads(dmlsm.load("fit.nc").attrs["settings"])["thin"] == 2


@pytest.mark.parametrize(
    ("arguments", "message", "code"),
    [
        (f"in.csv {COLUMNS} --time [/bold]", "[/bold]", 1),
        (f"in.csv {COLUMNS} --out absent/fit.nc", "does not exist", 1),
        (f"in.csv {COLUMNS} --out ./in.csv", "is the input", 2),
        (f"in.csv {COLUMNS} --where home", "NAME=VALUE", 2),
        (f"in.csv {COLUMNS} --hold-out time=20", "7, 8, 9", 1),
        (f"in.csv {COLUMNS} --hold-out hour=7", "expected layer, time", 2),
        (f"in.csv {COLUMNS} --dims 3", "--shared-dims", 2),
        (f"in.csv {COLUMNS} --kappa-layer 0", "positive", 2),
        ("in.csv --source a", "--target, --time", 2),
        (f"absent.csv {COLUMNS}", "no such file", 1),
    ],
)
def test_bad_input_gets_one_line_before_sampling(
    run, monkeypatch, tmp_path, arguments, message, code
):
    monkeypatch.setattr(dmlsm, "sample", lambda *_, **__: pytest.fail("sampling started"))
    printed = run(f"fit {arguments}", code).err.splitlines()
    (line,) = (line for line in printed if "bins are quiet" not in line)
    assert line.startswith("Error: ")
    assert message in line
    assert (tmp_path / "in.csv").read_text() == CONTACTS


def test_restart_keeps_the_store_if_the_model_is_refused(run, tmp_path):
    run(f"fit in.csv {COLUMNS} {SHORT} --quiet")
    run(f"fit in.csv {COLUMNS} {SHORT} --restart --same job", code=1)
    assert (tmp_path / "fit.nc.store" / "run.json").exists()


def test_auto_draws_and_a_time_limit(run):
    line = f"fit in.csv {COLUMNS} --where home=H --method fast --seed 1"
    assert "Checked after" in run(f"{line} --draws auto --max-time 1h").err
    settings = json.loads(dmlsm.load("fit.nc").attrs["settings"])
    assert (settings["asked_draws"], settings["max_time"]) == ("auto", 3600)
    stopped = run(f"{line} --warmup 100000 --max-time 0.01 --out other.nc", code=1)
    assert "other.nc was not written" in stopped.err
    assert "--max-time must be" in run(f"{line} --max-time soon", code=2).err
    assert "or auto, not '0'" in run(f"{line} --draws 0", code=2).err
