import datetime as dt
import json
import re
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import typer
import xarray as xr

import dmlsm
from dmlsm.cli import app, main
from dmlsm.cli.labels import parse_label
from dmlsm.fit import network_of
from dmlsm.model import Covariate, SameTrait

COLUMNS = "--source a --target b --time hour --layer day"
SHORT = "--draws 5 --warmup 5 --chains 1 --seed 1"
CONTACTS = """a,b,hour,day,home,sex_a,sex_b
Ann,Bo,7,1,H,F,M
Bo,Cy,8,1,H,M,M
Ann,Cy,9,2,H,F,M
Ann,Bo,7,2,H,F,M
Di,Ed,7,1,B,F,M
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(CONTACTS)

    def command(line, code=0):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        output = capsys.readouterr()
        assert ending.value.code == code, output.err
        return output

    return command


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


def test_saved_network_to_predictions(run):
    dmlsm.save(dmlsm.read_edgelist("in.csv", source=0, target=1, time=2), "network.nc")
    assert "not a fit" in run("predict network.nc", code=1).err
    assert "Leave out --step" in run("fit network.nc --step 2", code=2).err
    assert run(f"fit network.nc {SHORT} --quiet").out == ""
    run("predict fit.nc --time 7.5,9 --time 11")
    table = pd.read_csv("edges.csv")
    assert list(table) == ["layer", "time", "actor", "partner", "mean", "sd"]
    assert len(table) == 3 * 10
    expected = dmlsm.predict(dmlsm.load("fit.nc"), time=[7.5, 9, 11])
    for row in table.itertuples():
        cell = expected.sel(layer=0, time=row.time, actor=row.actor, partner=row.partner)
        np.testing.assert_allclose([row.mean, row.sd], [cell["mean"], cell["sd"]], rtol=1e-6)
    assert "'noon'" in run("predict fit.nc --time noon", code=1).err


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
    (line,) = run(f"fit {arguments}", code).err.splitlines()
    assert line.startswith("Error: ")
    assert message in line
    assert (tmp_path / "in.csv").read_text() == CONTACTS


@pytest.mark.filterwarnings("always::dmlsm.ConvergenceWarning")
def test_a_short_fit_warns_and_is_diagnosed(run):
    assert run(f"fit in.csv {COLUMNS} {SHORT} --quiet").err.startswith("Warning: Convergence")
    assert run("diagnose fit.nc").out == f"{dmlsm.diagnose(dmlsm.load('fit.nc'))}\n"
    assert "cannot be judged" in run("diagnose fit.nc --strict", code=3).out


def test_report(run, tmp_path):
    run(f"fit in.csv {COLUMNS} {SHORT} --layer home --quiet")
    assert "is the input" in run("report fit.nc --out fit.nc", code=2).err
    run("report fit.nc --title Homes")
    assert "<h1>Homes</h1>" in (tmp_path / "report.html").read_text("utf-8")


def test_demo(run, tmp_path):
    assert "names the fit" in run("demo --out demo.html", code=2).err
    output = run("demo --draws 10 --warmup 20").out
    aucs = [float(line.split()[-4]) for line in output.splitlines() if line.startswith("held out")]
    assert 0.7 < aucs[0] < aucs[1]
    unseen = dmlsm.load("demo.nc")["observed_data/edges"].isnull().all(["actor", "partner"])
    assert unseen.values.tolist() == [[False] * 17, [False] * 12 + [True] * 5]
    assert "provisional" in (tmp_path / "demo.html").read_text("utf-8")


def test_version_through_the_module():
    output = subprocess.check_output([sys.executable, "-m", "dmlsm", "--version"], text=True)
    assert output == f"dmlsm {dmlsm.__version__}\n"


@pytest.mark.parametrize(
    ("word", "known", "expected"),
    [
        ("007", ["007", "7"], "007"),
        ("2024-02-03", [dt.date(2024, 1, 1)], dt.date(2024, 2, 3)),
        ("2024-02", [pd.Period("2024-01")], pd.Period("2024-02")),
        ("90min", [pd.Timedelta("1h")], pd.Timedelta("1.5h")),
        (
            "2024-07-01T09:00",
            [pd.Timestamp("2024-01-01", tz="Europe/London")],
            pd.Timestamp("2024-07-01 08:00", tz="UTC"),
        ),
    ],
)
def test_words_take_the_type_of_the_labels(word, known, expected):
    assert parse_label(word, pd.Index(known), "--time") == expected


@pytest.mark.parametrize(
    ("word", "known"), [("03/04/2024", pd.Timestamp(0)), ("9", pd.Timedelta(1))]
)
def test_ambiguous_words_are_refused(word, known):
    with pytest.raises(ValueError, match="expected a label like"):
        parse_label(word, pd.Index([known]), "--time")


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
        ("--likelihood negative_binomial", "On the command line: --counts.", 1),
        ("--counts --likelihood bernoulli", "holds counts", 1),
        ("--method nuts", "gibbs", 2),
        ("--same job", "no variable 'job'", 1),
        ("--covariate sex", "must be numbers", 1),
    ],
)
def test_a_model_that_cannot_be_built_says_why(run, options, message, code):
    assert message in run(f"fit in.csv {COLUMNS} --trait sex=sex_a,sex_b {options}", code).err


COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_has_examples_whose_flags_exist(run, name):
    text = run(f"{name} --help").out.split("Example", 1)[1].split("Options:")[0]
    examples = re.findall(r"^ +dmlsm (\w+)(.*)", text.replace("\\\n", ""), re.MULTILINE)
    assert examples
    for command, rest in examples:
        known = {flag for option in COMMANDS[command].params for flag in option.opts}
        assert set(re.findall(r"--[\w-]+", rest)) <= known


def test_exit_codes_of_usage_and_ctrl_c(run, monkeypatch):
    for line in ("", "fits", "fit", "fit in.csv --colour", "fit in.csv --no-store --restart"):
        run(line, code=2)
    monkeypatch.setattr(dmlsm, "load", lambda _: signal.raise_signal(signal.SIGINT))
    assert "Traceback" not in run("diagnose fit.nc", code=130).err


def test_restart_keeps_the_store_if_the_model_is_refused(run, tmp_path):
    run(f"fit in.csv {COLUMNS} {SHORT} --quiet")
    run(f"fit in.csv {COLUMNS} {SHORT} --restart --same job", code=1)
    assert (tmp_path / "fit.nc.store" / "run.json").exists()
