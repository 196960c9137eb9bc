"""ArviZ's own summaries and plots, called as docs/fitting.md says."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import dmlsm
from dmlsm.model import Baseline, PairEffect

az = pytest.importorskip("arviz")
IS_OLD = az.__version__.startswith("0.")
# The diagonal of a pair effect is constant, so ArviZ divides by a variance of zero.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")


@pytest.fixture(scope="module", params=[None, "Africa/Nairobi"], ids=["dates", "time zone"])
def fit(request, tmp_path_factory):
    """A directed fit from an archive, with 17 draws marked as divergent."""
    ties = np.random.default_rng(1).integers(2, size=(1, 2, 3, 3))
    times = pd.date_range("2024-03-01", periods=2, tz=request.param)
    network = dmlsm.from_array(ties, times=times, actors=["Ann", "Bo", "Cy"], directed=True)
    model = dmlsm.Model([Baseline(), PairEffect()])
    settings = {"draws": 100, "warmup": 50, "chains": 2, "seed": 1, "progress": False}
    path = tmp_path_factory.mktemp("arviz") / "fit.nc"
    fit = dmlsm.sample(model, network, workers=1, **settings)
    fit["sample_stats/diverging"].values[:] = np.arange(200).reshape(2, 100) < 17
    dmlsm.save(fit, path)
    return dmlsm.load(path)


@pytest.fixture
def data(fit):
    if fit["posterior"].indexes["time"].tz:
        fit = fit.copy()
        fit["posterior"].coords["time"] = [str(time) for time in fit["posterior"].indexes["time"]]
    plt.switch_backend("agg")
    yield az.from_datatree(fit) if IS_OLD else fit
    plt.close("all")


def test_the_summary_has_a_row_for_every_number(fit, data):
    posterior = fit["posterior"].to_dataset()
    means = np.concatenate([v.mean(("chain", "draw")).values.ravel() for v in posterior.values()])
    np.testing.assert_allclose(az.summary(data, round_to=6)["mean"], means, atol=1e-4)


def test_bfmi_reads_the_energy(fit, data):
    energy, found = fit["sample_stats/energy"].values, az.bfmi(data)
    expected = (np.diff(energy) ** 2).mean(axis=1) / energy.var(axis=1)
    np.testing.assert_allclose(found if IS_OLD else found["energy"], expected, rtol=0.02)


@pytest.mark.parametrize(
    "name",
    ["plot_trace", "plot_energy", "plot_forest", "plot_posterior" if IS_OLD else "plot_dist"],
)
def test_plots_are_drawn(data, name):
    getattr(az, name)(data)
    assert any(ax.has_data() for ax in plt.gcf().axes)


def test_the_pair_plot_marks_every_divergence(data):
    marked = {"divergences": True} if IS_OLD else {"visuals": {"divergence": True}}
    az.plot_pair(data, var_names=["baseline"], **marked)
    axes = plt.gcf().axes
    counts = [len(line.get_xdata()) for ax in axes for line in ax.lines]
    counts += [len(points.get_offsets()) for ax in axes for points in ax.collections]
    assert 17 in counts
