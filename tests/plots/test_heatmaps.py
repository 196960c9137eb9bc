import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import dmlsm
from dmlsm.plots import matrices


def image(ax):
    return ax.images[0].get_array().filled(np.nan)


@pytest.fixture
def network():
    network = dmlsm.simulate(dmlsm.joint_model(), actors=6, layers=["a", "b"], times=3, seed=1)
    return network.assign_coords(sex=("actor", list("MFMFFM")))


def test_each_panel_holds_its_slice_in_the_order_of_the_trait(network):
    axes, order = matrices(network, order="sex"), [1, 3, 4, 0, 2, 5]
    assert [ax.get_ylabel() for ax in axes[:, 0]] == ["a", "b"]
    for at in np.ndindex(2, 3):
        assert_array_equal(image(axes[at]), network["edges"].values[at][np.ix_(order, order)])


def test_only_unobserved_cells_are_hatched(network, legend):
    train, _ = dmlsm.hold_out(network, layer="b", time=network["time"].values[2])
    axes = matrices(train)
    assert [bool(ax.patch.get_hatch()) for ax in axes.flat] == [False] * 5 + [True]
    assert legend(axes) == ["Edge", "No edge", "Unobserved"]


def test_partners_are_matched_by_label_and_draws_averaged(array):
    draws = array(draw=3, partner=["b", "a"], actor=["a", "b"])
    assert_array_equal(image(matrices(draws)), draws.values.mean(0).T[:, ::-1])


def test_the_given_axes_decide_the_subset_and_the_figure_says_so(array, note):
    values = array(layer=10, time=101, actor=2, partner=2)
    _, axes = plt.subplots(2, 3)
    assert matrices(values, ax=axes) is axes
    assert [ax.get_title() for ax in axes[0]] == ["Time 0", "Time 50", "Time 100"]
    assert_array_equal(image(axes[1, 1]), values[9, 50])
    assert "2 of 10 layers" in note(axes)
    assert "3 of 101 times" in note(axes)


def test_differences_have_a_scale_centred_on_zero(array):
    low, high = matrices(array(actor=4, partner=4) - 0.3).images[0].get_clim()
    assert low == -high


def test_a_selected_time_keeps_its_zone():
    times = pd.date_range("2024-03-01 06:00", periods=2, freq="h", tz="Africa/Nairobi")
    network = dmlsm.from_array(np.zeros((1, 2, 3, 3)), times=times)
    assert "2024-03-01 06:00" in matrices(network["edges"].isel(time=0)).get_title()


@pytest.mark.parametrize(("order", "fault"), [("age", "no trait 'age'.*'sex'"), ([99], "names 99")])
def test_a_wrong_order_is_named(network, order, fault):
    with pytest.raises(ValueError, match=fault):
        matrices(network, order=order)
