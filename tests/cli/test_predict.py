import numpy as np
import pandas as pd

import dmlsm
from tests.cli.conftest import SHORT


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
