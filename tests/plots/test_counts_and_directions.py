import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import SymLogNorm

import dmlsm
from dmlsm import plots


@pytest.fixture
def network():
    """Actor 0 sends 40 to actor 1 and 2 to actor 2, which sends 1 back."""
    y = np.zeros((1, 2, 3, 3))
    y[..., 0, 1], y[..., 0, 2], y[..., 2, 0] = 40, 2, 1
    return dmlsm.from_array(y, directed=True, counts=True)


def test_matrices_name_the_sides_and_scale_long_tails(network):
    ax = plots.matrices(network.isel(time=0))
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("Sender", "Receiver")
    assert ax.images[0].get_array()[0, 1] == 40
    assert isinstance(ax.images[0].norm, SymLogNorm)
    assert ax.figure.axes[-1].get_ylabel() == "Count"


def test_small_expected_counts_are_not_called_probabilities(network):
    prediction = network.isel(time=0).rename(edges="mean") / 100
    ax = plots.matrices(prediction.assign_attrs(network.attrs))
    assert ax.figure.axes[-1].get_ylabel() == "Expected count"


def test_a_contact_matrix_has_groups_for_actors(array):
    matrix = array("contact_matrix", draw=3, group=["a", "b"], partner_group=["a", "b"])
    ax = plots.matrices(matrix)
    np.testing.assert_allclose(ax.images[0].get_array(), matrix.mean("draw"))
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("Group", "Partner group")


def test_arrows_run_from_sender_to_receiver(network, drawn):
    ax = plots.graph(network.isel(time=0))
    ax.figure.draw_without_rendering()
    points, found = np.asarray(ax.collections[0].get_offsets()), []
    for arrow in drawn(ax, "ties"):
        outline = arrow.get_path().vertices  # it starts at the tail
        reach = np.linalg.norm(outline[:-1] - outline[0], axis=1)
        ends = outline[[0, reach.argmax()]]
        found.append(tuple(np.linalg.norm(ends[:, None] - points, axis=2).argmin(axis=1)))
    assert found == [(2, 0), (0, 2), (0, 1)]
    assert ax.collections[0].get_array().tolist() == [42, 0, 1]
    assert ax.figure.axes[-1].get_ylabel() == "Out-strength"


@pytest.mark.parametrize(("name", "sent", "received"), [("degree", 2, 1), ("strength", 42, 1)])
def test_directions_share_a_panel(network, array, drawn, legend, name, sent, received):
    draws = array(name, draw=3, layer=1, time=2, direction=["out", "in"], actor=3)
    axes = plots.bands(draws, observed=network)
    assert len(axes) == 3
    assert [line.get_ydata()[0] for line in drawn(axes[0], "observed")] == [sent, received]
    assert legend(axes)[:2] == ["Sent (out)", "Received (in)"]
    one = plots.bands(draws.sel(direction="in", actor=0), observed=network)
    assert drawn(one, "observed")[0].get_ydata()[0] == received
    with pytest.raises(ValueError, match="sent or received"):
        plots.bands(draws.sel(direction="in", drop=True), observed=network)


def test_observed_density_of_counts_is_the_share_with_contact(network, array, drawn):
    ax = plots.bands(array("density", draw=3, layer=1, time=2), observed=network)
    assert drawn(ax, "observed")[0].get_ydata().tolist() == [0.5, 0.5]


def test_senders_and_receivers_have_a_panel_each(array):
    aligned = array(time=2, role=["sender", "receiver"], actor=3, dim=2)
    assert [ax.get_title() for ax in plots.trajectories(aligned)] == ["As sender", "As receiver"]
    assert plots.trajectories(aligned.sel(role="receiver")).get_title() == "As receiver"


def test_pit_shows_frequencies_against_a_flat_histogram(drawn, note):
    values = xr.DataArray(np.repeat([0.1, 0.9, np.nan], [25, 75, 10]), dims="cell")
    ax = plots.pit(values)
    assert [bar.get_height() for bar in ax.containers[0]] == pytest.approx([1.25, 0, 0, 0, 3.75])
    band = drawn(ax, "band")[0]  # a binomial of 100 and 0.2 has the standard deviation 4
    assert band.get_height() == pytest.approx(2 * 1.96 * 4 / 20, abs=0.05)
    assert note(ax) == "100 cells."
    with pytest.raises(ValueError, match="between 0 and 1"):
        plots.pit(values * 2)
