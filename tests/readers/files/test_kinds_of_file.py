"""Comments, KONECT, tar, Stata and SPSS, and texts that are no tables."""

import io
import sys
import tarfile

import numpy as np
import pandas as pd
import pytest

import dmlsm
from dmlsm.network.notices import ReadingWarning
from dmlsm.readers.files.containers import table_names
from dmlsm.readers.files.formats import network_format
from dmlsm.readers.tables.table import FileOptions, read_grid, read_table

pytestmark = pytest.mark.filterwarnings("error::dmlsm.network.notices.ReadingWarning")

KONECT = "% sym positive\n% 4 3 3\n1 2\t1\t100\n2 3\t1\t100\n1 3\t1\t200\n1 2\t1\t300\n"
FORMATS = {
    "dl": "DL\nN=2 NM=1\nDATA:\n0 1\n1 0\n",
    "pajek": '% by hand\n*Vertices 2\n1 "Zoë"\n2 "Bo"\n*Edges\n1 2\n',
    "mpx": "-- by hand\n#LAYERS\nhelp,UNDIRECTED\n\n#EDGES\nAnn,Bo,help\n",
    "gexf": '<?xml version="1.0"?><!-- <graphml> --><gexf>' + '<edge id="0" />' * 9999,
    "graphml": '<!DOCTYPE graphml [<!ENTITY a "b">]>\n<g:graphml xmlns:g="x"></g:graphml>',
}


@pytest.fixture
def file(tmp_path):
    def write(data):
        (tmp_path / "f").write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / "f"

    return write


def rows(path, wanted=()):
    table = read_table(path, FileOptions(), wanted=wanted)
    return ["|".join(row) for row in table.frame.to_numpy().tolist()]


def ties(network):
    return (network.edges.sum(["layer", "actor", "partner"]) / 2).values.tolist()


def tar(members, packing=""):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=f"w:{packing}") as archive:
        for name, text in members.items():
            entry = tarfile.TarInfo(name)
            if text is None:
                entry.type, entry.linkname = tarfile.SYMTYPE, "elsewhere.txt"
            entry.size = len(text or "")
            archive.addfile(entry, io.BytesIO((text or "").encode()))
    return packed.getvalue()


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize("note", ["#", "#-----", '% so it goes on and "on'])
def test_notes_between_rows_are_skipped(file, separator, note):
    text = f"a_b_t\nAnn_Bo_1\n{note}\nBo_Cy_2\n{note}".replace("_", separator)
    assert rows(file(text), "abt") == ["Ann|Bo|1", "Bo|Cy|2"]


def test_comments_that_look_like_rows_are_skipped_with_a_warning(file):
    path = file("a b t\nAnn Bo 1\n# wave 2\nBo Cy 2\n#Ann Cy 2\n")
    with pytest.warns(ReadingWarning, match="skipped 2 lines.*f, line 3"):
        network = dmlsm.read_edgelist(path, source="a", target="b", time="t")
    assert network.actor.values.tolist() == ["Ann", "Bo", "Cy"]
    assert ties(network) == [1, 1]
    with pytest.warns(ReadingWarning, match="skipped 1 line.*line 2"):
        assert rows(file("20 1 2\n#40 1 3\n60 2 3\n")) == ["20|1|2", "60|2|3"]


def test_ids_may_start_with_a_hash(file):
    for body in ("#x,Ann,1\n#y,Bo,1", "#x,Ann,1\nAnn,#y,1", '"#Bo",Cy,1\nBo,Cy,1\nCy,Bo,2'):
        expected = body.replace('"', "").replace(",", "|").split("\n")
        assert rows(file(f"a,b,t\n{body}"), "abt") == expected
    assert rows(file('a,b,t\nAnn,"x\n# y",1\n'), "abt") == ["Ann|x\n# y|1"]
    with pytest.warns(ReadingWarning, match="line 3.*as data"):
        assert len(rows(file("a,b,t\nAnn,Bo,1\n#x,Bo,1\nBo,Cy,2"), "abt")) == 3


@pytest.mark.parametrize("header", ["#a b t", "%A b t", "##a b t", "# has a b t\na b t"])
def test_a_header_may_follow_its_mark_at_once(file, header):
    path = file(f"{header}\n1 2 5\n2 3 5\n3 1 6\n")
    assert ties(dmlsm.read_edgelist(path, source="a", target="b", time="t")) == [2, 1]


def test_konect(file):
    members = {"toy/meta.toy": "name: toy", "toy/README.toy-x": "Cite", "toy/out.toy": KONECT}
    for data in (KONECT, KONECT.split("\n", 2)[2], tar(members, "bz2")):
        assert ties(dmlsm.read_edgelist(file(data), source=0, target=1, time=3)) == [2, 1, 1]
    for structure, option in (("asym", "directed"), ("bip", "two_mode")):
        path = file(KONECT.replace("sym", structure))
        with pytest.warns(ReadingWarning, match=f"{option}=True"):
            dmlsm.read_edgelist(path, source=0, target=1, time=3)
        dmlsm.read_edgelist(path, source=0, target=1, time=3, **{option: True})


@pytest.mark.parametrize("row", ["Ann Lee\tBo Ray\t1", "20240301 0930\t1\t2", "1\t2\t1 200"])
def test_spaces_within_values_do_not_part_them(file, row):
    assert rows(file(f"{row}\n{row}\n")) == [row.replace("\t", "|")] * 2


@pytest.mark.parametrize("packing", ["", "gz", "bz2", "xz"])
def test_tar(file, packing):
    members = {"./d10.txt": "1 3 4\n", "./d2.txt": "1 1 2\n1 2 3\n", "._d2.txt": "x", "link": None}
    path = file(tar(members, packing))
    assert table_names(path) == ["d2.txt", "d10.txt"]
    assert ties(dmlsm.read_edgelist(path, source=1, target=2, time=0, table="d2")) == [2]
    assert list(path.parent.iterdir()) == [path]


def test_a_tar_cut_between_members_is_damaged(file):
    with pytest.raises(ValueError, match="f is damaged or cut short"):
        table_names(file(tar({"a": "1 2", "b": "1 3"})[:1024]))


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_network_formats_are_named(file, kind, encoding):
    assert network_format(FORMATS[kind]) == kind
    for read in (read_table, read_grid):
        with pytest.raises(ValueError, match=f"(?i)f is a .*{kind}.*read_network"):
            read(file(FORMATS[kind].encode(encoding)), FileOptions())


@pytest.mark.parametrize("text", ["DL,NC,3\nNC,NM,4", "#edges\n1 2 3", "# ACTORS\n1", "<a>,<b>,1"])
def test_tables_are_not_taken_for_network_formats(text):
    assert network_format(text) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<?xml version="1.0"?><rows/>', "XML"),
        ("<!DOCTYPE html><html>", "web page"),
        ('[{"a": 1}]', "JSON"),
        ("1 " * 50_000, "line 1: 50,000 fields"),
        ("1 " * 5_000 + "\n1 2" * 5_000, "line 1: 5,000 fields"),
    ],
    ids=range(5),
)
def test_other_texts_are_refused_before_they_are_cut(file, text, message):
    with pytest.raises(ValueError, match=message):
        read_grid(file(text), FileOptions())


LABELS = {
    "a": {1: "Ann", 2: "Bo", 3: "Cy"},
    "b": {1: "Bo", 2: "Cy"},  # each column encoded by itself
    "t": {1: "1990", 2: "1995"},
    "tie": {0: "strangers", 1: "friends", 9: "refused"},
    "age": {90: "90 or more"},
}
SURVEY = pd.DataFrame(
    {"a": [1, 2, 1, 1], "b": [1, 2, 2, 1], "plain": [2, 3, 3, 2], "t": [1, 1, 2, 2]}
    | {"tie": [1, 1, 0, 9], "age": [20, 90, 20, 20]}
)


@pytest.fixture(params=[114, 118, "spss"])
def survey(request, tmp_path):
    if request.param == "spss":
        write = pytest.importorskip("pyreadstat").write_sav
        write(SURVEY, tmp_path / "s", variable_value_labels=LABELS)
    else:
        SURVEY.to_stata(
            tmp_path / "s", value_labels=LABELS, write_index=False, version=request.param
        )
    return tmp_path / "s"


def test_value_labels_name_actors_and_codes_give_ties(survey):
    options = {"source": "a", "time": "t", "value": "tie", "missing": 9}
    network = dmlsm.read_edgelist(survey, target="b", **options)
    assert network.actor.values.tolist() == ["Ann", "Bo", "Cy"]
    assert network.time.values.tolist() == [1990, 1995]
    np.testing.assert_array_equal(network.edges[0, :, 0, 1], [1, np.nan])
    by_number = dmlsm.read_edgelist(survey, target="plain", **options)
    np.testing.assert_array_equal(by_number.edges, network.edges)
    ordinal = dmlsm.read_edgelist(
        survey, target="b", kind="ordinal", unlisted="strangers", **options
    )
    np.testing.assert_array_equal(ordinal.edges, network.edges)
    assert read_table(survey, FileOptions()).column("age").tolist() == [20, 90, 20, 20]


def test_spss_declares_missing_codes_and_needs_pyreadstat(tmp_path, monkeypatch):
    write = pytest.importorskip("pyreadstat").write_sav
    write(SURVEY, tmp_path / "s", missing_ranges={"tie": [9]})
    assert read_table(tmp_path / "s", FileOptions()).column("tie").isna().tolist() == [0, 0, 0, 1]
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(ValueError, match=r"SPSS.*pip install pyreadstat"):
        read_table(tmp_path / "s", FileOptions())
