"""Signed, ordinal and two-mode ties, and counts with an exposure."""

import numpy as np
import pytest
from matplotlib.colors import same_color

import dmlsm
from dmlsm import plots
from tests.valued import NAMES, fit_of, network_of

SIGNED = np.array([[0, 2, -1], [2, 0, 0], [-1, 0, 0]])


def one_slice(y, **options):
    return dmlsm.from_array(np.asarray(y)[None, None], **options)


@pytest.fixture
def members():
    """Both modes have the ids 0 to 2, and the matrix happens to be symmetric."""
    return one_slice([[1, 1, 1], [1, 0, 0], [1, 0, 0]], two_mode=True)


def test_signed_levels_diverge_from_zero():
    ax = plots.matrices(one_slice(SIGNED, levels=range(-3, 3)))
    assert ax.images[0].get_clim() == (-3, 3)
    assert ax.figure.axes[-1].get_ylabel() == "Level"


def test_named_levels_label_the_colours():
    ax = plots.matrices(network_of("named levels").isel(layer=0, time=0))
    assert [tick.get_text() for tick in ax.figure.axes[-1].get_yticklabels()] == NAMES


def test_each_level_has_a_panel():
    chances = dmlsm.predict(fit_of("named levels"))["probability"].isel(layer=0, time=0)
    axes = np.ravel(plots.matrices(chances))
    assert [ax.get_title().split(", ")[-1] for ax in axes] == NAMES
    np.testing.assert_allclose(axes[2].images[0].get_array(), chances.sel(level="friend"))


def test_continuous_colours_do_not_depend_on_the_unit():
    y = np.random.default_rng(1).gamma(2, size=(9, 9))
    plain, scaled = (
        plots.matrices(one_slice(own, kind="continuous", directed=True)).images[0]
        for own in (y, 1000 + 50 * y)
    )
    np.testing.assert_allclose(plain.norm(plain.get_array()), scaled.norm(scaled.get_array()))


def test_negative_ties_look_different_and_subtract(drawn, legend):
    ax = plots.graph(one_slice(SIGNED, kind="continuous"))
    positive, negative = drawn(ax, "ties")
    assert not same_color(positive.get_color()[0, :3], negative.get_color()[0, :3])
    assert positive.get_linestyle() != negative.get_linestyle()
    nodes = ax.collections[-1]
    np.testing.assert_allclose(negative.get_segments()[0], nodes.get_offsets()[[0, 2]])
    assert (nodes.get_array().tolist(), nodes.get_clim()) == ([1, 2, -1], (-2, 2))
    assert "Tie of -1" in legend(ax)


def test_the_lowest_level_is_no_tie(drawn):
    ax = plots.graph(one_slice([[1, 3, 1], [3, 1, 1], [1, 1, 1]], levels=[1, 2, 3]))
    assert [len(lines.get_segments()) for lines in drawn(ax, "ties")] == [1]


@pytest.mark.parametrize("bare", [False, True])
def test_ids_that_coincide_stay_distinct(members, drawn, legend, bare):
    given = members["edges"].mean("time") if bare else members
    ax = plots.graph(given)
    lines, actors, partners = ax.collections
    assert len(lines.get_segments()) == 5
    assert actors.get_array().tolist() == partners.get_array().tolist() == [3, 1, 1]
    assert legend(ax)[:2] == ["Actors", "Partners"]
    ax = plots.matrices(given)
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("Actor", "Partner")


def test_each_mode_is_sorted_by_its_own_trait_and_absence_is_grey(legend):
    network = one_slice([[1, 9, 0], [0, 9, 0]], two_mode=True, absent=9, partners=list("xyz"))
    network = network.assign_coords(ward=("actor", [2, 1]), partner_ward=("partner", [3, 1, 2]))
    ax = plots.matrices(network, order="ward")
    np.testing.assert_array_equal(ax.images[0].get_array().data, [[np.nan, 0, 0], [np.nan, 0, 1]])
    assert [tick.get_text() for tick in ax.get_xticklabels()] == list("yzx")
    assert legend(ax) == ["Edge", "No edge", "Absent"]


def test_trajectories_of_both_modes(array, legend):
    actors, partners = array(time=2, actor=3, dim=2), -array(time=2, partner=2, dim=2)
    ax = plots.trajectories([partners, actors])
    for points, own in zip(ax.collections, (actors, partners), strict=True):
        np.testing.assert_allclose(points.get_offsets(), own[-1])
    assert legend(ax)[:2] == ["Actors", "Partners"]
    with pytest.raises(ValueError, match="once each"):
        plots.trajectories([actors, actors])


def test_observed_degrees_of_either_mode(array, drawn):
    network = one_slice([[1, 1, 1], [1, 0, 0]], two_mode=True)
    for mode, degrees in (("actor", [3, 1]), ("partner", [2, 1, 1])):
        draws = array("degree", draw=3, layer=1, time=1, **{mode: len(degrees)})
        ax = plots.bands(draws, observed=network)
        assert drawn(ax, "observed")[0].get_ydata().tolist() == degrees


def test_a_negative_tie_counts_towards_the_observed_density(array, drawn):
    draws = array("density", draw=3, layer=1, time=1)
    ax = plots.bands(draws, observed=one_slice(SIGNED, kind="ordinal"))
    assert drawn(ax, "observed")[0].get_ydata() == pytest.approx([2 / 3])


def test_an_observed_strength_is_not_scaled_up_to_pairs_never_watched(array, drawn):
    y = [[0, 4, 0], [4, 0, 1], [0, 1, 0]]
    network = one_slice(y, counts=True, exposure=np.array([[0, 5, 0], [5, 0, 5], [0, 5, 0]]))
    ax = plots.bands(array("strength", draw=3, layer=1, time=1, actor=3), observed=network)
    assert drawn(ax, "observed")[0].get_ydata().tolist() == [4, 5, 1]
