import pandas as pd
import pytest

import dmlsm
from tests.cli.conftest import COLUMNS, SHORT

SPREAD = "--transmission 0.5 --sequential --seed 1 --runs 50"


def test_a_saved_network_gives_pythons_table(run, tmp_path):
    assert "is the input" in run(f"inspect in.csv {COLUMNS} --save in.csv", code=2).err
    run(f"inspect in.csv {COLUMNS} --trait sex=sex_a,sex_b --save network.nc")
    (tmp_path / "plans.toml").write_text('["=1+1"]\nscale = 0.5\nbetween = "sex"\ntime = [7, 8]\n')
    plans = "--scenarios plans.toml --immunise sex=M --remove Bo,Cy --scale 0.1"
    printed = run(f"outbreak network.nc {SPREAD} {plans} --index Ann --by sex --plot both.svg").out
    scenarios = {
        "'=1+1": {"scale": 0.5, "between": "sex", "time": [7, 8]},
        "immunise sex=M": {"immunise": {"sex": "M"}},
        "remove Bo,Cy": {"remove": ["Bo", "Cy"]},
        "scale 0.1": {"scale": 0.1},
    }
    options = {"transmission": 0.5, "sequential": True, "seed": 1, "runs": 50}
    network = dmlsm.load("network.nc")
    result = dmlsm.outbreak(network, **options, index_cases=["Ann"], scenarios=scenarios)
    expected = dmlsm.summarize_outbreak(result, by="sex")
    written = pd.read_csv("outbreak.csv").fillna({"group": ""})
    pd.testing.assert_frame_equal(written, expected, check_dtype=False)
    assert "immunise sex=M" in printed
    assert "<svg" in (tmp_path / "both.svg").read_text("utf-8")


def test_forecast_days_go_into_the_report(run, tmp_path):
    run(f"fit in.csv {COLUMNS} {SHORT} --trait sex=sex_a,sex_b --quiet")
    (tmp_path / "plans.toml").write_text('["<b>masks"]\nscale = 0.5\n')
    periods = "--infectious 1D --clock layer=1D --clock time=1h --scenarios plans.toml"
    run(f"outbreak fit.nc {SPREAD} --layer 3,4 {periods} --report page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    size = pd.read_csv("outbreak.csv")["mean"][0]
    assert f'<td class="name">baseline</td><td>{size:.1f}</td>' in page
    assert "&lt;b&gt;masks" in page
    assert "The share of each group" in page


def test_errors_name_the_flags(run):
    run(f"inspect in.csv {COLUMNS} --save network.nc")
    assert "--side-by-side" in run("outbreak network.nc --transmission 0.5", code=1).err
    assert "--clock layer=1D" in run(f"outbreak network.nc {SPREAD} --latent 1D", code=1).err
    assert "needs a fit" in run(f"outbreak network.nc {SPREAD} --report a.html", code=1).err
    assert "not TOML" in run(f"outbreak network.nc {SPREAD} --scenarios in.csv", code=1).err
    assert "different files" in run(f"outbreak network.nc {SPREAD} --plot outbreak.csv", code=2).err


@pytest.mark.parametrize(
    ("slip", "code", "words"),
    [("--by sx", 1, "--by"), ("--large 10", 1, "a share"), ("--plot a.csv2", 2, "no format")],
)
def test_a_slip_is_caught_before_the_simulation(run, slip, code, words):
    run(f"inspect in.csv {COLUMNS} --save network.nc")
    printed = run(f"outbreak network.nc {SPREAD} {slip}", code=code).err
    assert words in printed
    assert "Simulating" not in printed
