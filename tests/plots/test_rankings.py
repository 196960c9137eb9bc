import pandas as pd
import pytest

from dmlsm import plots

TABLE = pd.DataFrame(
    {"auc": [0.9, 0.6], "log_loss": [0.2, 0.4], "cells": 10, "unpredicted": [0, 3]},
    pd.Index(["z", "a"], name="method"),
)


def dots(ax):
    names = [label.get_text() for label in ax.get_yticklabels()]
    lines = [line for line in ax.lines if line.get_marker() != "None"]
    return [[(names[round(y)], x) for x, y in line.get_xydata()] for line in lines]


def test_each_dot_is_beside_its_method_and_gaps_are_owned_up_to():
    auc, loss = plots.scores(TABLE)
    assert dots(auc) == [[("z", 0.9)], [("a", 0.6)]]
    assert "lower is better" in loss.get_xlabel()
    assert auc.figure.get_supxlabel().endswith("not predicted by: a.")


@pytest.mark.parametrize("flat", [False, True])
def test_further_levels_become_groups(flat):
    table = pd.concat({"tail": TABLE, "gap": TABLE[::-1] / 2}, names=["task"])[["auc"]]
    ax = plots.scores(table.reset_index() if flat else table)
    assert dots(ax) == [[("tail", 0.9), ("gap", 0.45)], [("tail", 0.6), ("gap", 0.3)]]
    assert [text.get_text() for text in ax.figure.legends[0].get_texts()] == ["z", "a"]


def test_many_groups_are_thinned_with_a_note():
    ax = plots.scores(pd.concat(dict.fromkeys(range(40), TABLE[["auc"]]), names=["time"]))
    assert "12 of 40" in ax.figure.get_supxlabel()
    assert dots(ax)[0][-1] == ("39", 0.9)


@pytest.mark.parametrize("table", [{}, TABLE[["cells"]], TABLE[:0], pd.concat([TABLE, TABLE])])
def test_other_tables_are_refused(table):
    with pytest.raises((TypeError, ValueError), match="table"):
        plots.scores(table)
