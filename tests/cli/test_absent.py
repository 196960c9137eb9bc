import json
from pathlib import Path

import pandas as pd

import dmlsm
from tests.cli.conftest import SHORT


def test_absent_actors_from_matrices_to_predictions(run):
    Path("1.txt").write_text("0 1 9\n1 0 1\n9 1 0\n")
    Path("2.txt").write_text("0 1 10\n1 0 10\n10 10 0\n")
    reading = "1.txt --next-matrix 2.txt --missing 9 --absent 10 --target-accept 0.9"
    assert "Pairs with an absent actor: 2 of 6" in run(f"inspect {reading}").out
    run(f"fit {reading} {SHORT}")
    assert json.loads(dmlsm.load("fit.nc").attrs["settings"])["target_accept"] == 0.9

    def pairs(options):
        run(f"predict fit.nc {options}")
        return pd.read_csv("edges.csv")[["time", "actor", "partner"]].to_numpy().tolist()

    assert pairs("") == [[0, 0, 1], [0, 0, 2], [0, 1, 2], [1, 0, 1]]
    assert pairs("--time 2") == [[2, 0, 1]]
    assert pairs("--time 2 --present 1,2") == [[2, 1, 2]]
    assert len(pairs("--time 2 --present all")) == 3
    assert "7" in run("predict fit.nc --present 1,7", code=1).err


def test_an_edge_list_has_no_code_for_absence(run):
    assert "Leave out --absent" in run("inspect in.csv --absent 10", code=2).err
