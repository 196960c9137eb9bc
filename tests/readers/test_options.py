"""No reader takes text, or a number that is not 0 or 1, for true."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dmlsm

COLUMNS = {"source": "a", "target": "b", "time": "t", "step": 1}
FRAME = pd.DataFrame({"a": [1, 2], "b": [2, 3], "t": [0, 1], "n": [4, 5]})
READERS = {
    "from_array": lambda **given: dmlsm.from_array(np.ones((1, 1, 2, 2)), **given),
    "from_edgelist": lambda **given: dmlsm.from_edgelist(FRAME, **(COLUMNS | given)),
    "read_edgelist": lambda **given: dmlsm.read_edgelist("log.csv", **(COLUMNS | given)),
    "read_matrices": lambda **given: dmlsm.read_matrices("wave.csv", **given),
    "from_networkx": lambda **given: dmlsm.from_networkx(nx.path_graph(3), **given),
    "add_actors": lambda **given: dmlsm.add_actors(READERS["from_array"](), "ids.csv", **given),
}
FLAGS = {
    "from_array": ["directed", "counts"],
    "from_edgelist": ["directed", "drop_quiet", "two_mode"],
    "read_edgelist": ["directed", "drop_quiet", "header"],
    "read_matrices": ["directed", "counts", "header", "two_mode"],
    "from_networkx": ["two_mode"],
    "add_actors": ["header"],
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("log.csv", index=False)
    (tmp_path / "wave.csv").write_text("0,1\n1,0\n")
    (tmp_path / "ids.csv").write_text("id,age\n0,30\n1,40\n")


@pytest.mark.parametrize("value", ["no", "False", "0", 2, np.nan, pd.NA, [False]], ids=repr)
@pytest.mark.parametrize(("reader", "name"), [(r, name) for r in FLAGS for name in FLAGS[r]])
def test_a_flag_is_true_or_false(reader, name, value):
    with pytest.raises(ValueError, match=f"^{name}.*True or False"):
        READERS[reader](**{name: value})


@pytest.mark.parametrize("value", ["no", 9, np.nan])
@pytest.mark.parametrize("reader", ["from_edgelist", "read_edgelist", "from_networkx"])
def test_counts_that_name_nothing_are_refused(reader, value):
    with pytest.raises(ValueError, match=r"no column|expected a count|True or False"):
        READERS[reader](counts=value)


@pytest.mark.parametrize(("counts", "total"), [(False, 2), (np.True_, 2), ("n", 9), (3, 9)])
def test_counts_may_name_a_column(counts, total):
    network = READERS["read_edgelist"](counts=counts, directed=np.True_, header=np.True_)
    assert network["edges"].sum() == total
    assert network.attrs == {"directed": 1, "counts": int(bool(counts))}


@pytest.mark.parametrize(
    ("reader", "given", "message"),
    [
        ("read_edgelist", {"table": False}, "table=False"),
        ("read_edgelist", {"header": np.int64(0)}, "True or False"),
        ("read_edgelist", {"step": True}, "step is True"),
        ("read_matrices", {"table": True}, "table=True"),
        ("read_matrices", {"missing": False}, "missing is False"),
    ],
)
def test_flags_and_numbers_do_not_pass_for_each_other(reader, given, message):
    with pytest.raises(ValueError, match=message):
        READERS[reader](**given)


def test_false_is_not_the_first_column():
    with pytest.raises(ValueError, match="no column False"):
        dmlsm.from_edgelist(pd.DataFrame(FRAME.values), source=0, target=1, time=2, layer=False)
