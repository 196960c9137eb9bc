"""On Windows, output that goes to a file or a pipe is in a legacy code page."""

import io
import sys
from pathlib import Path

import pytest

import dmlsm
from dmlsm.cli import main

READ = "ł.csv --source a --target b --time t --layer l"


def legacy_output(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    return stream.buffer


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_commands_spell_out_the_letters_that_it_lacks(tmp_path, monkeypatch, encoding):
    monkeypatch.chdir(tmp_path)
    rows = "a,b,t,l\nŁukasz,Zoë,1,praca\nZoë,Bo,2,szkoła\nBo,Łukasz,3,praca\n"
    Path("ł.csv").write_text(rows, encoding="utf-8")
    for line, code in [
        (f"inspect {READ}", 0),
        (f"fit {READ} --draws 5 --warmup 5 --chains 1 --seed 1 --out ł.nc", 0),
        ("predict ł.nc --out łł.csv", 0),
        ("diagnose łł.nc", 1),
    ]:
        output = legacy_output(monkeypatch, encoding)
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        assert ending.value.code == code, output.getvalue()
        assert rb"\u0142" in output.getvalue()
    assert "Łukasz" in Path("łł.csv").read_text(encoding="utf-8")


def test_a_description_prints(monkeypatch):
    network = dmlsm.simulate(dmlsm.joint_model(), actors=3, layers=["szkoła", "café"], seed=1)
    output = legacy_output(monkeypatch, "cp1252")
    print(dmlsm.describe(network))
    assert rb"szko\u0142a" in output.getvalue()
    assert "café".encode("cp1252") in output.getvalue()


def test_a_model_prints(monkeypatch):
    output = legacy_output(monkeypatch, "cp1252")
    print(dmlsm.adaptive_model(terms=[dmlsm.model.SameTrait("płeć")]))
    assert rb"same_p\u0142e\u0107" in output.getvalue()
