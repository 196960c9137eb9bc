"""What lagged terms read from ties that are neither binary nor plain counts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit

import dmlsm
from dmlsm.model import Baseline, Constant, Gaussian, Lagged
from dmlsm.model.model import designs_of, suited_to

RNG, SHAPE = np.random.default_rng(1), (1, 2, 5, 5)
OFF_DIAGONAL = ~np.eye(5, dtype=bool)


def after_one_time(y, likelihood=None, **options):
    """The last tie, its fading level and the shared partners, uncentred."""
    network = dmlsm.from_array(y, directed=True, **options)
    terms = [Lagged("tie", centre=0), Lagged("tie", half_life=1, centre=0)]
    model = dmlsm.Model([*terms, Lagged("shared_partners", centre=0)], likelihood)
    designs = designs_of(suited_to(model, network), network)
    return [design[0, 0, 1][OFF_DIAGONAL] for design in designs.values()]


def faded(shares):
    """Half an observation, and a tenth of one at the density."""
    shares = shares[OFF_DIAGONAL]
    return (shares / 2 + 0.1 * (shares.sum() + 0.5) / 21) / 0.6


def two_steps(weights):
    paths = ((weights * OFF_DIAGONAL) @ (weights * OFF_DIAGONAL))[OFF_DIAGONAL]
    return np.sign(paths) * np.log1p(np.abs(paths))


def test_ordinal_ties_enter_by_their_signed_rank():
    ranks = RNG.integers(-1, 3, SHAPE)
    found, rank = after_one_time(np.array([-7, 0, 1, 50])[ranks + 1], kind="ordinal"), ranks[0, 0]
    expected = rank[OFF_DIAGONAL], logit(faded((rank + 1) / 3)), two_steps(rank / 2)
    assert_allclose(found, expected, atol=1e-5)


def test_continuous_ties_enter_on_the_predictors_scale():
    y = RNG.normal(1e9, 20, SHAPE)
    z = 3 * (y[0, 0] - y[..., OFF_DIAGONAL].mean()) / y[..., OFF_DIAGONAL].std()
    expected = z[OFF_DIAGONAL], faded(z), two_steps(z / 3)
    assert_allclose(after_one_time(y, kind="continuous"), expected, atol=1e-5)


def test_amounts_enter_as_multiples_of_their_geometric_mean():
    y = RNG.gamma(1, 1e-50, SHAPE) * (RNG.random(SHAPE) < 0.5) * OFF_DIAGONAL
    usual, first = np.exp(np.log(y[y > 0]).mean()), y[0, 0]
    expected = np.log2(1 + first / usual)[OFF_DIAGONAL], logit(faded(first > 0))
    assert_allclose(after_one_time(y, "hurdle", kind="continuous")[:2], expected, atol=1e-5)


def test_counts_with_an_exposure_enter_as_rates():
    scans = RNG.integers(1, 9, SHAPE)
    y = RNG.binomial(scans, 0.3)
    share, usual = (y / scans)[0, 0], np.median(scans[..., OFF_DIAGONAL])
    found = after_one_time(y, "binomial", counts=True, exposure=scans)
    assert_allclose(found[1], logit(faded(share)), atol=1e-5)
    found = after_one_time(y, counts=True, exposure=scans)
    assert_allclose(found[0], np.log2(1 + usual * share)[OFF_DIAGONAL], atol=1e-5)


def test_a_gaussian_memory_is_an_autoregression_in_the_fit_and_in_its_forecast():
    rng, y = np.random.default_rng(1), np.zeros((1, 8, 15, 15))
    for time in range(8):
        y[:, time] = 0.7 * y[:, time - 1] + rng.normal(size=(15, 15))
    network = dmlsm.from_array(1000 + 50 * y, directed=True, kind="continuous")
    model = dmlsm.Model([Baseline(kernel=Constant(variance=9)), Lagged("tie")], Gaussian())
    fit = dmlsm.sample(model, network, draws=200, warmup=100, chains=1, seed=1, progress=False)
    slope = dmlsm.coefficients(fit)["mean"].item()
    assert slope == pytest.approx(0.7, abs=4 * np.sqrt((1 - 0.7**2) / 1470))
    forecast = dmlsm.predict(fit, time=[8, 10])["mean"].values[0][:, ~np.eye(15, dtype=bool)]
    last = network["edges"].values[0, -1][~np.eye(15, dtype=bool)]
    assert_allclose(np.polyfit(last, forecast.T, 1)[0], [slope, slope**3], atol=0.02)
