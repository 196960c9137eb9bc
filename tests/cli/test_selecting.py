import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dmlsm
from dmlsm.cli import main
from dmlsm.cli.selecting import selected
from dmlsm.fit import network_of

LOG = """a,b,t
Ann,Bo,2024-03-01 07:10
Bo,Cy,2024-03-01 09:10
Ann,Cy,2024-03-02 10:30
Ann,Di,2024-03-02 09:30
Ann,Bo,2024-03-03 12:00
"""
READ = "log.csv --source a --target b --time t --step 1h --cycle 1D"


def numbered():
    y = np.ones((3, 4, 3, 3))
    return dmlsm.from_array(y, layers=["mon", "a..b", "fri"], times=[1, 2, 4, 8])


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("time=8,1,1", [1, 8]),
        ("time=2..4", [2, 4]),
        ("time=2.5..", [4, 8]),
        ("time=..1,4..9", [1, 4, 8]),
        ("layer=mon..fri", ["mon", "a..b", "fri"]),
        ("layer=a..b", ["a..b"]),
    ],
)
def test_labels_and_ranges(setting, expected):
    assert list(selected(numbered(), [setting]).indexes[setting.split("=")[0]]) == expected


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("time=3", "no time '3'. Choose from 1, 2, 4, 8"),
        ("time=4..2", "no time lies in"),
        ("time=1...4", "expected a range"),
        ("layer=mon..sun", "no layer 'sun'"),
        ("partner=0,1", "Write actor="),
        ("actor=0", "at least two"),
    ],
)
def test_bad_selections(setting, message):
    with pytest.raises(ValueError, match=message):
        selected(numbered(), [setting])


def test_a_selected_part_from_file_to_predictions(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text(LOG)

    def run(line, code=0):
        with pytest.raises(SystemExit) as ending:
            main(shlex.split(line))
        output = capsys.readouterr()
        assert ending.value.code == code, output.err
        return output

    part = f"{READ} --select layer=..2024-03-02 --select time=9h..11h --select actor=Ann,Bo,Cy"
    assert "3 actors, 2 layers, 3 times and 2 edges" in run(f"inspect {part}").out
    run(f"fit {part} --hold-out time=11h.. --draws 5 --warmup 5 --chains 1 --seed 1 --quiet")
    whole = dmlsm.read_edgelist("log.csv", source="a", target="b", time="t", step="1h", cycle="1D")
    hours = pd.to_timedelta([9, 10, 11], "h")
    expected = whole.isel(layer=[0, 1], actor=[0, 1, 2], partner=[0, 1, 2]).sel(time=hours)
    expected = dmlsm.hold_out(expected, time=hours[-1])[0]
    xr.testing.assert_equal(network_of(dmlsm.load("fit.nc"))["edges"], expected["edges"])
    assert "Checking convergence over 5 draws" in run("diagnose fit.nc").err
    assert "Predicting the edges from 5 draws" in run("predict fit.nc").err
    assert "no trait 'team'" in run("report fit.nc --by team", code=1).err
