import json

import dmlsm
from dmlsm import inference
from tests.cli.conftest import COLUMNS, SHORT


def test_fit_takes_the_lengths_of_the_method_and_says_approximate(run):
    output = run(f"fit in.csv {COLUMNS} --method fast --draws 25 --seed 1")
    assert "The fit is approximate." in output.out
    settings = json.loads(dmlsm.load("fit.nc").attrs["settings"])
    assert (settings["method"], settings["chains"], settings["warmup"]) == ("fast", 2, 300)
    assert "approximate" in run("diagnose fit.nc").out


def test_a_long_exact_fit_mentions_it_unless_quiet(run, monkeypatch):
    monkeypatch.setattr(inference, "_LONG", 0)
    output = run(f"fit in.csv {COLUMNS} {SHORT} --no-store")
    assert "--method fast" in output.err
    assert "approximate" not in output.out
    assert "--method fast" not in run(f"fit in.csv {COLUMNS} {SHORT} --no-store --quiet").err


def test_inspect_estimates_both_methods(run):
    exact, fast = run(f"inspect in.csv {COLUMNS} --draws 70").out.splitlines()[-2:]
    assert "4 chains of 70 draws" in exact
    assert "(--method fast), with 2 chains" in fast
    fast, exact = run(f"inspect in.csv {COLUMNS} --draws 70 --method fast").out.splitlines()[-2:]
    assert "approximate fit of the joint model, with 2 chains of 70 draws" in fast
    assert "4 chains of 1,000 draws" in exact
