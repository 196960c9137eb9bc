import pytest

import dmlsm
from tests.cli.conftest import COLUMNS, SHORT


@pytest.mark.filterwarnings("always::dmlsm.ConvergenceWarning")
def test_a_short_fit_warns_and_is_diagnosed(run):
    assert run(f"fit in.csv {COLUMNS} {SHORT} --quiet --drop-quiet").err.startswith("Warning: Conv")
    assert run("diagnose fit.nc").out == f"{dmlsm.diagnose(dmlsm.load('fit.nc'))}\n"
    assert "cannot be judged" in run("diagnose fit.nc --strict", code=3).out
