from dataclasses import dataclass

import pytest

import dmlsm
from dmlsm.model import (
    Baseline,
    Bernoulli,
    Constant,
    Covariate,
    Learned,
    Matern,
    Periodic,
    Positions,
    RoundedGaussian,
)


def test_every_prior_is_shown():
    kernel = Constant(variance=7) + Matern(Learned(2, 30), 1.5) + Periodic(24, variance=0.3)
    terms = [
        Positions(dims=3, a1=Learned(1, 9), kernel=kernel, per_layer=True),
        Covariate("age", scale=12.5),
    ]
    model = dmlsm.Model(terms, RoundedGaussian(2, "linear"), "1h")
    assert repr(model) == str(model)
    assert str(model).splitlines() == [
        "A model with 2 terms:",
        "  layer_position          Constant(variance=7) + Matern(length=[2, 30], smoothness=1.5, "
        "variance=1)",
        "                          + Periodic(period=24, length=1, variance=0.3)",
        "                          with dims=3, a1=[1, 9], a2=2.5",
        "  shared_coefficient_age  Constant(variance=4) with scale=12.5",
        "Likelihood: RoundedGaussian(variance=2, thresholds=linear)",
        "Time unit: 0 days 01:00:00",
        "A number [low, high] is learned, with a prior uniform in its logarithm.",
    ]


def test_the_adaptive_model_shows_each_learned_number():
    model = dmlsm.adaptive_model()
    rows = str(model).partition("Likelihood: the one that suits the network")[0]
    assert rows.count("[") == sum(len(term.learned) for term in model.terms)
    assert max(map(len, rows.splitlines())) <= 100


def test_a_likelihood_must_say_what_ties_it_is_for():
    @dataclass(frozen=True)
    class Vague(Bernoulli):
        support = "ties"

    with pytest.raises(TypeError, match="support to one of 'binary', 'count'"):
        dmlsm.Model([Baseline()], Vague())
