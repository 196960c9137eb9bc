"""The command that `dmlsm inspect FILE` prints reads the network that the file holds."""

import os
import shlex
from pathlib import Path
from zipfile import ZipFile

import pytest

from dmlsm.cli import main

LOG = "".join(f"{t * 200} {t % 5 + 1} {(t + 1 + t % 3) % 5 + 1}\n" for t in range(1296))
MATRIX = "0 1 9\n0 0 1\n0 0 0\n"
# The text, options that must be printed, and the start of what is then read.
CASES = {
    "named": (
        "ego,alter,wave,kind\nAnn,Bo,pre,help\nBo,Ann,pre,play\nBo,Cy,post,help\nCy,Bo,post,play",
        "--source ego --target alter --time wave --layer kind --directed",
        "3 actors, 2 layers, 2 times and 4 edges",
    ),
    "bare": (
        "10 1 2\n10 2 3\n20 3 1\n",
        "--source 1 --target 2 --time 0",
        "3 actors, 1 layer, 2 times and 3 edges",
    ),
    "scans": (
        "# t,a,b,rssi\n0,10,-1,0\n0,12,11,-70\n300,11,13,-80\n600,12,10,-60\n",
        "--source 1 --target 2 --time 0 --missing=-1",
        "4 actors, 1 layer, 3 times and 3 edges",
    ),
    "log": (LOG, "--time 0 --step 3600 --cycle 86400", "5 actors, 3 layers, 24 times"),
    "spells": (
        "a,b,start,end\nP,Q,1990,1992\nQ,R,1991,1991\nP,R,1992,1993\n",
        "--time start --end end --inclusive-end --step 1",
        "3 actors, 1 layer, 4 times and 6 edges",
    ),
    "survey": (
        "id,wave,f1,f2,f3\n1,1,2,3,\n2,1,1,0,\n3,1,1,2,4\n5,1,,,\n",
        "--source id --target f1 --target f2 --target f3 --directed --time wave --missing 0",
        "5 actors, 1 layer, 1 time and 6 edges",
    ),
    "dyads": (
        "a,b,t,trade,pact\nP,Q,1990,1,0\nP,R,1990,1,1\nQ,R,1991,0,1\nP,Q,1991,-9,1\n",
        "--value trade --next-value pact --missing=-9",
        "3 actors, 2 layers, 2 times and 5 edges",
    ),
    "konect": (
        "% asym positive\n1 2\t1\t100\n2 1\t1\t100\n1 3\t1\t200\n",
        "--source 0 --target 1 --time 3 --directed",
        "3 actors, 1 layer, 2 times and 3 edges",
    ),
    "muxviz": (
        "1 1 2 1 1\n2 2 3 2 1\n1 1 3 2 1\n",
        "--source 0 --target 2 --layer 1 --target-layer 3",
        "3 actors, 2 layers, 1 time and 2 edges",
    ),
    "matrix": (MATRIX, "--matrices --directed --missing 9", "3 actors, 1 layer, 1 time and 2 e"),
    "labelled": (
        '"","X1","X2","X3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n',
        "--matrices",
        "3 actors, 1 layer, 1 time and 2 edges",
    ),
    "groups": (
        "day,Ann,Bo,Cy\n1,1,1,0\n1,0,1,1\n2,1,0,1\n",
        "--groups --time day",
        "3 actors, 1 layer, 2 times",
    ),
    "pajek": ('*Vertices 3\n1 "A"\n2 "B"\n3 "C"\n*Edges\n1 2\n1 3\n', "", "3 actors, 1 layer"),
    "-it's $(odd)": (
        "who `x`,to whom,year\nAnn,Bo,2001\nBo,Cy,2002\n",
        "--source 0 --target 'to whom' --time year",
        "3 actors, 1 layer, 2 times and 2 edges",
    ),
}
REAL = {
    "office13/workplace_InVS_tij.dat.zip": "--source 1 --target 2 --time 0 --step 3600",
    "dutchcollege/ratings.csv": "--time week --value rating --kind ordinal --directed",
    "kenya/scc2034_household_contact_dataset.zip": "--source h1 --source m1 --target h2",
}


@pytest.fixture
def inspect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as ending:
            main(["inspect", *words])
        output = capsys.readouterr()
        assert ending.value.code == 0, output.err
        return output.out

    return run


def command_in(text):
    [line] = [line for line in text.splitlines() if line.startswith("  dmlsm fit ")]
    return line


@pytest.mark.parametrize("name", CASES)
def test_the_printed_command_reads_the_network(inspect, name):
    text, options, network = CASES[name]
    Path(name).write_text(text)
    command = command_in(inspect(f"./{name}"))
    assert options in command
    assert network in inspect(*shlex.split(command)[2:])


def test_several_tables(inspect):
    with ZipFile("waves.zip", "w") as waves, ZipFile("study.zip", "w") as study:
        waves.writestr("w1.txt", MATRIX)
        waves.writestr("w2.txt", MATRIX)
        study.writestr("people.csv", "id,age\n" + "".join(f"p{i},3{i}\n" for i in range(9)))
        study.writestr("ties.txt", CASES["bare"][0])
    for file in ("waves.zip", "study.zip"):
        assert "2 times" in inspect(*shlex.split(command_in(inspect(file)))[2:])
    text = inspect("study.zip", "--table", "people.csv")
    assert "9 rows and 2 columns" in text
    assert "whole numbers from 30 to 38" in text
    assert "--actors" in text
    assert "dmlsm fit" not in text


@pytest.mark.skipif("DMLSM_DATA" not in os.environ, reason="needs the real files in DMLSM_DATA")
@pytest.mark.parametrize("name", REAL)
def test_real_files(inspect, name):
    assert REAL[name] in command_in(inspect(str(Path(os.environ["DMLSM_DATA"], name))))
