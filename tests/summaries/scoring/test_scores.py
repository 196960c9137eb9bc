import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import dmlsm

PAIRS = np.tri(12, k=-1, dtype=bool)
NAMES = ["auc", "accuracy", "log_loss", "brier"]


@pytest.fixture(scope="module")
def network():
    whole = dmlsm.simulate(dmlsm.joint_model(), actors=12, layers=["b", "a"], times=3, seed=1)
    return dmlsm.hold_out(whole, actor=3, time=1)[0]


@pytest.fixture(scope="module")
def probability(network):
    return network["probability"].round(1).clip(0.05, 0.95)  # rounding makes ties


def direct(probability, edges):
    p, y = probability[~np.isnan(edges)], edges[~np.isnan(edges)]
    differences = np.subtract.outer(p[y == 1], p[y == 0])
    return [
        np.mean((np.sign(differences) + 1) / 2) if differences.size else np.nan,
        np.mean((p > 0.5) == y),
        -np.mean(y * np.log(p) + (1 - y) * np.log(1 - p)),
        np.mean((p - y) ** 2),
    ]


def listed(scores):
    return [float(scores[name]) for name in NAMES]


def test_score_matches_numpy(probability, network):
    expected = direct(probability.values[..., PAIRS], network["edges"].values[..., PAIRS])
    for given in probability, probability.values, probability.to_dataset(name="mean"):
        assert_allclose(listed(dmlsm.score(given, network)), expected)


@pytest.mark.parametrize("by", [["layer"], ["time", "layer"], ["actor"]])
def test_by_scores_each_part(probability, network, by):
    scores = dmlsm.score(probability, network, by=by)
    assert scores["auc"].dims == tuple(by)
    for place in np.ndindex(scores["auc"].shape):
        at = dict(zip(by, place, strict=True))
        expected = direct(probability[at].values, network["edges"][at].values)
        assert_allclose(listed(scores[at]), expected)


def test_cells_are_matched_by_label(probability, network):
    rng = np.random.default_rng(1)
    shuffled = probability.isel(
        layer=[1, 0], time=[2, 0, 1], actor=rng.permutation(12), partner=rng.permutation(12)
    ).transpose("partner", "time", "actor", "layer")
    for part in network, network.sel(time=[2], actor=[1, 4, 5, 9], partner=[1, 4, 5, 9]):
        xr.testing.assert_allclose(
            dmlsm.score(shuffled, part), dmlsm.score(probability.sel(part.coords).values, part)
        )


def test_one_triangle_is_enough(probability, network):
    for triangle in PAIRS, PAIRS.T:
        half = probability.copy(data=np.where(triangle, probability, np.nan))
        xr.testing.assert_allclose(dmlsm.score(half, network), dmlsm.score(probability, network))


def test_probabilities_repeat_along_a_dimension_they_lack(probability, network):
    mean = probability.mean("time")
    expected = direct(np.repeat(mean.values[:, None], 3, axis=1), network["edges"].values)
    assert_allclose(listed(dmlsm.score(mean, network)), expected)


def test_directed_pairs_count_both_ways():
    rng = np.random.default_rng(1)
    probability = rng.random((1, 2, 6, 6))
    network = dmlsm.from_array(rng.random(probability.shape) < probability, directed=True)
    expected = direct(probability, network["edges"].values)
    assert_allclose(listed(dmlsm.score(probability, network)), expected)


def test_undefined_scores_are_nan_and_a_sure_miss_is_finite():
    _, test = dmlsm.hold_out(dmlsm.from_array(np.ones((1, 2, 3, 3))), time=1)
    scores = dmlsm.score(0, test, by="time")
    assert np.isnan(listed(scores.sel(time=0))).all()
    assert_allclose(listed(scores.sel(time=1)), [np.nan, 0, 15 * np.log(10), 1])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.sel(time=[0, 1]), "time 2.*is missing"),
        (lambda p: p.sel(layer="a"), "layer 'b'.*is missing"),
        (lambda p: p + 1, "not between 0 and 1"),
        (lambda p: p.where(p["actor"] > 0, 0.123), "mirror image"),
        (lambda p: p.expand_dims("draw"), "Average over them"),
        (lambda p: p.drop_vars("time"), "label for each time"),
        (lambda p: p.values[0], "shaped like the network"),
    ],
)
def test_bad_probabilities_are_named(probability, network, spoil, message):
    with pytest.raises(ValueError, match=message):
        dmlsm.score(spoil(probability), network)


def test_bad_by_is_named(probability, network):
    with pytest.raises(ValueError, match="Cannot score by 'day'"):
        dmlsm.score(probability, network, by="day")
