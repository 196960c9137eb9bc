import shlex
import sys
from dataclasses import fields
from inspect import signature
from pathlib import Path

import numpy as np
import pytest

import dmlsm
from dmlsm.cli import main
from dmlsm.cli.reading import Reading
from dmlsm.inference import estimate
from dmlsm.readers import add_actors, read_matrices

LOG = "a,b,t,day,tie\nAnn,Bo,0,1,1\nBo,Bo,5,1,1\nBo,Cy,25,1,1\nAnn,Cy,25,2,9\nAnn,Bo,29,2,1\n"
COLUMNS = "log.csv --source a --target b --time t --layer day"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text(LOG)
    Path("people.csv").write_text("sex;name;joins\nF;Ann;\nM;Bo;\nM;Cy;\n;Di;15\n")
    Path("w1.txt").write_text("0 1 9\n0 0 1\n0 0 0\n")
    Path("w2.txt").write_text("0 1 10\n1 0 10\n10 10 0\n")

    def command(line, succeeds=True):
        with pytest.raises(SystemExit) as ending:
            main(shlex.split(line))
        output = capsys.readouterr()
        assert (ending.value.code == 0) == succeeds, output.err
        return output.out + output.err

    return command


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_it_shows_shape_density_dropped_rows_and_quiet_slices(run):
    text = run(
        f"inspect {COLUMNS} --step 10 --value tie --missing 9 "
        "--actors people.csv --actor-id name --actor-start joins"
    )
    assert "4 actors, 2 layers, 3 times and 3 edges (undirected)" in text
    assert "dropped 1 row with a self-loop (first: log.csv, line 3)" in text
    # Of 18 pairs in a layer, 3 do not exist before Di joins. The code 9 hides one on day 2.
    assert ["1", "2", f"{2 / 15:.3g}", "0", "1"] in rows(text)
    assert ["2", "1", f"{1 / 14:.3g}", "1", "2"] in rows(text)
    assert "with no edge): 3 of 6" in text
    assert "Trait sex: M (2), F (1); 1 unknown" in text
    assert "Actors with no edge: 1 (Di)" in text
    assert not list(Path().glob("*.nc*"))


def test_quiet_bins_can_be_unobserved(run):
    assert "3 times" in run(f"inspect {COLUMNS} --step 10")
    text = run(f"inspect {COLUMNS} --step 10 --drop-quiet")
    assert "2 times" in text
    assert "Unobserved slices: 1" in text


def test_the_estimate_follows_the_options(run):
    network = dmlsm.from_array(np.zeros((2, 10, 20, 20)))
    dmlsm.save(network, "net.nc")
    needs = estimate(dmlsm.collapsed_model(3), network, draws=30_000, chains=2, workers=1)
    text = run("inspect net.nc --model collapsed --dims 3 --draws 30000 --chains 2 --workers 1")
    assert f"{needs.memory / 1e6:.0f} MB of memory, {needs.disk / 1e6:.0f} MB of disk" in text
    text = run("inspect net.nc --draws 1000000000")
    assert "This machine has" in text
    assert "fewer --draws" in text


@pytest.mark.parametrize(
    ("times", "actors", "share", "remedy"),
    [
        (2, 200, 0.25, "The cause is the 200 actors"),
        (500, 10, 0.25, "500 times are many"),
        (2, 200, 1, "Use --workers 1"),
    ],
)
def test_the_remedy_for_memory_suits_the_cause(run, monkeypatch, times, actors, share, remedy):
    dmlsm.save(network := dmlsm.from_array(np.zeros((1, times, actors, actors))), "net.nc")
    room = share * estimate(dmlsm.joint_model(), network, draws=2, workers=1).memory
    monkeypatch.setattr(sys.modules["dmlsm.cli.inspect"], "total_memory", lambda: room)
    advice = run("inspect net.nc --model joint --draws 2 --workers 4").split("This machine has")[1]
    assert remedy in advice
    assert ("--step" in advice) == (times == 500)


def test_matrices(run):
    text = run(
        "inspect w1.txt --matrices --next-matrix w2.txt --times 2019,2021 "
        "--missing 9 --missing 10 --directed"
    )
    assert "Times: 2019 to 2021" in text
    assert ["0", "4", f"{4 / 7:.3g}", "5", "0"] in rows(text)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{COLUMNS} --actor-start joins", "no --actors. Leave out --actor-start"),
        (f"{COLUMNS} --times 1,2", "not one of the times 1, 2"),
        ("w1.txt --matrices --source 0", "Leave out --source"),
        ("w1.txt --matrices --directed", "the value is '9'"),
        (f"{COLUMNS} --actors nobody.csv", "nobody.csv"),
        (f"{COLUMNS} --no-header", "On the command line: --header or --no-header, --separator"),
    ],
)
def test_refusals(run, line, message):
    assert message in run(f"inspect {line}", succeeds=False)


def test_every_reading_argument_is_an_option():
    options = {field.name for field in fields(Reading)} | {"path", "paths", "traits"}
    for reader in (dmlsm.read_edgelist, read_matrices, dmlsm.from_groups):
        assert set(signature(reader).parameters) <= options
    shared = {"network", "actors", "traits", "step", "cycle", "mode", "unlisted"}
    own = set(signature(add_actors).parameters) - shared
    assert {f"actor_{name}" for name in own} <= options


def test_labels_cannot_drive_the_terminal(run):
    label = "\x1b]0;title\x07[bold]\u202e"
    Path("log.csv").write_text(LOG.replace("Ann", label).replace(",2,", f",{label},"), "utf-8")
    shown = run(f"inspect {COLUMNS}")
    refused = run(f"fit {COLUMNS} --hold-out layer=7", succeeds=False)
    for text in (shown, refused):
        assert r"\x1b]0;title\x07[bold]\u202e" in text
        assert text.replace("\n", "").isprintable()


def test_time_and_end_may_each_span_two_columns(run):
    Path("split.csv").write_text("a,b,day,from,to\nAnn,Bo,2024-03-01,09:10,11:30\n")
    times = "--time day --time from --end day --end to --step 1h"
    text = run(f"inspect split.csv --source a --target b {times}")
    assert "Times: 2024-03-01 09:00:00 to 2024-03-01 11:00:00" in text


@pytest.mark.parametrize(
    "line",
    [
        f"{COLUMNS} --actors people.csv --out people.csv",
        "w1.txt --next-matrix w2.txt --out w2.txt",
    ],
)
def test_fit_replaces_none_of_its_inputs(run, line):
    assert "is the input file" in run(f"fit {line}", succeeds=False)


RATED = "a,b,t,v,word,n,hours\n1,2,1,-1.5,foe,2,4\n2,1,1,0,none,0,1\n1,3,1,3,friend,1,5\n"
KINDS = "rated.csv --source a --target b --time t"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            f"{KINDS} --directed --value v --kind continuous --unlisted unobserved",
            [
                "2 edges (directed, continuous ties)",
                "from -1.5 to 3, with mean 0.5",
                "edge: 1 of 3",
            ],
        ),
        (
            f"{KINDS} --directed --value v --levels -1.5,0,3",
            ["Levels: -1.5 (1), 0.0 (4), 3.0 (1).", "Note: 3 cells with no row: taken as 0"],
        ),
        (
            f"{KINDS} --directed --value word --levels none,foe,friend --unlisted none",
            ["Levels: none (4), foe (1), friend (1). An edge is any level but none."],
        ),
        (
            f"{KINDS} --directed --count-column n --exposure hours",
            [
                "counts with an exposure",
                "and 10 in all. The count per unit is 0.3",
                "unobserved: 3",
            ],
        ),
        (f"{KINDS} --counts --exposure 2.5", ["Exposure: from 2.5 to 2.5"]),
        (
            f"{KINDS} --two-mode --partners beds.csv --partner-end to --actor-separator ;",
            [
                "2 actors, 4 partners",
                "Trait partner_ward: A (4)",
                "Partners absent at some time: 1",
            ],
        ),
        (f"{KINDS} --two-mode --select partner=1,2", ["2 partners, 1 layer, 1 time and 2 edges"]),
        ("w1.txt --matrices --two-mode --counts --exposure 12", ["3 partners", "108 in all"]),
        ("w2.txt --matrices --counts --no-header --exposure w2.txt", ["The count per unit is 1."]),
        ("gbi.csv --groups --time day --period scan", ["Counts: 1 in all", "and 5 in all"]),
    ],
)
def test_other_kinds(run, line, expected):
    Path("rated.csv").write_text(RATED)
    Path("beds.csv").write_text("id;ward;to\n1;A;\n2;A;\n3;A;\n4;A;0\n")
    Path("gbi.csv").write_text("day,scan,A,B,C\n1,1,1,1,0\n1,1,0,0,1\n1,2,1,0,0\n")
    text = run(f"inspect {line}")
    assert [part for part in expected if part not in text] == [], text
    assert "needs about" in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{COLUMNS} --value tie", "On the command line: --counts, --kind"),
        (f"{COLUMNS} --period day", "no --groups. Leave out --period"),
        (f"{COLUMNS} --groups", "Leave out --source, --target"),
        (f"{COLUMNS} --partner-id name", "no --partners. Leave out --partner-id"),
        (f"{COLUMNS} --partners people.csv", "--two-mode"),
    ],
)
def test_refusals_of_other_kinds(run, line, message):
    assert message in run(f"inspect {line}", succeeds=False)
