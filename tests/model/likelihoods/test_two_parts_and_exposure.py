"""The hurdle, the binomial and the negative binomial with an exposure, against SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import dmlsm
from dmlsm.model import Binomial, HurdleNegativeBinomial, Learned, NegativeBinomial
from dmlsm.model.model import suited_to

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RNG = np.random.default_rng(1)
X, N = RNG.normal(0, 2, 400), RNG.integers(1, 30, 400).astype(float)
Y = RNG.binomial(N.astype(int), 0.3) * RNG.integers(2, size=400).astype(float)


def hurdle(y, x):
    positive = stats.nbinom.logpmf(y - 1, 0.5, 0.5 / (0.5 + 1 / (1 / 9 + np.exp(-0.4 * x) / 3)))
    return np.where(y > 0, special.log_expit(x) + positive, special.log_expit(-x))


CASES = {
    "hurdle": (HurdleNegativeBinomial(2, 3, 0.4, 9), None, hurdle),
    "binomial": (Binomial(), N, lambda y, x: stats.binom.logpmf(y, N, special.expit(x))),
    "rate": (
        NegativeBinomial(2, per=5),
        N,
        lambda y, x: stats.nbinom.logpmf(y, 2, 2 / (2 + np.exp(x) * N / 5)),
    ),
}
each_case = pytest.mark.parametrize(("likelihood", "exposure", "exact"), CASES.values(), ids=CASES)


def as_coded(likelihood, edges, exposure):
    edges, exposure = likelihood.coded(edges, exposure)
    return np.float32(edges), np.float32([] if exposure is None else exposure)


@each_case
def test_every_method_describes_the_distribution(likelihood, exposure, exact):
    own, x, counts = likelihood.exposed(exposure), X.clip(-4, 2), np.arange(700.0)[:, None]
    mass = np.exp(exact(counts, x))
    assert_allclose(np.exp(own.log_density(counts, x)), mass, 1e-9, 1e-300)
    assert_allclose(own.cdf(counts[:40] - 1, x), (mass.cumsum(axis=0) - mass)[:40], 1e-9, 1e-12)
    assert_allclose(own.nonzero(x), 1 - mass[0], 1e-9)
    assert_allclose(own.mean(x), (counts * mass).sum(axis=0), 1e-6)

    rng, cells = np.random.default_rng(2), np.arange(len(x))
    draws = own.draw(rng, np.tile(x, (50, 1))).astype(int)
    uniform = mass.cumsum(axis=0)[draws, cells] - rng.random(draws.shape) * mass[draws, cells]
    assert stats.kstest(uniform.ravel(), "uniform").pvalue > 1e-4


@each_case
def test_the_compiled_log_likelihood_is_exact_up_to_a_constant(likelihood, exposure, exact):
    y = np.where(np.arange(len(Y)) % 7, Y, np.nan)
    coded, settings = as_coded(likelihood, y, exposure), np.array(likelihood.settings, float)
    found = [likelihood.routines.log_likelihood(x.copy(), *coded, settings) for x in (X, -2 * X)]
    change = (exact(Y, X) - exact(Y, -2 * X))[~np.isnan(y)].sum()
    assert found[0] - found[1] == pytest.approx(change, rel=1e-7)


@each_case
def test_residuals_are_the_derivatives(likelihood, exposure, exact):
    seen, step = np.arange(len(Y)) % 7 > 0, 1e-5
    residuals, settings = np.float32(X), np.float32(likelihood.settings)
    coded, gradient = as_coded(likelihood, np.where(seen, Y, np.nan), exposure), 0 * settings
    likelihood.routines.to_residuals(residuals, *coded, settings, gradient)
    expected = (exact(Y, X + step) - exact(Y, X - step)) / (2 * step)
    assert_allclose(residuals, expected * seen, 1e-3, 1e-3)
    for name, found in zip(likelihood.hyperparameters, gradient, strict=True):
        up, down = (
            replace(likelihood, **{name: getattr(likelihood, name) * np.exp(s)})
            .exposed(exposure)
            .log_density(Y, X)[seen]
            .sum()
            for s in (step, -step)
        )
        assert found == pytest.approx((up - down) / (2 * step), rel=1e-3)


@pytest.mark.parametrize("likelihood", [Binomial(), NegativeBinomial(2)], ids=repr)
def test_nothing_happens_without_exposure(likelihood):
    own, x = likelihood.exposed(np.zeros(3)), np.float32([-5, 0, 30])
    for found in own.mean(x), own.draw(np.random.default_rng(1), x), own.nonzero(x):
        assert_allclose(found, 0, atol=1e-200)
    assert_allclose(own.log_density(np.zeros(3), x), 0, atol=1e-12)


def watched(exposure):
    return dmlsm.from_array(np.full((1, 2, 3, 3), 4), counts=True, exposure=exposure)


def test_the_unit_of_exposure_changes_nothing():
    hours = np.array([[0, 1, 2], [1, 0, 7], [2, 7, 0]])
    fits = [
        dmlsm.sample(
            dmlsm.joint_model(1, 1), watched(unit * hours), draws=5, warmup=5, chains=1, seed=1
        )
        for unit in (1, 3600)
    ]
    assert dmlsm.fit.model_of(fits[1]).likelihood == NegativeBinomial(per=7200)
    assert_allclose(*(fit["posterior"]["baseline"] for fit in fits), 1e-5)


def test_the_amount_is_learned_around_that_of_the_data():
    likelihood = suited_to(dmlsm.joint_model(), watched(None)).likelihood
    assert likelihood == HurdleNegativeBinomial(amount=Learned(0.04, 400), ceiling=Learned(4, 100))


@pytest.mark.parametrize(
    ("likelihood", "exposure", "message"),
    [
        ("binomial", None, "number of trials. Build the network with exposure="),
        ("binomial", 3, "count 4 at .* above its 3 trials"),
        ("binomial", 4.5, "one is 4.5"),
        ("rounded_gaussian", 5, "cannot use. Choose from .*negative_binomial.*binomial"),
    ],
)
def test_an_exposure_that_does_not_suit(likelihood, exposure, message):
    with pytest.raises(ValueError, match=message):
        dmlsm.sample(dmlsm.joint_model(likelihood=likelihood), watched(exposure))
