"""Whole models in compiled code: the density, its gradient, trajectories and threads."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import dmlsm
from dmlsm.model import (
    Baseline,
    Constant,
    Covariate,
    Learned,
    Matern,
    NegativeBinomial,
    PairEffect,
    Periodic,
    Positions,
    Reciprocity,
    RoundedGaussian,
    Sociality,
    SquaredExponential,
)
from dmlsm.model.model import covariates_of, likelihood_of, predictor
from dmlsm.network.pairs import Directed, pairs_among
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.gradient import density, tables, tiling
from dmlsm.sampling.hmc import integrator, tuning
from dmlsm.sampling.hmc.ranking import ranking_of
from dmlsm.sampling.whitening import Whitening, geometry_of
from tests.extensions import Gravity, Nearness, Poisson, ZeroInflated
from tests.sampling.recorded import recorded

MODELS = {
    "joint": dmlsm.joint_model(3, 2, kappa_baseline=0.3, kappa_layer=0.1),
    "separate": dmlsm.separate_model(2),
    "baseline": dmlsm.Model([Baseline()]),
    "positions": dmlsm.Model([Positions(dims=1)]),
    "adaptive": dmlsm.adaptive_model(2, 1),
    "covariates": dmlsm.Model(
        [
            Covariate("a", scale=3),
            Covariate("b", kernel=Matern(Learned(1, 9), variance=Learned(0.1, 1)), per_layer=True),
        ]
    ),
    "other kernels": dmlsm.Model(
        [
            Baseline(kernel=Constant(), per_layer=True),
            Sociality(kernel=Matern(Learned(1, 9), 2.5) + Periodic(3, Learned(0.5, 2))),
            Sociality(kernel=Constant(variance=0.3), per_layer=True),
            PairEffect(kernel=SquaredExponential(Learned(0.1, 1), variance=Learned(0.1, 1))),
            Positions(dims=2, kernel=Constant(variance=Learned(0.1, 1))),
        ]
    ),
}


def directed(model):
    return replace(model, terms=[form for term in model.terms for form in term.forms(Directed(2))])


def is_directed(model):
    return any(getattr(term, "directed", False) for term in model.terms)


MODELS |= {
    "directed": directed(MODELS["adaptive"]),
    "directed covariates": directed(MODELS["covariates"]),
    # Each pair adds its paths together, whatever their kernels.
    "twins": dmlsm.Model(
        [
            PairEffect(kernel=Matern(Learned(1, 9), variance=Learned(0.1, 1)), directed=False),
            Sociality(directed=True),
            Reciprocity(kernel=Constant() + Matern(Learned(1, 9), 2.5)),
            Sociality(kernel=Periodic(3, Learned(0.5, 2)), per_layer=True, directed=True),
        ]
    ),
    "user's terms": dmlsm.Model(
        [
            Baseline(),
            Nearness(kernel=Matern(Learned(1, 9), variance=Learned(0.1, 1)), per_layer=True),
            Nearness(kernel=Constant()),
            Gravity("a", scale=3),
        ],
        NegativeBinomial(),
    ),
    "user's likelihood": replace(MODELS["baseline"], likelihood=Poisson()),
    "user's hyperparameters": dmlsm.Model([Sociality(directed=True)], ZeroInflated()),
    "rounded": replace(MODELS["joint"], likelihood=RoundedGaussian()),
    "rounded, fixed": replace(MODELS["positions"], likelihood=RoundedGaussian(3, "linear")),
    "negative binomial, fixed": replace(MODELS["baseline"], likelihood=NegativeBinomial(0.7)),
    "negative binomial, directed": replace(
        directed(MODELS["other kernels"]), likelihood=NegativeBinomial()
    ),
}
# Layers, times and actors, on either side of the edges of tiles. 70 times take the long bases.
SIZES = [(1, 1, 2), (2, 3, 3), (1, 4, 8), (3, 1, 9), (2, 2, 33), (2, 70, 5)]


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]


@pytest.fixture(params=SIZES, ids=str)
def problem(request, model):
    (n_layer, n_time, n_actor), rng = request.param, np.random.default_rng(1)
    pairs = pairs_among(n_actor, is_directed(model))
    shape = (n_layer, pairs.count, n_time)
    edges = rng.choice(np.float32([0, 1, np.nan]), shape, p=[0.6, 0.3, 0.1])
    if likelihood_of(model).support == "count":
        edges *= rng.geometric(0.3, shape)
    designs = {term.design_name: rng.normal(size=shape) for term in covariates_of(model)}
    times = rng.random(n_time).cumsum()
    posterior = target.make_target(model, Cells(edges, times, pairs, designs))
    return posterior, target.start(rng, posterior)


def gradient_of(posterior, state):
    position, shapes = target.flattened(posterior, state)
    with posterior.density.gradient(shapes) as gradient:
        gradient.at(out := np.empty_like(position), position)
    return out


def cut_finely(monkeypatch):
    monkeypatch.setattr(tables, "_CELLS_PER_SECTION", 1)
    monkeypatch.setattr(tables, "_CELLS_PER_VALUE", 1e-9)
    monkeypatch.setattr(tiling, "_LANES_PER_PANEL", 32)
    monkeypatch.setattr(tiling, "_MOST_PARTNERS", 16)


def test_log_likelihood_is_that_of_the_recorded_variables(model, problem):
    posterior, state = problem
    values = {name: value[None] for name, value in recorded(posterior, state).items()}
    edges, everyone = posterior.cells.edges, np.arange(posterior.cells.pairs.n_actor)
    for name, design in posterior.cells.designs.items():
        values[name] = np.zeros((1, *design.shape[::2], len(everyone), len(everyone)))
        values[name][..., *posterior.cells.pairs.indices] = design.swapaxes(1, 2)
    total = predictor(model, values, everyone, everyone)[0] + np.zeros((len(everyone),) * 2)
    total = total[..., *posterior.cells.pairs.indices].swapaxes(1, 2)
    expected = np.nansum(posterior.likelihood.given(values).log_density(edges.astype(float), total))
    found = posterior.density.log_likelihood(target.flattened(posterior, state)[0])
    rounded = any(value.dtype == np.float32 for value in values.values())
    assert found == pytest.approx(expected, rel=1e-6 if rounded else 1e-12)


def test_gradient_matches_finite_differences(problem):
    posterior, state = problem
    position, shapes = target.flattened(posterior, state)

    def log_density(at):
        return posterior.density.log_likelihood(at) + posterior.density.log_prior(at, shapes)

    gradient = gradient_of(posterior, state)
    # The gradient uses a rational approximation of the normal hazard.
    tolerance = 1e-3 if isinstance(posterior.likelihood, RoundedGaussian) else 1e-4
    # The first baselines, and all hyperparameters and precisions.
    scaling = posterior.density.tables.scaling
    ends = np.r_[-len(scaling.ranges) - len(scaling.chained) : 12] % len(position)
    for i in {*ends, *np.random.default_rng(1).integers(len(position), size=40)}:
        step = 1e-5 * (np.arange(len(position)) == i)
        derivative = (log_density(position + step) - log_density(position - step)) / 2e-5
        assert gradient[i] == pytest.approx(derivative, rel=tolerance, abs=20 * tolerance)


def test_a_float32_position_gives_the_same_gradient_again_and_again(problem):
    posterior, state = problem
    position, shapes = target.flattened(posterior, state)
    single = position.astype(np.float32)
    expected, first, second = np.empty_like(position), *np.full((2, len(single)), np.nan, "f4")
    with posterior.density.gradient(shapes, 0.7) as gradient:
        gradient.at(first, single)
        gradient.at(expected, single.astype(float))
        gradient.at(second, single)
    assert_array_equal(first, second)
    assert_allclose(first, expected, rtol=1e-4, atol=1e-5 * np.abs(expected).max())


def test_tempering_weighs_the_likelihood_alone(problem):
    posterior, state = problem
    position, shapes = target.flattened(posterior, state)
    prior, half, whole = found = np.empty((3, len(position)))
    for out, power in zip(found, (0.0, 0.5, 1.0), strict=True):
        with posterior.density.gradient(shapes, power) as gradient:
            gradient.at(out, position)
    normal = slice(len(position) - len(shapes))
    assert_allclose(prior[normal], -position[normal])
    assert_allclose(half, (prior + whole) / 2, atol=1e-6 * np.abs(whole).max())


@pytest.mark.parametrize("unit", [1e-60, 1, 1e60])
def test_designs_lose_no_digit_and_are_held_once_if_float32_holds_them(unit):
    rng, shape = np.random.default_rng(1), (2, 36, 3)
    model = dmlsm.Model([term := Covariate("a", scale=3 * unit)])
    edges, whole = np.float32(rng.integers(2, size=shape)), rng.integers(9, size=shape)
    sizes = []
    for design in (whole * 2 ** np.round(np.log2(unit)), whole * unit / 7):
        cells = Cells(edges, np.arange(3.0), pairs_among(9, False), {term.design_name: design})
        posterior = target.make_target(model, cells)
        state = target.start(rng, posterior)
        x = target.record(posterior, state)[term.name].ravel()[0] * design
        found = posterior.density.log_likelihood(target.flattened(posterior, state)[0])
        assert found == pytest.approx(np.sum(edges * x - np.logaddexp(0, x)), rel=1e-13)
        sizes.append(posterior.density.tables.designs.pieces.size)
    assert sizes[1] == 2 * sizes[0]


def test_refresh_leaves_the_predictor_as_it_is(problem):
    (posterior, state), rng = problem, np.random.default_rng(1)
    before = target.predictor(posterior, state)
    for _ in range(5):
        state = target.refresh(rng, posterior, state)
    assert_allclose(target.predictor(posterior, state), before, atol=1e-9)


def test_panels_and_sections_change_neither_density_nor_gradient(model, problem, monkeypatch):
    whole, state = problem
    position, _ = target.flattened(whole, state)
    cut_finely(monkeypatch)
    cut = target.make_target(model, whole.cells)
    assert_allclose(*(own.density.log_likelihood(position) for own in (cut, whole)))
    gradients = [gradient_of(posterior, state) for posterior in (cut, whole)]
    assert_allclose(*gradients, rtol=1e-4, atol=2e-3)


def test_trajectories_are_reversible(problem):
    posterior, state = problem
    (start, shapes), rng = target.flattened(posterior, state), np.random.default_rng(1)
    tuned = tuning.taken_over(rng, posterior, state)
    root = np.float32(tuned["root"] @ np.tril(rng.uniform(0, 0.2, tuned["root"].shape)))
    whitening = Whitening(geometry_of(posterior), tuned["information"], root)
    position, momentum = start.copy(), np.ones(len(start))
    particle = integrator.Particle(position, momentum, ranking_of(posterior, start, rng))
    with posterior.density.gradient(shapes) as gradient:
        for _ in range(2):
            far = position.copy()
            integrator.follow(particle, gradient, whitening, 0.01, 10)
            momentum *= -1
    assert np.abs(far - start).max() > 1e-3
    assert_allclose(position, start, atol=1e-6)
    assert_allclose(momentum, 1, atol=1e-4)


@pytest.mark.parametrize("model", [n for n in MODELS if "user" not in n], indirect=True)
def test_threads_within_a_chain_change_no_draw(model, monkeypatch):
    known = {"a": ("layer", [0, 1]), "b": ("actor", np.arange(13))}
    sizes, pools = {"actors": 13, "times": 4}, set()
    network = dmlsm.simulate(model, **sizes, directed=is_directed(model), covariates=known, seed=1)
    settings = {"warmup": 20, "draws": 5, "chains": 1, "seed": 1, "progress": False}

    def noted(count, make=density.ThreadPoolExecutor):
        pools.add(count)
        return make(count)

    cut_finely(monkeypatch)
    monkeypatch.setattr(density, "ThreadPoolExecutor", noted)
    alone = dmlsm.sample(model, network, workers=1, **settings)
    xr.testing.assert_identical(dmlsm.sample(model, network, workers=3, **settings), alone)
    assert max(pools) == 2  # beside the chain's own thread
