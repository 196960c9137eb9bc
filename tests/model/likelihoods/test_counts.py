"""The likelihoods for counts against SciPy's distributions, far into the tails."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

from dmlsm.model import NegativeBinomial, RoundedGaussian
from dmlsm.network.support import MAX_COUNT

pytestmark = pytest.mark.filterwarnings("error")

COUNTS = np.array([0.0, 1, 2, 7, 100, 1e4, 1e6])
THRESHOLDS = ["log", "linear"]
LIKELIHOODS = [
    RoundedGaussian(0.05),
    RoundedGaussian(1.3),
    RoundedGaussian(0.05, "linear"),
    RoundedGaussian(30, "linear"),
    NegativeBinomial(0.02),
    NegativeBinomial(2.5),
    NegativeBinomial(1e4),
]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def interval(count, thresholds):
    """Where the normal variable lies."""
    if thresholds == "log":
        return np.log(count) if count else -np.inf, np.log(count + 1)
    return count - 1 if count else -np.inf, count


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) < 4.5 * samples.std() / np.sqrt(len(samples))


@pytest.mark.parametrize("predictor", [-6.0, -0.3, 0.0, 2.5])
@pytest.mark.parametrize("likelihood", LIKELIHOODS, ids=repr)
def test_every_method_describes_one_distribution(rng, likelihood, predictor):
    counts, at = np.arange(60_000.0), np.array([predictor])
    mass = np.exp(likelihood.log_density(counts, at))
    assert mass.sum() == pytest.approx(1, abs=1e-9)
    assert_allclose(likelihood.cdf(counts[:300], at), mass.cumsum()[:300], rtol=1e-9)
    assert_array_equal(likelihood.cdf(np.array([-1, -5]), at), 0)
    assert_allclose(likelihood.nonzero(at), mass[1:].sum(), rtol=1e-9)
    assert_allclose(likelihood.mean(at), counts @ mass, rtol=1e-5)

    draws = likelihood.draw(rng, np.full(20_000, predictor)).astype(int)
    uniform = mass.cumsum()[draws] - rng.random(len(draws)) * mass[draws]
    assert stats.kstest(uniform, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("thresholds", THRESHOLDS)
@pytest.mark.parametrize("sd", [0.3, 7])
@pytest.mark.parametrize("z", [-400, -40, -8, -1e-3, 1, 40])
def test_rounded_density_is_the_integral_of_the_normal(thresholds, sd, z):
    likelihood = RoundedGaussian(sd**2, thresholds)
    for count in COUNTS:
        low, high = interval(count, thresholds)
        predictor = high - z * sd
        if count:
            low = z - (np.log1p(1 / count) if thresholds == "log" else 1) / sd
            peak = -(np.clip(0, low, z) ** 2) / 2
            area = integrate.quad(lambda x, p=peak: np.exp(-x * x / 2 - p), low, z)[0]
        expected = peak + np.log(area / np.sqrt(2 * np.pi)) if count else stats.norm.logcdf(z)
        found = likelihood.log_density(np.array([count]), np.array([predictor]))
        assert_allclose(found, expected, rtol=1e-8, atol=1e-300)


@pytest.mark.parametrize("thresholds", THRESHOLDS)
@pytest.mark.parametrize("count", [0, 1, 30, 1e6])
@pytest.mark.parametrize("z", [-40, -1, 0.5, 40])
def test_rounded_augmentation_is_a_truncated_normal(rng, thresholds, count, z):
    (low, high), sd = interval(count, thresholds), 0.6
    predictor = np.full(2000, high - z * sd)
    likelihood = RoundedGaussian(sd**2, thresholds)
    precision, shift = likelihood.augment(rng, np.full(2000, count), predictor)
    assert_allclose(precision, sd**-2)
    exact = stats.truncnorm((low - predictor[0]) / sd, z, predictor[0], sd)
    assert stats.kstest(shift / precision, exact.cdf).pvalue > 1e-4


@pytest.mark.parametrize("thresholds", THRESHOLDS)
@pytest.mark.parametrize("sd", [0.05, 0.22, 0.5, 1, 1.4, 3.9, 4, 7])
def test_rounded_mean_is_the_sum_of_tail_probabilities(thresholds, sd):
    predictor, k = np.linspace(-8 * sd, 5, 41), np.arange(1.0, 20_001)
    cuts = np.log(k) if thresholds == "log" else k - 1
    expected = special.ndtr((predictor[:, None] - cuts) / sd).sum(axis=1)
    if thresholds == "log":  # what is left is the lognormal's mean excess
        z = (predictor - np.log(k[-1] + 0.5)) / sd
        expected += np.exp(predictor + sd**2 / 2) * special.ndtr(z + sd)
        expected -= (k[-1] + 0.5) * special.ndtr(z)
    found = RoundedGaussian(sd**2, thresholds).mean(predictor)
    assert_allclose(found, expected, rtol=1e-5, atol=1e-5)


def test_rounded_mean_of_huge_counts():
    predictor = np.array([-1e7, 1e7 + 0.25])
    assert_allclose(RoundedGaussian(1, "linear").mean(predictor), [0, 1e7 + 0.75], rtol=1e-12)
    found = RoundedGaussian(0.5).mean(np.log([1e-30, 1e6]))
    assert_allclose(found, [0, 1e6 * np.exp(0.25) - 0.5], rtol=1e-12)


@pytest.mark.parametrize("shape", [0.02, 1, 50, 1e4])
def test_negative_binomial_matches_scipy(shape):
    predictor, likelihood = np.array([-4, 0, 3, 14, 40.0])[:, None], NegativeBinomial(shape)
    exact = stats.nbinom(shape, shape / (shape + np.exp(predictor)))
    assert_allclose(likelihood.log_density(COUNTS, predictor), exact.logpmf(COUNTS), rtol=1e-8)
    assert_allclose(likelihood.cdf(COUNTS, predictor), exact.cdf(COUNTS), rtol=1e-8, atol=1e-300)
    assert_allclose(likelihood.nonzero(predictor), exact.sf(0), rtol=1e-8)


@pytest.mark.parametrize("shape", [0.02, 50])
@pytest.mark.parametrize("predictor", [-40.0, -700.0])
def test_negative_binomial_of_tiny_means(shape, predictor):
    """There SciPy's chance rounds to 1, and P(y) is mean^y (shape)_y / (shape^y y!)."""
    likelihood, at = NegativeBinomial(shape), np.array([predictor])
    expected = [-np.exp(predictor), predictor, 2 * predictor + np.log((1 + 1 / shape) / 2)]
    assert_allclose(likelihood.log_density(np.arange(3.0), at), expected, rtol=1e-12, atol=1e-13)
    assert_allclose(likelihood.nonzero(at), np.exp(predictor), rtol=1e-12)


def test_negative_binomial_draws_of_huge_means(rng):
    draws = NegativeBinomial(0.02).draw(rng, np.full(10_000, 60.0))
    assert_mean(draws == 0, (1 + np.exp(60) / 0.02) ** -0.02)
    assert_array_equal(NegativeBinomial(1e6).draw(rng, np.array([60.0, 1e4])), MAX_COUNT)


@pytest.mark.parametrize("shape", [0.02, 3, 50])
@pytest.mark.parametrize(("count", "predictor"), [(0, -3), (0, 4), (2, 0), (9, -2), (1e6, 13.8)])
def test_negative_binomial_augmentation_averages_to_the_likelihood(rng, shape, count, predictor):
    """Under the draws made at x, the Gaussian's mean ratio from x to y is the likelihood's."""
    at = np.full(5000, float(predictor))
    precision, shift = NegativeBinomial(shape).augment(rng, np.full(len(at), count), at)
    x = np.array([predictor, predictor + 0.05 / np.sqrt(1 + count)])
    exact = stats.nbinom.logpmf(count, shape, shape / (shape + np.exp(x)))
    ratios = np.exp(shift * (x[1] - x[0]) - precision * (x[1] ** 2 - x[0] ** 2) / 2)
    assert_mean(ratios, np.exp(exact[1] - exact[0]))


@pytest.mark.parametrize("likelihood", [*LIKELIHOODS, NegativeBinomial(1e6)], ids=repr)
def test_float32_predictors_as_a_fit_holds_them_lose_little(likelihood):
    single, counts = np.float32([-9, -1, 0.5, 3, 13.8])[:, None], COUNTS.astype(np.float32)
    for method in likelihood.mean, likelihood.nonzero:
        assert_allclose(method(single), method(single.astype(float)), rtol=1e-4, atol=1e-7)
    for method in likelihood.cdf, likelihood.log_density:
        assert_allclose(method(counts, single), method(COUNTS, single.astype(float)), 1e-4, 1e-4)


@pytest.mark.parametrize("kind", [RoundedGaussian, NegativeBinomial])
def test_a_hyperparameter_is_given_for_each_draw(rng, kind):
    numbers, predictor = np.array([0.1, 2, 30]), rng.normal(size=(3, 3, 3))
    bound, counts = (
        kind().given(dict.fromkeys(kind().learned, numbers)),
        rng.integers(4, size=(3, 3)),
    )
    for draw, number in enumerate(numbers):
        for name in "mean", "nonzero", "cdf", "log_density":
            data = () if name in ("mean", "nonzero") else (counts,)
            expected = getattr(kind(number), name)(*data, predictor[draw])
            assert_allclose(getattr(bound, name)(*data, predictor)[draw], expected, 1e-5, 1e-5)
    with pytest.raises(ValueError, match="given"):
        kind().nonzero(predictor)
