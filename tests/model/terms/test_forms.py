"""Which models suit which networks, and what their priors say of counts and of direction."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dmlsm
from dmlsm.model import (
    Baseline,
    Constant,
    Covariate,
    Learned,
    Model,
    NegativeBinomial,
    PairEffect,
    Positions,
    RoundedGaussian,
    SameTrait,
    Sociality,
)
from dmlsm.model.model import designs_of, predictor, suited_to
from dmlsm.network import pairs_of, support_of

AGE, FLOW = np.array([3.0, 5, 11]), np.arange(9.0).reshape(3, 3)
EVERYONE, APART = np.arange(3), ~np.eye(3, dtype=bool)
PRESETS = [dmlsm.joint_model, dmlsm.collapsed_model, dmlsm.separate_model, dmlsm.adaptive_model]


def network(**kind):
    empty = dmlsm.from_array(np.zeros((1, 2, 3, 3)), **kind)
    return empty.assign(age=("actor", AGE), flow=(("actor", "partner"), FLOW))


@pytest.mark.parametrize(
    ("model", "kind", "message"),
    [
        (Model([Baseline()], "bernoulli"), {"counts": True}, "holds counts.*kind='binary'"),
        (Model([Baseline()], "rounded_gaussian"), {}, "RoundedGaussian is for counts"),
        (Model([Baseline()], "negative_binomial"), {"directed": True}, "kind='count'"),
        (Model([Sociality(directed=True)]), {}, "'shared_directed_sociality' is directed"),
        (Model([PairEffect(directed=True)]), {"counts": True}, "directed=True"),
        (Model([Positions(directed=True)]), {}, "directed=True"),
        (Model([Covariate("age", role="sender")]), {}, "network is undirected"),
        (Model([Covariate("flow", directed=True)]), {}, "network is undirected"),
        (Model([Covariate("flow")]), {}, "other way round"),
        (Model([Covariate("flow", directed=False)]), {"directed": True}, "drop directed=False"),
        (Model([Covariate("flow", role="sender")]), {"directed": True}, "Drop role"),
    ],
)
def test_a_model_must_suit_the_network(model, kind, message):
    with pytest.raises(ValueError, match=message):
        dmlsm.sample(model, network(**kind), progress=False)
    with pytest.raises(ValueError, match=message):
        dmlsm.simulate(model, actors=3, covariates=network(), **{"counts": False} | kind)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RoundedGaussian(0), "variance"),
        (lambda: RoundedGaussian(thresholds="sqrt"), "'log' or 'linear'"),
        (lambda: NegativeBinomial(-1), "shape"),
        (lambda: NegativeBinomial(np.inf), "shape"),
        (lambda: dmlsm.joint_model(likelihood="poisson"), "negative_binomial"),
        (lambda: Sociality(directed="yes"), "directed"),
        (lambda: Covariate("age", role="source"), "'sender' or 'receiver'"),
        (lambda: Covariate("age", role="sender", directed=False), "Drop one"),
        (lambda: SameTrait("sex", role="sender"), "both ways round"),
        (lambda: dmlsm.simulate(Model([Baseline()]), directed="no"), "directed"),
        (lambda: dmlsm.simulate(Model([Baseline()]), counts="no"), "counts"),
    ],
)
def test_settings_that_make_no_sense(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.parametrize(
    "likelihood",
    [None, RoundedGaussian(2, "linear"), NegativeBinomial(Learned(1, 2)), "negative_binomial"],
)
def test_json_round_trip(likelihood):
    extra = [Covariate("age", role="sender"), Covariate("age", role="receiver"), Covariate("flow")]
    model = dmlsm.adaptive_model(terms=extra, likelihood=likelihood)
    suited = suited_to(model, network(directed=True, counts=True))
    for each in model, suited:
        assert Model.from_json(each.to_json()) == each
    assert suited_to(suited, network(directed=True, counts=True)) == suited


def test_a_term_takes_both_forms_unless_the_model_names_one():
    own = Positions(dims=1, directed=True)
    model = Model([Sociality(), PairEffect(directed=False), Positions(), own])
    terms = suited_to(model, network(directed=True)).terms
    assert [term.name.removeprefix("shared_") for term in terms] == [
        "sociality",
        "directed_sociality",
        "pair_effect",
        "position",
        "directed_position",
    ]
    assert terms[-1] == own


@pytest.mark.parametrize(
    ("term", "paths", "expected"),
    [
        (Sociality(directed=True), [AGE, FLOW[1]], AGE[:, None] + FLOW[1]),
        (PairEffect(directed=True), FLOW, FLOW),
        (Positions(dims=3, directed=True), [[FLOW, FLOW**2]], FLOW @ FLOW.T**2),
        (Covariate("age", role="sender", centre=0), 1, AGE[:, None] + 0 * FLOW),
        (Covariate("age", role="receiver", centre=0), 1, AGE + 0 * FLOW),
        (Covariate("age", centre=0), 1, AGE[:, None] + AGE),
        (Covariate("flow", centre=0), 1, FLOW),
    ],
)
def test_the_actor_sends_and_the_partner_receives(term, paths, expected):
    model = suited_to(Model([replace(term, kernel=Constant())]), network(directed=True))
    values = {term.name: np.array([paths])} | designs_of(model, network(directed=True))
    assert_allclose(predictor(model, values, EVERYONE, EVERYONE)[0, 0, 0][APART], expected[APART])


def test_mutual_forms_are_the_covariance_between_the_two_ways_round():
    terms = [
        Sociality(kernel=Constant(variance=0.2), per_layer=True),
        PairEffect(kernel=Constant(variance=0.7), per_layer=True),
        Positions(dims=1, kernel=Constant(), a1=12, per_layer=True),
    ]
    drawn = dmlsm.simulate(
        Model(terms, NegativeBinomial(1)), actors=2, layers=8000, times=1, directed=True, seed=1
    )
    there, back = np.log(drawn["expected"].values[:, 0, [0, 1], [1, 0]]).T
    mutual = 2 * 0.2 + 0.7 + 1 / (11 * 10)
    for samples, expected in (there * back, mutual), (there**2, 2 * mutual), (back**2, 2 * mutual):
        assert abs(samples.mean() - expected) < 4.5 * samples.std() / np.sqrt(len(samples))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("likelihood", [None, "rounded_gaussian", "negative_binomial"])
@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_simulates_every_kind_of_network(preset, likelihood, directed):
    drawn = dmlsm.simulate(preset(likelihood=likelihood), actors=8, directed=directed, seed=1)
    assert (pairs_of(drawn).directed, support_of(drawn).has_amounts) == (directed, bool(likelihood))
    assert ("expected" in drawn) == bool(likelihood)
    for cells in drawn.data_vars.values():
        assert_array_equal(cells.isnull().all(["layer", "time"]), np.eye(8))
        assert np.array_equal(cells, cells.values.swapaxes(2, 3), equal_nan=True) != directed


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("likelihood", [RoundedGaussian(Learned(0.3, 1)), NegativeBinomial(2)])
def test_simulated_counts_follow_the_truth_beside_them(likelihood, directed):
    model = Model([PairEffect(kernel=Constant(variance=0.5))], likelihood)
    drawn = dmlsm.simulate(model, actors=3, layers=3000, times=1, directed=directed, seed=1)
    edges = drawn["edges"]
    for excess in edges - drawn["expected"], (edges > 0) - drawn["probability"]:
        samples = excess.values[:, 0, APART]
        assert np.all(abs(samples.mean(axis=0)) < 4.5 * samples.std(axis=0) / np.sqrt(3000))
