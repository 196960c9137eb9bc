"""Each format gives the network that its specification describes."""

import gzip
import os
import random
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import dmlsm
from dmlsm import ReadingWarning

pytestmark = pytest.mark.filterwarnings("error")
NAN = np.nan

DL = """DL n=3, nm=2 format = fullmatrix
labels: Ann,"Bo B",Cy
matrix labels:
likes helps
data:
0 1 0 1 0 0
0 0 0
0 1 1
0 0 NA
1 0 0
"""
DL_LIST = "dl n=4 nm=2 format=edgelist1\nlabels embedded:\ndata:\nAnn Bo 1.5\nbo Cy\n!\nCy Ann 2\n"
PAJEK = """% a project
*Network class
*Vertices 4
1 "Ann A" 0.1 0.2 0.5 ic Red [1-*]
2 "Bo" [1-3,5]
3 Cy
*Arcs :1 "likes"
1 2 2.5 [1-2,5] c Blue
*Edges :2 "helps"
1 3 1 [4-*]
1: 2 3
*Partition sex.clu
*Vertices 4
1
2
9999998
1
"""
MPX = """-- a comment
#TYPE
multiplex
#LAYERS
work,UNDIRECTED
advice,DIRECTED
#ACTOR ATTRIBUTES
age,NUMERIC
#VERTEX ATTRIBUTES
work,desk,STRING
#EDGE ATTRIBUTES
advice,weight,NUMERIC
#ACTORS
Ann,30
Bo,NA
Cy,41
#VERTICES
Cy,work,"left, rear"
#EDGES
Ann,Bo,work
Bo,Ann,work
Bo,Ann,advice,0.5
"""
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3"><graph mode="dynamic" timeformat="double">
<attributes class="node"><attribute id="0" title="tame"><default>true</default></attribute>
</attributes><attributes class="edge"><attribute id="0" title="weight"/></attributes>
<nodes><node id="0" label="Ann"/><node id="1" label="Bo"/>
<node id="2" label="Cy" start="2.0"><attvalues><attvalue for="0" value="false"/></attvalues></node>
</nodes><edges>
<edge source="0" target="1" kind="likes" start="1.0" end="4.0"><attvalues>
<attvalue for="0" value="0.5" start="1" end="3"/><attvalue for="0" value="2" start="3"/>
</attvalues></edge>
<edge source="2" target="0" kind="helps" type="directed"><spells>
<spell start="2" endopen="3"/><spell timestamp="4"/></spells></edge>
<edge source="1" target="2" kind="likes" intervals="&lt;[3.0, Infinity]&gt;" weight="3"/>
</edges></graph></gexf>
"""
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight"><default>0.5</default></key>
<key id="n" for="node" attr.name="name"/><key id="t" for="edge" attr.name="time"/>
<graph id="kin" edgedefault="undirected">
<node id="n0"><data key="n">Ann</data></node><node id="n1"><data key="n">Bo</data></node>
<edge source="n0" target="n1"><data key="t">2024-01-01</data></edge></graph>
<graph id="debt" edgedefault="directed">
<node id="n0"/><node id="n1"/><node id="n2"><data key="n">Cy</data></node>
<edge source="n2" target="n0"><data key="w">4</data><data key="t">2024-03-01</data></edge>
</graph></graphml>
"""


@pytest.fixture
def read(tmp_path):
    def read(text, name="file.txt", **options):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return dmlsm.read_network(tmp_path / name, **options)

    return read


def tie(network, actor, partner, **where):
    return network.edges.sel(actor=actor, partner=partner, **where).values.ravel()


def matrix(network):
    return np.nan_to_num(network.edges.values[0, 0])


def gexf(edges):
    return f"<gexf><graph><edges>{edges}</edges></graph></gexf>"


def test_dl_matrices_are_layers_or_waves(read):
    network = read(DL)
    assert network.layer.values.tolist() == ["likes", "helps"]
    assert network.directed
    assert_array_equal(tie(network, "Bo B", "Ann"), [1, 0])
    assert_array_equal(tie(network, "Bo B", "Cy"), [0, NAN])
    waves = read(DL, times=[2020, 2010])
    assert_array_equal(tie(waves, "Bo B", "Ann", time=[2010, 2020]), [0, 1])
    assert list(read(DL, times=["spring", "autumn"]).indexes["time"]) == ["spring", "autumn"]


@pytest.mark.parametrize(
    "text",
    [
        "diagonal absent data: 1 0 1 1 0 1",
        "format=lowerhalf data: 0 1 0 0 1 0",
        "format = LH diagonal = absent data: 1 0 1",
        "format upperhalf\nDATA:\n0,1,0\n0,1\n0",
        "format=upperhalf diagonal=absent data: 1 0 1",
        "format=nodelist1 data:\n1 2\n2 1 3\n3 2",
        "format=nodelist1b data:\n1 2\n2 1 3\n1 2",
        "format=edgelist1 data:\n1 2\n2 1\n2 3 1\n3 2\n1 3 0",
        "labels embedded data:\nc a b\na 0 0 1\nb 1 1 0\nc 0 0 1",
        "row labels:\na x\nb y\nc z\ncolumn labels:\na x\nb y\nc z\ndata: 0 1 0 1 0 1 0 1 0",
    ],
)
def test_dl_layouts_give_one_path(read, text):
    network = read(f"dl n=3 {text}")
    assert not network.directed
    assert_array_equal(matrix(network), [[0, 1, 0], [1, 0, 1], [0, 1, 0]])


def test_dl_embedded_labels_ignore_case_and_keep_isolates(read):
    network = read(DL_LIST)
    assert network.actor.values.tolist() == ["Ann", "Bo", "Cy", "unnamed 4"]
    assert_array_equal(tie(network, "Ann", "Bo"), [1.5, 0])
    assert_array_equal(tie(network, "Cy", "Ann"), [0, 2])


@pytest.mark.parametrize(
    "text",
    [
        "dl nr=2 nc=3 data: 1 0 1 0 1 0",
        "dl nr=2 nc=3 format=edgelist2 data:\n1 1\n1 3\n2 2",
        "dl nr=2 nc=3 format=nodelist2 row labels embedded data:\na 1 3\nb 2",
        "*Vertices 5 2\n*Edges\n1 3\n5 1\n2 4",
        "*Vertices 5 2\n*Matrix\n1 0 1\n0 1 0",
        "*vertices 5 2\n*edgeslist\n1 3 5\n2 4",
    ],
)
def test_two_modes(read, text):
    network = read(text)
    assert network.two_mode
    assert_array_equal(matrix(network), [[1, 0, 1], [0, 1, 0]])


def test_pajek_times_relations_presence_and_traits(read):
    network = read(PAJEK)
    assert network.time.values.tolist() == [1, 2, 3, 4, 5]
    assert network.actor.values.tolist() == ["Ann A", "Bo", "Cy", "4"]
    assert_array_equal(tie(network, "Ann A", "Bo", layer="likes"), [2.5, 2.5, 0, NAN, 2.5])
    assert_array_equal(tie(network, "Bo", "Ann A", layer="likes"), [0, 0, 0, NAN, 0])
    assert_array_equal(tie(network, "Cy", "Ann A", layer="helps"), [0, 0, 0, 1, 1])
    assert_array_equal(tie(network, "Cy", "Bo", layer="likes"), [1, 1, 1, NAN, 1])
    assert_array_equal(network.present.sel(layer="likes", actor="Bo"), [1, 1, 1, 0, 1])
    assert_array_equal(network.sex, [1, 2, NAN, 1])
    assert read(PAJEK, time=False, value=False).edges.shape == (2, 1, 4, 4)


def test_the_networks_of_a_project_are_matched_by_label(read):
    network = read(
        '*Network a\n*Vertices 2\n1 x\n2 y\n*Arcslist\n1 2\n*Network b\n*Vertices 3\n1 "z\n2 y\n'
        "3 x\n*Arcs\n2 3\n*Vector age\n*Vertices 3\n7\n8\n9"
    )
    assert_array_equal(tie(network, "x", "y"), [1, 0])
    assert_array_equal(tie(network, "y", "x"), [0, 1])
    assert_array_equal(network.present.sel(actor="z").squeeze(), [False, True])
    assert network.age.values.tolist() == [9, 8, 7]


def test_an_empty_set_of_times_is_never(read):
    network = read("*Vertices 3\n3 c []\n*Edges\n1 2 [1-2]")
    assert_array_equal(network.present[0], [[1, 1, 0]] * 2)


def test_mpx(read):
    network = read(MPX)
    assert_array_equal(tie(network, "Ann", "Bo"), [1, 0])
    assert_array_equal(tie(network, "Bo", "Ann"), [1, 0.5])
    assert_array_equal(network.present.sel(actor="Cy").squeeze(), [True, False])
    assert_array_equal(network.age, [30, NAN, 41])
    assert network.desk.values.tolist() == ["", "", "left, rear"]
    assert "present" not in read("a,b,x\nb,c,y\n", "bare.mpx")
    with pytest.warns(ReadingWarning, match="1 edge between layers.*line 4"):
        network = read("#TYPE multilayer\n#EDGES\na,x,b,x\na,x,b,y\n")
    assert_array_equal(tie(network, "a", "b"), [1, 0])


def test_gexf(read):
    network = read(GEXF)
    assert network.time.values.tolist() == [1, 2, 3, 4]
    assert_array_equal(tie(network, "Bo", "Ann", layer="likes"), [0.5, 0.5, 2, 2])
    assert_array_equal(tie(network, "Bo", "Cy", layer="likes"), [NAN, 0, 3, 3])
    assert_array_equal(tie(network, "Cy", "Ann", layer="helps"), [NAN, 1, 0, 1])
    assert_array_equal(tie(network, "Ann", "Cy", layer="helps"), [NAN, 0, 0, 0])
    assert network.tame.values.tolist() == [True, True, False]


def test_dates_instants_and_steps(read):
    edge = '<edge source="a" target="b" {}/><edge source="b" target="c" {}/>'
    text = gexf(edge.format('start="2024-01-30" end="2024-02-01"', 'end="2024-01-31"'))
    assert_array_equal(tie(read(text), "b", "c"), [1, 1, 0])
    monthly = read(text, step="1 month")
    assert monthly.time[1] == pd.Timestamp("2024-02-01")
    assert_array_equal(tie(monthly, "a", "b"), [1, 1])
    text = gexf(edge.format('timestamps="&lt;[0.5, 0.7, 2.1]&gt;"', 'timestamp="0.7"'))
    assert read(text).time.values.tolist() == [0.5, 0.7, 2.1]
    assert_array_equal(tie(read(text, step=1, kind="count"), "a", "b"), [2, 0, 1])
    text = gexf(edge.format('start="0.5" endopen="2"', 'start="2"'))
    assert_array_equal(tie(read(text, step=1), "a", "b"), [1, 1, 0])
    with pytest.warns(ReadingWarning, match="set step"):
        assert_array_equal(tie(read(text), "a", "b"), [1, 0])


def test_graphml(read):
    network = read(GRAPHML)
    assert_array_equal(tie(network, "Bo", "Ann", layer="kin"), [0.5, 0])
    assert_array_equal(tie(network, "Cy", "Ann"), [NAN, NAN, 0, 4])
    assert_array_equal(tie(network, "Ann", "Cy", layer="debt"), [0, 0])


def test_named_waves_take_the_order_of_times(read):
    text = GRAPHML.replace("2024-01-01", "pre").replace("2024-03-01", "post")
    assert list(read(text).indexes["time"]) == ["pre", "post"]
    assert_array_equal(tie(read(text, times=["post", "pre"]), "Cy", "Ann", layer="debt"), [4, 0])


@pytest.mark.parametrize("write", [nx.write_gexf, nx.write_graphml, nx.write_pajek])
@pytest.mark.parametrize("directed", [False, True])
def test_what_networkx_writes(tmp_path, write, directed):
    graph, rng = nx.gnp_random_graph(9, 0.25, 1, directed), np.random.default_rng(0)
    for *_, data in graph.edges(data=True):
        data.update(weight=float(rng.normal()), relation="met")
    nx.set_node_attributes(graph, {node: "fm"[node % 2] for node in graph}, "sex")
    write(graph, tmp_path / "graph")
    network = dmlsm.read_network(tmp_path / "graph")
    assert (network.directed, network.layer.item()) == (directed, "met")
    assert network.sex.to_series().to_dict() == dict(graph.nodes(data="sex"))
    assert_array_equal(matrix(network), nx.to_numpy_array(graph))


def test_kinds(read):
    text = "*Vertices 3\n*Arcs\n1 2 3\n2 1 9\n2 3 2"
    with pytest.warns(ReadingWarning, match="read as counts.*'ordinal'"):
        assert read(text).counts
    rated = read(text, kind="ordinal", missing=9)
    assert rated.tie_levels == "[0, 2, 3]"
    assert np.isnan(tie(rated, 2, 1))
    assert matrix(read(text, kind="binary")).sum() == 3
    assert tie(read(text, kind="count", directed=False), 1, 2) == 12
    with pytest.raises(ValueError, match="line 4: one pair has two levels"):
        read(text, kind="ordinal", directed=False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Vertices 2\n*Edges\n1 2\n1 2", "there already.*kind='count'"),
        ("*Vertices 2\n*Edges\n1 1", "to themselves.*line 3"),
        ("*Vertices 2\n1 a\n2 a", "go by their ids"),
        ("*Vertices 2\n1 a [1]\n*Edges\n1 2 [1-2]", "actor is absent.*line 4"),
        (MPX.replace("weight", "rank"), "'rank' went unread.*value="),
    ],
)
def test_what_is_left_out_is_reported(read, text, message):
    with pytest.warns(ReadingWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "line 1: .*read_edgelist"),
        ("dl n=3 data:\n0 1 0\n1 0", "line 3: the data end after 5"),
        ("dl n=2 data:\n0 x\n1 0", "line 2: a tie's value is 'x'"),
        ("dl n=2\nformat=blockmatrix data:", "line 2: 'blockmatrix'"),
        ("dl n=999999999 format=el1 data:\n1 2", "line 1: .*proportion"),
        ("dl n=2 nm=999999999 data:\n1 2", "line 1: .*proportion"),
        ("*Vertices 999999999\n*Arcs\n1 2", "line 1: .*proportion"),
        ("*Vertices 2\n*Arcs\n0 1", "line 3: '0' is no vertex"),
        ("*Vertices 2\n*Arcs\n1 2 1,5", "line 3: a tie's value"),
        ("*Vertices 2\n*Arcs\n1 2 [3-1]", "line 3: a spell ends"),
        ("*Vertices 4 2\n*Arcs\n1 2", "line 3: .*two_mode=False"),
        ("#LAYERS\nx,DIRECTED\n#EDGES\na,x,b,x", "line 4: .*#TYPE"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: a hyperedge"),
        (GEXF[:-20], "line 14: the XML is damaged"),
    ],
)
def test_errors_have_a_place(read, text, message):
    with pytest.raises(ValueError, match=f"file.txt, {message}"):
        read(text)


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "a">]', '[<!ENTITY e SYSTEM "{}">]', 'SYSTEM "{}"']
)
def test_entities_are_refused(read, tmp_path, doctype):
    (local := tmp_path / "local.dtd").write_text('<!ENTITY e "a">')
    text = gexf('<edge source="x&e;" target="b"/>')
    with pytest.raises(ValueError, match=r"line 1: .*never expanded"):
        read(f"<!DOCTYPE gexf {doctype.format(local.as_uri())}>{text}")


def test_compression_encodings_and_archives(read, tmp_path):
    assert read(gzip.compress(PAJEK.encode("utf-16"))).identical(read(PAJEK))
    network = read(GEXF.replace("UTF-8", "ISO-8859-2").replace("Bo", "Łucja").encode("iso8859-2"))
    assert network.actor.values[1] == "Łucja"
    network.to_netcdf(tmp_path / "network.nc")


PIECES = [*'\n "<>[]*,:=-!#&.', "0", "7", "-1", "1e999", "9" * 9, "9" * 30, "NA", "é", "²", "\0"]


@pytest.mark.parametrize("text", [DL, DL_LIST, PAJEK, MPX, GEXF, GRAPHML], ids=range(6))
def test_damaged_files_give_a_network_or_a_placed_error(read, text):
    rng, words, unplaced = random.Random(0), re.findall(r"\w+|\W", text), []
    for _ in range(int(os.environ.get("DMLSM_FUZZ", "25"))):
        own = list(words)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(own))
            own[at : at + rng.choice([0, 1, 1, 5])] = [
                rng.choice(rng.choice([PIECES, words, [""]]))
            ]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ReadingWarning)
            try:
                read("".join(own))
            except ValueError as error:
                unplaced += [] if re.match(r"file\.txt, line \d", str(error)) else [str(error)]
    assert not unplaced
