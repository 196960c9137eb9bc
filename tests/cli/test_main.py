import re
import signal
import subprocess
import sys

import pytest
import typer

import dmlsm
from dmlsm.cli import app


def test_version_through_the_module():
    output = subprocess.check_output([sys.executable, "-m", "dmlsm", "--version"], text=True)
    assert output == f"dmlsm {dmlsm.__version__}\n"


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
    monkeypatch.setattr(dmlsm, "load", lambda _: signal.default_int_handler(signal.SIGINT, None))
    assert "Traceback" not in run("diagnose fit.nc", code=130).err
