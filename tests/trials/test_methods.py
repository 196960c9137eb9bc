import numpy as np
import pandas as pd
import pytest

import dmlsm

MODEL = dmlsm.joint_model(1, 1)
SHORT = {"draws": 5, "warmup": 5, "chains": 1, "seed": 1, "progress": False}
NETWORK = dmlsm.simulate(MODEL, actors=list("abcdefg"), layers=["x", "y"], times=[1, 2, 3], seed=1)
TRUTH, NETWORK = NETWORK["probability"], NETWORK.drop_vars("probability")
TRAIN, TEST = dmlsm.hold_out(NETWORK, time=[2, 3])
UPPER = np.triu(np.ones((7, 7), bool), 1)


def brier(probability, **labels):
    return ((probability - TEST["edges"]).sel(labels) ** 2).mean().item()


def never(train):
    pytest.fail("Nothing should be fitted.")


def test_every_kind_of_method_gives_the_same_row():
    fit = dmlsm.sample(MODEL, TRAIN, **SHORT)
    mean = dmlsm.predict(fit)["mean"]
    methods = {
        "model": MODEL,
        "fit": fit,
        "function": lambda train: dmlsm.predict(dmlsm.sample(MODEL, train, **SHORT)),
        "shuffled": mean.isel(actor=slice(None, None, -1)),
        "triangle": np.where(UPPER, mean, np.nan),
    }
    table = dmlsm.compare_methods(methods, TRAIN, TEST, **SHORT)
    assert list(table.index) == list(methods)
    assert (table.nunique() == 1).all()
    row = table.loc["fit", ["brier", "cells", "unpredicted"]]
    assert row.tolist() == pytest.approx([brier(mean), 84, 0])


def test_a_model_forecasts_times_that_train_lacks():
    table = dmlsm.compare_methods({"m": MODEL}, NETWORK.sel(time=[1, 2]), TEST.sel(time=3), **SHORT)
    assert table.loc["m", "cells"] == 42


def test_cells_that_one_method_skips_are_left_out_for_all():
    with pytest.warns(UserWarning, match="'part' leaves 42 of 84.*layer 'y'.*same 42 cells"):
        table = dmlsm.compare_methods({"all": TRUTH, "part": TRUTH.sel(layer="x")}, TRAIN, TEST)
    assert table["brier"].tolist() == pytest.approx([brier(TRUTH, layer="x")] * 2)
    assert table[["cells", "unpredicted"]].values.tolist() == [[42, 0], [42, 42]]


def test_a_method_that_predicts_nothing_costs_the_others_nothing():
    with pytest.warns(UserWarning, match="'none' leaves 84 of 84"):
        table = dmlsm.compare_methods({"none": np.nan, "all": TRUTH}, TRAIN, TEST)
    np.testing.assert_allclose(table["brier"], [np.nan, brier(TRUTH)])
    assert table["cells"].tolist() == [0, 84]


def test_by_has_a_row_for_each_label_with_test_cells():
    table = dmlsm.compare_methods({"z": TRUTH, "a": 0.5}, TRAIN, TEST, by=["time", "actor"])
    assert list(table.index) == [(m, t, a) for m in "za" for t in (2, 3) for a in "abcdefg"]
    assert table.loc[("z", 3, "c"), "brier"] == pytest.approx(brier(TRUTH, time=3, actor="c"))
    assert (table["cells"] == 12).all()


def test_a_function_cannot_change_the_training_network():
    def vandal(train):
        train["edges"].values[:] = 0
        return 0.5

    train = TRAIN.copy(deep=True)
    dmlsm.compare_methods({"vandal": vandal}, train, TEST)
    assert train.identical(TRAIN)


def test_methods_that_saw_the_test_cells_are_refused():
    with pytest.raises(ValueError, match=r"time 2.* observed in train"):
        dmlsm.compare_methods({"f": never}, NETWORK, TEST)
    with pytest.raises(ValueError, match="observed in the data of the fit 'leaky'"):
        dmlsm.compare_methods({"leaky": dmlsm.sample(MODEL, NETWORK, **SHORT)}, TRAIN, TEST)


@pytest.mark.parametrize(
    ("methods", "options", "message"),
    [
        ([never], {}, "methods by name"),
        ({}, {}, "no method"),
        ({"f": never}, {"by": "day"}, "Cannot score by"),
        ({"f": never}, {"drawz": 1}, "'drawz' is not an option"),
        ({"f": never, "odds": 2.0}, {}, "(?s)between 0 and 1.*method 'odds'"),
        ({"f": lambda train: None}, {}, "not None"),
        ({"x": TRUTH.sel(layer="x"), "y": TRUTH.sel(layer="y")}, {}, "No cell is left"),
    ],
)
def test_bad_input_is_refused(methods, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dmlsm.compare_methods(methods, TRAIN, TEST, **options)


def test_names_keep_their_type():
    table = dmlsm.compare_methods({("joint", 2): 0.5, 3: 0.1}, TRAIN, TEST)
    pd.testing.assert_index_equal(table.index, pd.Index([("joint", 2), 3], name="method"))
