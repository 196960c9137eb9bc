"""The formulas against SciPy, and the compiled routines against the formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from dmlsm.model import Gaussian, Hurdle, Learned, OrderedLogit, StudentT
from dmlsm.model.learned import bounds
from dmlsm.model.likelihoods import arithmetic

LEVELS, UNIT = np.array([-3.0, -1, 0, 2, 7]), {"location": 1000, "spread": 150}
LIKELIHOODS = {
    "gaussian": Gaussian(Learned(5, 300), **UNIT),
    "student_t": StudentT(Learned(5, 300), Learned(2.5, 100), **UNIT),
    "hurdle": Hurdle(Learned(2, 800), Learned(0.1, 3), Learned(0.3, 50)),
    "ordinal": OrderedLogit(Learned(0.05, 5), levels=LEVELS, anchor=1),
}
MORE = {
    "two levels": OrderedLogit(levels=["no", "yes"]),
    "first anchor": OrderedLogit(Learned(0.01, 1), levels=range(30), anchor=0),
    "last anchor": OrderedLogit(Learned(0.5, 3), levels=range(1, 7), anchor=4),
}
NO_EXPOSURE = np.empty(0, np.float32)


class Mixed:
    """0, or else a draw from `amount`."""

    def __init__(self, chance, amount):
        self.chance, self.amount = chance, amount

    def logpdf(self, y):
        return np.where(y == 0, np.log1p(-self.chance), np.log(self.chance) + self.amount.logpdf(y))

    def cdf(self, y):
        return (y >= 0) * (1 - self.chance) + self.chance * self.amount.cdf(y)

    def mean(self):
        return self.chance * self.amount.mean()


class Levels:
    def __init__(self, gaps, x):
        a, b, c = gaps
        below = [stats.logistic.cdf(cut - x) for cut in (-np.inf, -a, 0, b, b + c, np.inf)]
        self.chances = np.diff(np.stack(below, axis=-1))

    def logpdf(self, y):
        return np.log((self.chances * (y[..., None] == LEVELS)).sum(axis=-1))

    def cdf(self, y):
        return (self.chances * (y[..., None] >= LEVELS)).sum(axis=-1)

    def mean(self):
        return self.chances @ LEVELS


def in_scipy(name, values, x):
    """For `values`, each [draw], and a predictor on [draw, cell]."""
    own = [value[:, None] for value in values.values()]
    if name == "hurdle":
        mean = own[0] * ((1 + np.log1p(np.exp(x))) / (1 + np.log(2))) ** own[1]
        return Mixed(special.expit(x), stats.gamma(own[2], scale=mean / own[2]))
    if name == "ordinal":
        return Levels(own, x)
    location = 1000 + 50 * x
    return stats.norm(location, own[0]) if name == "gaussian" else stats.t(own[1], location, own[0])


def some_draws(rng, likelihood, count):
    return {k: prior.at(rng.uniform(-1, 1, count)) for k, prior in likelihood.learned.items()}


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_formulas_match_scipy_at_every_draw(name):
    rng = np.random.default_rng(1)
    values, x = some_draws(rng, LIKELIHOODS[name], 4), rng.normal(0, 3, (4, 50))
    likelihood, exact = LIKELIHOODS[name].given(values), in_scipy(name, values, x)
    y = likelihood.draw(rng, x)[0]
    assert_allclose(likelihood.log_density(y, x), exact.logpdf(y), rtol=1e-9)
    assert_allclose(likelihood.mean(x), exact.mean(), rtol=1e-9)
    for at in (y, y - 0.5, y + 0.5, y - 2000):
        assert_allclose(likelihood.cdf(at, x), exact.cdf(at), atol=1e-12)
    zero = np.exp(exact.logpdf(0 * y)) if likelihood.has_zeros else 0 * x
    assert_allclose(likelihood.nonzero(x), 1 - zero, atol=1e-12)
    assert np.isnan(likelihood.log_density(np.nan * y, x)).all()
    assert_allclose(likelihood.log_density(y, np.float32(x)), exact.logpdf(y), 1e-5, 1e-5)


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_draws_follow_the_distribution_function(name):
    rng = np.random.default_rng(1)
    values, x = some_draws(rng, LIKELIHOODS[name], 3), rng.normal(0, 2, (3, 20_000))
    y, exact = LIKELIHOODS[name].given(values).draw(rng, x), in_scipy(name, values, x)
    for uniform in rng.uniform(exact.cdf(np.nextafter(y, -np.inf)), exact.cdf(y) + 1e-12):
        assert stats.kstest(uniform, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_the_link_undoes_the_mean(name):
    likelihood, x = LIKELIHOODS[name], np.linspace(-4, 4, 7)
    middle = likelihood.given({k: prior.at(0) for k, prior in likelihood.learned.items()})
    assert_allclose(likelihood.link(middle.mean(x)), x, atol=0.01)


def test_chances_of_levels_and_cut_points():
    rng = np.random.default_rng(1)
    values, x = some_draws(rng, LIKELIHOODS["ordinal"], 4), rng.normal(0, 3, (4, 50))
    likelihood, (a, b, c) = LIKELIHOODS["ordinal"].given(values), values.values()
    chances = np.exp(np.stack([likelihood.log_density(np.array(k), x) for k in LEVELS], axis=-1))
    assert_allclose(chances, in_scipy("ordinal", values, x).chances, atol=1e-14)
    assert_allclose(likelihood.cutpoints.T, [-a, 0 * a, b, b + c], atol=1e-14)
    assert_array_equal(likelihood.log_density(np.array([-9, 1, 9]), x[:, :3]), -np.inf)


def test_without_a_level_of_0_the_lowest_is_no_edge():
    x = np.linspace(-3, 3, 7)
    assert_allclose(OrderedLogit(2, levels=[1, 2, 3], anchor=0).nonzero(x), special.expit(x))


def test_elementary_functions():
    x = np.exp(np.random.default_rng(1).uniform(-80, 80, 300))
    x = np.r_[x, 1, 0.5**0.5, 2**0.5, 1 + 1e-6]
    single, powers = np.float32(x), 8 * np.log(x)
    assert_allclose([*map(arithmetic.exact_log, x)], np.log(x), rtol=1e-14)
    assert_allclose([*map(arithmetic.exact_exp, powers)], np.exp(powers), rtol=2e-13)
    assert_allclose([*map(arithmetic.logarithm, single)], np.log(single, dtype=float), rtol=4e-7)
    assert_allclose([*map(arithmetic.digamma, x)], special.digamma(x), rtol=1e-6)


@pytest.mark.parametrize("reach", [2, 12])
@pytest.mark.parametrize("name", LIKELIHOODS | MORE)
def test_routines_give_the_log_density_and_its_derivatives(name, reach):
    rng, prior = np.random.default_rng(1), (LIKELIHOODS | MORE)[name]
    for _ in range(5):
        at = rng.uniform(-1, 1, len(prior.settings))
        own = zip(prior.settings, at, strict=True)
        settings = np.array([s.at(c) if isinstance(s, Learned) else s for s, c in own])
        learned = np.flatnonzero([isinstance(setting, Learned) for setting in prior.settings])
        values = {k: p.at(c) for (k, p), c in zip(prior.learned.items(), at[learned], strict=True)}
        x = rng.uniform(-reach, reach, 203).astype(np.float32)
        y = prior.given(values).draw(rng, x + rng.normal(0, reach / 4, len(x)))
        y[rng.random(len(y)) < 0.2] = np.nan
        edges = np.float32(prior.coded(y, None)[0])

        def density(x, y=y, values=values, **factors):
            moved = {key: value * factors.get(key, 1) for key, value in values.items()}
            return np.nan_to_num(prior.given(moved).log_density(y, x))

        # The routines see the ties in a unit of their own.
        unit = np.prod(bounds(prior.amount)) ** 0.5 if name == "hurdle" else prior.unit
        whole, step = x.astype(float), 1e-5
        expected = density(whole).sum() + np.log(unit) * np.sum(np.isfinite(edges))
        found = prior.routines.log_likelihood(whole.copy(), edges, NO_EXPOSURE, settings)
        is_rounded = prior.support == "continuous"
        assert found == pytest.approx(expected, rel=1e-6 if is_rounded else 1e-12)

        gradient = np.zeros(len(settings), np.float32)
        prior.routines.to_residuals(x, edges, NO_EXPOSURE, np.float32(settings), gradient)
        assert_allclose(x, (density(whole + step) - density(whole - step)) / 2 / step, 1e-4, 1e-3)
        up, down = ([density(whole, **{k: np.exp(s)}).sum() for k in values] for s in (step, -step))
        assert_allclose(gradient[learned], np.subtract(up, down) / 2 / step, 1e-4, 1e-2)
