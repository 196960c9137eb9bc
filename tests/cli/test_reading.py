"""The flags give the networks that the readers do."""

from importlib import import_module

import pytest

from dmlsm.cli import main

FILES = {
    "w1.txt": "1 2\n2 3\n",
    "w2.txt": "1 3\n",
    "pacts.csv": "a,b,t,last\nP,Q,1990,1992\nQ,R,1991,1991\nP,R,1992,1993\n",
    "waves.csv": "a,b,t,x,y\nP,Q,late,1,0\nP,R,early,1,1\nQ,R,early,0,1\n",
    "survey.csv": "id,f1,f2\n1,2,3\n2,1,\n5,,\n",
    "net.edges": "1 1 2 1 1\n2 2 3 2 1\n1 1 3 2 1\n",
    "rated.dat": "0 1 3\n2 0 0\n4 11 0\n",
    "names.csv": "name,age\nCy,9\nAnn,8\nBo,7\n",
    "toy.txt": "DL N=3 NM=2\nDATA:\n0 2 0\n2 0 1\n0 1 0\n0 0 1\n0 0 0\n1 0 0\n",
    "toy.net": "*Vertices 3\n*Arcs\n1 2 5\n2 3 1\n",
    "ages.dat": "9 10\n8 9\n7 8\n",
}
RATED = "rated.dat --matrices --directed --ties 1,2 --ties 11"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    networks = []

    def keep(network, _):
        networks.append(network)
        raise SystemExit

    monkeypatch.setattr(import_module("dmlsm.cli.fit"), "selected", keep)

    def read(command):
        with pytest.raises(SystemExit):
            main(["fit", *command.split()])
        return networks.pop()

    return read


@pytest.mark.parametrize(
    ("command", "times", "cells"),
    [
        ("w1.txt --source 0 --target 1", [0], [[4]]),
        ("w1.txt --next-file w2.txt --source 0 --target 1 --times 1,2", [1, 2], [[4, 2]]),
        ("w1.txt --next-file w2.txt --source 0 --target 1 --layers a,b", [0], [[4], [2]]),
        (
            "pacts.csv --source a --target b --time t --end last --step 1 --inclusive-end",
            [1990, 1991, 1992, 1993],
            [[2, 4, 4, 2]],
        ),
        (
            "waves.csv --source a --target b --time t --times late,early --value x --next-value y",
            ["late", "early"],
            [[2, 2], [0, 4]],
        ),
        ("survey.csv --source id --target f1 --target f2 --directed", [0], [[3]]),
        ("net.edges --source 0 --target 2 --layer 1 --target-layer 3", [0], [[2], [2]]),
        ("toy.txt", [0], [[6], [2]]),
        ("toy.txt --times 1,2 --kind binary", [1, 2], [[4, 2]]),
        ("toy.net --value False", [0], [[2]]),
        (RATED, [0], [[3]]),
    ],
)
@pytest.mark.filterwarnings("ignore::dmlsm.ReadingWarning")
def test_shapes(read, command, times, cells):
    network = read(command)
    assert network.time.values.tolist() == times
    assert network.edges.sum(["actor", "partner"]).values.tolist() == cells


def test_a_table_names_the_rows_of_bare_matrices(read):
    network = read(f"{RATED} --actors names.csv")
    assert network.edges.sel(actor="Cy", partner="Ann").item() == 1
    assert network.age.sel(actor="Bo") == 7


def test_traits_go_by_row_and_may_change(read):
    options = "--next-file rated.dat --actors ages.dat --actor-by-row --actor-trait age=0,1"
    assert read(f"{RATED} {options}").age.values.tolist() == [[9, 8, 7], [10, 9, 8]]


def test_help_goes_by_situation(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    text = capsys.readouterr().out
    assert (
        text.index("Logs and spells:") < text.index("  --inclusive-end") < text.index("Ties with")
    )


@pytest.mark.usefixtures("read")
def test_counts_beside_another_kind_are_refused(capsys):
    with pytest.raises(SystemExit):
        main(["inspect", "toy.net", "--counts", "--kind", "ordinal"])
    assert "disagree" in capsys.readouterr().err
