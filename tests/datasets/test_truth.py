import pytest

import dmlsm
from dmlsm.datasets.truth import score_distribution


@pytest.fixture(scope="module")
def truth():
    probability = dmlsm.simulate(dmlsm.joint_model(1, 1), actors=12, times=3, seed=1)["probability"]
    return probability.where((probability["layer"] == 1) & (probability["time"] > 0))


def test_brier_has_the_mean_and_spread_of_independent_pairs(truth):
    brier = score_distribution(0.2, truth, draws=100, seed=1)["brier"]
    assert brier.dims == ("replicate", "time")
    assert brier.sel(time=0).isnull().all()
    cells = ["layer", "actor", "partner"]
    mean = (0.04 + 0.6 * truth).mean(cells)
    spread = ((0.36 * truth * (1 - truth)).mean(cells) / 66) ** 0.5
    assert abs((brier.mean("replicate") - mean) / (spread / 10)).max() < 4
    assert abs(brier.std("replicate") / spread - 1).max() < 4 / 200**0.5


def test_methods_meet_the_same_networks(truth):
    first, second = (
        score_distribution(p, truth, draws=3, seed=1, by=()) for p in (truth, truth / 2)
    )
    assert first["auc"].equals(second["auc"])


def test_bad_truth_is_refused(truth):
    with pytest.raises(ValueError, match="not between 0 and 1"):
        score_distribution(0.5, truth + 1)
    with pytest.raises(TypeError, match="labelled array"):
        score_distribution(0.5, truth.values)


def test_a_directed_truth_keeps_its_direction_as_a_bare_array():
    network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=2, directed=True, seed=1)
    truth = network["probability"]
    whole, bare = (
        dmlsm.datasets.score_distribution(truth, given, draws=2, seed=1)
        for given in (network, truth)
    )
    assert bare.identical(whole)
