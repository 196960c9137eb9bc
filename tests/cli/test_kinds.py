"""Every kind of tie, from a file to predictions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dmlsm
from dmlsm.cli import main
from dmlsm.fit import model_of, network_of
from dmlsm.model import NegativeBinomial

ACTS = "a,b,day,n\nAnn,Bo,1,4\nAnn,Bo,1,3\nBo,Ann,1,1\nCy,Ann,1,2\nAnn,Bo,2,5\nBo,Cy,2,1\n"
READ = "acts.csv --source a --target b --time day"
SHORT = "--draws 10 --warmup 10 --chains 1 --seed 1 --no-store"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("acts.csv").write_text(ACTS)

    def command(line, code=0):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        output = capsys.readouterr()
        assert ending.value.code == code, output.err
        return output.out + output.err

    return command


def held_out(text):
    lines = [line.split()[2:] for line in text.splitlines() if line.startswith("held out")]
    return [list(map(float, line)) for line in lines]


def test_inspect_sums_counts_and_finds_returned_edges(run):
    text = run(f"inspect {READ} --directed --count-column n")
    assert "5 edges (directed, counts)" in text
    assert "Counts: 16 in all. On an edge, the median is 2 and the largest is 7." in text
    assert "returned in the same slice: 40.0%" in text
    text = run(f"inspect {READ} --counts")
    assert "Counts: 6 in all. On an edge, the median is 1 and the largest is 3." in text
    assert "returned" not in text


@pytest.mark.parametrize(
    ("options", "there", "back"),
    [
        ("--directed", 1, 1),
        ("--counts", 3, 3),
        ("--directed --count-column n --likelihood negative_binomial --model adaptive", 7, 1),
    ],
)
def test_from_file_to_scores_and_predictions(run, options, there, back):
    directed, counts = "--directed" in options, "--count" in options
    printed = held_out(run(f"fit {READ} {SHORT} {options} --hold-out time=2"))
    fit = dmlsm.load("fit.nc")
    y = network_of(fit)["edges"][0, 0].to_pandas()
    assert (y.loc["Ann", "Bo"], y.loc["Bo", "Ann"]) == (there, back)
    assert isinstance(model_of(fit).likelihood, NegativeBinomial) == ("negative" in options)

    kind = {"directed": directed, "counts": "n" if "column" in options else counts}
    network = dmlsm.read_edgelist("acts.csv", source="a", target="b", time="day", **kind)
    test, expected = dmlsm.hold_out(network, time=2)[1], dmlsm.predict(fit)
    scores = dmlsm.score(expected["nonzero" if counts else "mean"], test)
    assert printed[-1][-1] == pytest.approx(scores["brier"].item(), abs=6e-4)
    if counts:
        scores = dmlsm.score_counts(fit, test)
        names = ("log_score", "crps", "rmse", "coverage", "mean_absolute_error")
        assert printed[0] == pytest.approx([scores[name].item() for name in names], abs=6e-4)
        expected = expected.assign(dmlsm.predictive_interval(fit, prob=0.8))
    else:
        assert "--prob is for counts" in run("predict fit.nc --prob 0.8", code=1)

    run("predict fit.nc" + " --prob 0.8" * counts)
    table = pd.read_csv("edges.csv", index_col=[0, 1, 2, 3])
    assert len(table) == (12 if directed else 6)
    assert list(table) == ["mean", "sd", *["nonzero", "lower", "median", "upper"] * counts]
    np.testing.assert_allclose(table, expected.to_dataframe().loc[table.index, list(table)], 1e-6)
    if directed and counts:
        assert "cannot be judged" in run("diagnose fit.nc")
        run("report fit.nc")
        assert "Ann" in Path("report.html").read_text("utf-8")


def rated():
    rows = pd.MultiIndex.from_product([[1, 2, 3], range(4), range(4)], names=["day", "a", "b"])
    rows, rng = rows.to_frame(index=False).query("a != b"), np.random.default_rng(1)
    size = len(rows)
    rows = rows.assign(
        v=rng.normal(size=size), k=rng.integers(0, 3, size), n=rng.integers(2, 9, size)
    )
    rows.assign(word=np.take(["foe", "none", "ally"], rows["k"])).to_csv("acts.csv", index=False)


def test_named_levels(run):
    rated()
    text = run(
        f"fit {READ} {SHORT} --directed --value word --levels foe,none,ally --backtest time=1"
    )
    assert "ranked probability score" in text
    assert "anything but foe" in text
    run("report fit.nc --backtest fit.nc.backtest.json")
    assert "range of the total level" in Path("report.html").read_text("utf-8")
    run("predict fit.nc --time 4 --prob 0.9")
    table = pd.read_csv("edges.csv")
    np.testing.assert_allclose(
        table["probability_none"] + 2 * table["probability_ally"], table["mean"], 1e-4
    )


def test_values_with_no_zeros(run):
    rated()
    line = f"fit {READ} {SHORT} --directed --value v --kind continuous"
    assert "Score a forecast with --hold-out" in run(f"{line} --backtest time=1", code=1)
    assert not Path("fit.nc").exists()
    text = run(f"{line} --hold-out time=3")
    assert "CRPS" in text
    assert "AUC" not in text
    run("predict fit.nc --prob 0.9")
    assert list(pd.read_csv("edges.csv"))[4:] == ["mean", "sd", "lower", "median", "upper"]
    assert "no exposure" in run("predict fit.nc --exposure 2", code=1)


def test_a_forecast_takes_its_exposure(run):
    rated()
    run(f"fit {READ} {SHORT} --directed --count-column k --exposure n --likelihood binomial")
    assert "Give --exposure" in run("predict fit.nc --time 4", code=1)
    run("predict fit.nc --time 4 --exposure 1")
    rates = pd.read_csv("edges.csv", index_col=["actor", "partner"])["mean"]
    Path("scans.csv").write_text("time,actor,partner,exposure\n4,0,1,10\n4,3,2,5\n")
    run("predict fit.nc --time 4 --exposure scans.csv")
    counts = pd.read_csv("edges.csv", index_col=["actor", "partner"])["mean"]
    assert counts.to_dict() == pytest.approx(
        {(0, 1): 10 * rates[0, 1], (3, 2): 5 * rates[3, 2]}, 1e-5
    )
    assert "input file" in run("predict fit.nc --exposure scans.csv --out scans.csv", code=2)
    assert "neither a number nor a file" in run("predict fit.nc --exposure many", code=1)
    for rows, message in (
        ("0,7,1", "the fit lacks"),
        ("0,1,", "no number"),
        ("0,1,1\n0,1,2", "different"),
    ):
        Path("scans.csv").write_text(f"actor,partner,exposure\n{rows}\n")
        assert message in run("predict fit.nc --exposure scans.csv", code=1)


def test_two_modes(run):
    rated()
    run(f"fit {READ} {SHORT} --two-mode")
    run("predict fit.nc --time 4 --present 0,1 --present-partners 1")
    assert pd.read_csv("edges.csv")[["actor", "partner"]].values.tolist() == [[0, 1], [1, 1]]
