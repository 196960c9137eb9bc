import numpy as np

import dmlsm
from dmlsm import plots
from tests import visitors
from tests.visitors import ACTORS, EXISTS, PRESENT


def test_a_matrix_tells_absent_from_unobserved_and_from_zero(legend):
    axes = plots.matrices(visitors.network(), order=ACTORS[::-1])
    grey = [[~np.ma.getmaskarray(ax.images[1].get_array()) for ax in row] for row in axes]
    np.testing.assert_array_equal(grey, ~EXISTS[..., ::-1, ::-1])
    assert legend(axes) == ["Edge", "No edge", "Unobserved", "Absent"]
    assert legend(plots.matrices(dmlsm.predict(visitors.fit()))) == ["Absent, or no value"]


def test_observed_degrees_count_those_present(drawn, legend):
    network = visitors.network()
    degree = dmlsm.degree(visitors.fit()).sel(layer=0, actor="Vic")
    ax = plots.bands(degree, observed=network.sel(layer=[0]))
    expected = np.where(PRESENT[0, :, 4], np.nansum(network["edges"][0, :, 4], axis=1), np.nan)
    np.testing.assert_allclose(drawn(ax, "observed")[0].get_ydata(), expected, rtol=1e-6)
    assert drawn(ax, "lone")[0].get_xdata().tolist() == [4]
    assert ax.get_xlim()[1] > 5
    assert "Unobserved" not in legend(ax)


def test_a_graph_leaves_the_absent_out(note):
    for given in (visitors.network(), dmlsm.predict(visitors.fit())):
        ax = plots.graph(given.sel(layer=0, time=2))
        assert sorted(text.get_text() for text in ax.texts) == ACTORS[:4]
        assert "Unobserved" not in note(ax)


def test_a_path_ends_where_its_actor_was_last():
    aligned = dmlsm.aligned_positions(visitors.fit()).mean(["chain", "draw"])
    places = {text.get_text(): text.xy for text in plots.trajectories(aligned).texts}
    assert "Nobody" not in places
    np.testing.assert_allclose(places["Wes"], aligned.sel(actor="Wes", time=1))


def test_a_time_without_pairs_is_not_unobserved(legend):
    result = dmlsm.goodness_of_fit(visitors.fit(), statistics="density", draws=3, seed=1)
    assert "Unobserved" not in legend(plots.goodness_of_fit(result))
