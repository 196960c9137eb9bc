"""Continuous and ordinal ties through `sample`, as a user meets them."""

import warnings
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import dmlsm
from dmlsm.fit import model_of
from dmlsm.model import (
    Baseline,
    Constant,
    Gaussian,
    Hurdle,
    Learned,
    Likelihood,
    OrderedLogit,
    Sociality,
    StudentT,
)
from dmlsm.model.model import predictor, suited_to
from dmlsm.summaries.engine.draws import fitted_likelihood
from dmlsm.trials.cross_validation import _for_every_fold

SHORT = {"draws": 10, "warmup": 40, "chains": 1, "seed": 1, "workers": 1, "progress": False}
TERMS = [Baseline(kernel=Constant(variance=25)), Sociality(kernel=Constant())]
NAMES = ["foe", "rival", "a/stranger", "friend", "ally"]

_rng = np.random.default_rng(1)
_out, _into = _rng.normal(size=(2, 12))
SIGNAL = _out[:, None] + _into + np.zeros((2, 3, 1, 1))
Y = SIGNAL + _rng.logistic(size=SIGNAL.shape)
AMOUNTS = np.where(Y > 0, np.exp(Y / 2), 0)


def continuous(y):
    return dmlsm.from_array(y, kind="continuous", directed=True)


def ordinal(y, levels=None):
    return dmlsm.from_array(y, kind="ordinal", levels=levels, directed=True)


NETWORKS = {
    "gaussian": continuous(Y),
    "student_t": continuous(Y),
    "hurdle": continuous(AMOUNTS),
    # Nobody is a foe or a friend.
    "ordinal": ordinal(np.take(NAMES, np.take([1, 2, 4], np.digitize(Y, [-1, 2]))), NAMES),
}


def means(fit):
    """[draw, layer, time, actor, partner], or less."""
    values = {name: draws.values[0] for name, draws in fit["posterior"].data_vars.items()}
    everyone = np.arange(len(SIGNAL[0, 0]))
    return fitted_likelihood(fit).mean(predictor(model_of(fit), values, everyone, everyone))


def settled(likelihood, network):
    return suited_to(dmlsm.Model(TERMS, likelihood), network).likelihood


@pytest.mark.parametrize(("preset", "method"), [("joint", "hmc"), ("adaptive", "fast")])
@pytest.mark.parametrize("name", ["gaussian", "student_t", "hurdle"])
def test_the_unit_changes_nothing(name, preset, method):
    model = getattr(dmlsm, f"{preset}_model")(1, 1, likelihood=name)
    y, shift = (AMOUNTS, 0) if name == "hurdle" else (Y, 1000)
    plain, moved = (
        dmlsm.sample(model, continuous(own), method=method, **SHORT) for own in (y, shift + 50 * y)
    )
    assert_allclose(means(moved), shift + 50 * means(plain), rtol=1e-9)
    first = next(iter(model_of(plain).likelihood.learned))
    assert_allclose(moved["posterior"][first], 50 * plain["posterior"][first], rtol=1e-9)


@pytest.mark.parametrize("factor", [1e-200, 1e200])
@pytest.mark.parametrize("name", ["gaussian", "student_t", "hurdle"])
def test_the_routines_see_the_same_in_the_most_extreme_units(name, factor):
    plain, moved = (settled(name, continuous(y)) for y in (AMOUNTS, factor * AMOUNTS))
    assert plain.settings == moved.settings
    assert_allclose(moved.coded(factor * AMOUNTS, None)[0], plain.coded(AMOUNTS, None)[0], 0, 1e-9)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_fit_resumes_saves_and_loads(name, tmp_path):
    model, network = dmlsm.Model(TERMS, name), NETWORKS[name]
    whole = dmlsm.sample(model, network, **SHORT)
    dmlsm.sample(model, network, **SHORT | {"draws": 4}, store=tmp_path / "store")
    resumed = dmlsm.sample(model_of(whole), network, **SHORT, store=tmp_path / "store")
    xr.testing.assert_equal(resumed["posterior"], whole["posterior"])
    dmlsm.save(whole, tmp_path / "fit.nc")
    xr.testing.assert_identical(dmlsm.load(tmp_path / "fit.nc"), whole)
    assert model_of(whole) == suited_to(model, network)


def test_cut_points_are_recovered_and_listed():
    fit = dmlsm.sample(dmlsm.Model(TERMS), NETWORKS["ordinal"], **SHORT | {"draws": 100})
    table = dmlsm.hyperparameters(fit).set_index("name")
    cuts = table.loc[[f"cutpoint {a}|{b}" for a, b in pairwise(NAMES)]]
    assert (cuts["sd"] == 0).sum() == 1
    assert np.diff(cuts["mean"]) == pytest.approx(table["mean"].iloc[:3].values)
    empty, middle, narrow = (table.loc[f"cutpoint_gap_{k}"] for k in (1, 2, 3))
    assert abs(middle["mean"] - 3) < 3 * middle["sd"] < 0.6
    assert empty["lower"] > 3
    assert narrow["upper"] < 0.1
    assert "levels=(foe, rival, a/stranger, friend, ally)" in str(model_of(fit))


def test_the_anchor_halves_the_ties():
    network = ordinal(np.digitize(Y, np.quantile(Y, [0.05, 0.1, 0.2, 0.55, 0.9])))
    assert settled(None, network).anchor == 3


def test_two_levels_are_binary_ties():
    y = (Y > 0).astype(float)
    networks = ordinal(y), dmlsm.from_array(y, directed=True)
    fits = [dmlsm.sample(dmlsm.Model(TERMS), own, **SHORT) for own in networks]
    for fit in fits:
        chances = means(fit)
        expected = np.nansum(stats.bernoulli.logpmf(networks[0]["edges"], chances), (1, 2, 3, 4))
        assert_allclose(fit["sample_stats"]["data_log_density"][0], expected, rtol=1e-5)


def test_a_wild_value_hardly_moves_students_t():
    y = Y.copy()
    y[0, 0, 0, 1] = 1e30
    fit = dmlsm.sample(dmlsm.Model(TERMS, "student_t"), continuous(y), **SHORT | {"draws": 40})
    assert np.std(means(fit).mean(axis=0) - SIGNAL) < 0.5  # the signal's own is 1.2


@pytest.mark.parametrize("method", ["hmc", "fast"])
@pytest.mark.parametrize("y", [SIGNAL, 0 * SIGNAL + 7], ids=["no noise", "constant"])
def test_data_without_noise_are_reproduced(y, method):
    fit = dmlsm.sample(dmlsm.Model(TERMS), continuous(y), method=method, **SHORT | {"warmup": 200})
    assert np.abs(means(fit).mean(axis=0) - y).max() < 0.03


def test_many_zeros_bring_one_warning_and_only_by_default():
    with pytest.warns(UserWarning, match='exactly 0.*likelihood="hurdle"') as caught:
        dmlsm.sample(dmlsm.Model(TERMS), NETWORKS["hurdle"], **SHORT)
    assert sum("exactly 0" in str(own.message) for own in caught) == 1
    with warnings.catch_warnings(action="error"):
        settled("gaussian", NETWORKS["hurdle"])
        settled(None, NETWORKS["gaussian"])


@pytest.mark.parametrize("name", ["gaussian", "student_t", "hurdle"])
def test_a_fits_likelihood_keeps_its_unit_and_warns_if_that_is_far_off(name):
    fitted = settled(name, NETWORKS["hurdle"])
    with warnings.catch_warnings(action="error"):
        assert settled(fitted, continuous(1.5 * AMOUNTS)) == fitted
    with pytest.warns(UserWarning, match=f"fresh {type(fitted).__name__}"):
        settled(fitted, continuous(1e4 * AMOUNTS))


def test_folds_take_no_unit_from_ties_that_are_held_out():
    assert _for_every_fold(dmlsm.Model(TERMS), NETWORKS["gaussian"]).likelihood == Gaussian()


def test_without_data_the_mean_is_the_predictor():
    for name in ("gaussian", "student_t"):
        for nothing in (0, np.nan):
            likelihood = settled(name, continuous(nothing * Y))
            assert (likelihood.location, likelihood.unit) == (0, 1)


FAULTS = {
    r"actor 0, partner \d+ is -.*\"student_t\"": lambda: settled("hurdle", continuous(-AMOUNTS)),
    "is for the levels 'foe'.*but the network has 0, 1": lambda: settled(
        settled(None, NETWORKS["ordinal"]), ordinal(np.digitize(Y, [-2, -1, 0, 1]))
    ),
    "gaps has 2 values.*Give 3": lambda: settled(OrderedLogit([1, 2]), NETWORKS["ordinal"]),
    "anchor is 4.*from 0 to 3": lambda: settled(OrderedLogit(anchor=4), NETWORKS["ordinal"]),
    "gaps must be a positive": lambda: OrderedLogit([1, 0]),
    "df must be above 1": lambda: StudentT(df=Learned(0.5, 9)),
    "noise must be a positive": lambda: Gaussian(0),
    "location must be a finite": lambda: Gaussian(location=np.nan),
    "shape must be a positive": lambda: Hurdle(shape=None),
    "Hurdle has no Gibbs step": lambda: dmlsm.sample(
        dmlsm.Model(TERMS, "hurdle"), NETWORKS["hurdle"], method="gibbs"
    ),
}


@pytest.mark.parametrize("message", FAULTS)
def test_bad_input_is_refused(message):
    with pytest.raises(ValueError, match=message):
        FAULTS[message]()


@dataclass(frozen=True)
class Logistic(Likelihood):
    support = "continuous"
    has_zeros: bool = False

    def log_density(self, edges, predictor):
        return predictor - edges - 2 * np.logaddexp(0, predictor - edges)

    def mean(self, predictor):
        return predictor

    def draw(self, rng, predictor):
        return rng.logistic(predictor)


def test_a_users_likelihood_may_be_continuous():
    model = dmlsm.Model(TERMS, Logistic())
    fit = dmlsm.sample(model, NETWORKS["gaussian"], **SHORT, method="fast")
    assert np.std(means(fit).mean(axis=0) - SIGNAL) < 0.5
    with pytest.raises(NotImplementedError, match="must define `cdf`"):
        Logistic().cdf(Y, SIGNAL)
    with pytest.raises(ValueError, match="must set `has_zeros = False`"):
        dmlsm.sample(replace(model, likelihood=Logistic(True)), NETWORKS["gaussian"], **SHORT)
