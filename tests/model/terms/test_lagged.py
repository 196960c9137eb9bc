"""The statistics of lagged terms, against plain loops over the earlier cells."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import dmlsm
from dmlsm.model import Baseline, Constant, Lagged
from dmlsm.model.model import designs_of, lags_of, suited_to
from dmlsm.model.periods import find_period

TIMES = np.array([0, 1, 2, 5, 6, 7.0])


def network_with_holes(counts=False):
    rng = np.random.default_rng(1)
    edges = (rng.random((3, len(TIMES), 6, 6)) < 0.4) * (
        rng.integers(1, 9, (6, 6)) if counts else 1
    )
    edges = np.where(rng.random(edges.shape) < 0.25, np.nan, edges)
    return dmlsm.from_array(edges, times=TIMES, directed=True, counts=counts)


def statistic(term, network):
    """Uncentred, and NaN where it is unknown."""
    model = suited_to(dmlsm.Model([term], time_unit=1), network)
    (term,) = model.terms
    design, centre = designs_of(model, network)[term.design_name][0], term.centre
    return np.where(design == 0, np.nan, design + centre)


def last_observed(y, t):
    last, when = np.full((2, *y[:, 0].shape), np.nan)
    for s in range(t):
        seen = ~np.isnan(y[:, s])
        last[seen], when[seen] = y[:, s][seen], TIMES[s]
    return last, when


def by_hand(y, t):
    (last, when), past = last_observed(y, t), y[:, :t]
    weights = 0.5 ** ((TIMES[t] - TIMES[:t]) / 2)[:, None, None]
    ties, cells = (np.sum(weights * x, axis=1) for x in (past > 0, ~np.isnan(past)))
    density = ((past > 0).sum((1, 2, 3)) + 0.5) / ((~np.isnan(past)).sum((1, 2, 3)) + 1)
    density = density[:, None, None]
    filled = np.where(np.isnan(last), density, last > 0) * (1 - np.eye(6))
    sent, received = (
        logit((ties.sum(a, keepdims=True) + density) / (cells.sum(a, keepdims=True) + 1))
        for a in (2, 1)
    )
    others = [np.ma.masked_invalid(np.sign(np.delete(last, k, 0))).mean(0) for k in range(3)]
    return {
        Lagged("tie"): np.log2(1 + last),
        Lagged("reverse"): np.log2(1 + last).swapaxes(1, 2),
        Lagged("tie", half_life=2): np.where(
            cells > 0, logit((ties + 0.1 * density) / (cells + 0.1)), np.nan
        ),
        Lagged("shared_partners"): np.log1p(filled @ filled),
        Lagged("shared_partners", when="keeping"): np.where(
            last > 0, np.log1p(filled @ filled), np.nan
        ),
        Lagged("other_layers"): np.ma.stack(others).filled(np.nan),
        Lagged("degree", half_life=2): sent + received,
        Lagged("least_degree", half_life=2): np.minimum(sent, received),
        Lagged("gap", when="forming"): np.where(last == 0, np.log(TIMES[t] - when), np.nan),
    }


@pytest.mark.parametrize("counts", [False, True])
def test_statistics_use_only_earlier_observed_cells(counts):
    network = network_with_holes(counts)
    y, pairs = network["edges"].values, ~np.eye(6, dtype=bool)
    expected = [by_hand(y, t) for t in range(2, len(TIMES))]
    for term in expected[0]:
        found = statistic(term, network)
        assert np.isnan(found[:, 0]).all()
        wanted = np.stack([own[term] for own in expected], axis=1)
        assert_allclose(found[:, 2:, pairs], wanted[..., pairs], atol=1e-4, err_msg=term.label)


def test_an_absent_actor_is_nobodys_shared_partner():
    edges = np.zeros((1, 3, 4, 4))
    edges[:, :, 3, :2] = edges[:, :, :2, 3] = 1
    edges[:, 1:, 3] = edges[:, 1:, :, 3] = 9
    found = statistic(Lagged("shared_partners"), dmlsm.from_array(edges, absent=[9]))
    assert_allclose(found[0, 1:, 0, 1], [np.log(2), 0], atol=1e-6)


def test_held_out_cells_never_reach_a_lag():
    model = dmlsm.adaptive_model(1, 1, memory=True)
    network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=5, seed=1)
    hidden = xr.zeros_like(network["edges"], bool)
    hidden[:, 2] = hidden[0, 1, 0] = hidden[0, 1, :, 0] = True
    fits = []
    for edges in (network["edges"], network["edges"].where(~hidden, 1 - network["edges"])):
        train = dmlsm.hold_out(network[["edges"]].assign(edges=edges), mask=hidden)[0]
        fits.append(dmlsm.sample(model, train, draws=5, warmup=5, chains=1, seed=1, progress=False))
    xr.testing.assert_identical(*fits)
    xr.testing.assert_identical(*map(dmlsm.predict, fits))


@pytest.mark.parametrize("method", ["hmc", "gibbs", "fast"])
def test_coefficient_is_the_log_odds_ratio_of_the_transitions(method):
    rng, edges = np.random.default_rng(1), np.zeros((1, 6, 20, 20))
    edges[0, 0] = rng.random((20, 20)) < 0.3
    for t in range(1, 6):
        edges[0, t] = rng.random((20, 20)) < np.where(edges[0, t - 1], 0.8, 0.1)
    network = dmlsm.from_array(edges, directed=True)
    model = dmlsm.Model([Baseline(kernel=Constant(variance=25)), Lagged("tie"), Lagged("unknown")])
    fit = dmlsm.sample(model, network, method=method, chains=1, warmup=200, draws=300, seed=1)
    y = network["edges"].values[0]
    table = np.array([[np.sum((y[:-1] == a) & (y[1:] == b)) for b in (0, 1)] for a in (0, 1)])
    row, error = (
        dmlsm.coefficients(fit).set_index("term").loc["lagged tie"],
        np.sum(1 / table) ** 0.5,
    )
    assert row["mean"] == pytest.approx(np.log(table).ravel() @ [1, -1, -1, 1], abs=error / 2)
    assert row["sd"] == pytest.approx(error, rel=0.3)


def test_simulate_feeds_its_own_ties_forward():
    model = dmlsm.Model([Baseline(kernel=Constant()), Lagged("tie")])
    network = dmlsm.simulate(model, actors=8, layers=1, times=4, seed=2)
    y, odds = network["edges"].values[0], logit(network["probability"].values[0])
    effect = np.nanmean(odds[1:][y[:-1] == 1]) - odds[0, 0, 1]
    assert abs(effect) > 0.1
    assert_allclose(odds[1:], odds[0] + effect * y[:-1], atol=1e-5)


def test_terms_that_the_network_says_nothing_of():
    network = dmlsm.simulate(dmlsm.joint_model(), actors=5, layers=1, times=4, seed=1)
    for name, message in ("reverse", "undirected"), ("other_layers", "nothing"), ("gap", "nothing"):
        with pytest.raises(ValueError, match=message):
            suited_to(dmlsm.Model([Baseline(), Lagged(name)]), network)
        assert not lags_of(
            suited_to(dmlsm.Model([Baseline(), Lagged(name, optional=True)]), network)
        )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"statistic": "triangles"}, "Choose from 'tie'"),
        ({"statistic": "tie", "half_life": 0}, "half_life must be"),
        ({"statistic": "tie", "period": 7}, "needs a half_life"),
        ({"statistic": "gap", "half_life": 7}, "does not fade"),
        ({"statistic": "tie", "when": "always"}, "'forming' or 'keeping'"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        Lagged(**settings)


@pytest.mark.parametrize("seed", range(5))
def test_a_period_is_found_where_there_is_one(seed):
    rng, times = np.random.default_rng(seed), np.delete(np.arange(50.0), [11, 30])
    drift = rng.normal(0, 0.15, len(times)).cumsum()

    def period(level):
        edges = rng.random((1, len(times), 30, 30)) < expit(level - 2)[:, None, None]
        return find_period(edges.astype(float), times, 1.0)

    assert period(drift - 1.5 * (times % 7 > 4)) == 7
    assert period(drift) is None
