"""Counts and directed ties, alone and together."""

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
        names = ("log_score", "coverage", "mean_absolute_error")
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
