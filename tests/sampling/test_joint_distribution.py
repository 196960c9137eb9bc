"""Geweke's test: a chain that alternates a transition with fresh data must sample the prior."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from arviz_stats.base import array_stats

import dmlsm
from dmlsm.model import (
    Baseline,
    Binomial,
    Constant,
    Covariate,
    HurdleNegativeBinomial,
    Learned,
    Matern,
    NegativeBinomial,
    PairEffect,
    Periodic,
    Positions,
    Reciprocity,
    RoundedGaussian,
    SameTrait,
    Sociality,
    SquaredExponential,
)
from dmlsm.model.model import designs_of, likelihood_of, predictor, suited_to
from dmlsm.network import pairs_of
from dmlsm.sampling import target
from dmlsm.sampling.cells import from_matrices
from dmlsm.sampling.methods import METHODS
from tests.sampling.recorded import recorded

WARMUP, COUNT = 300, 4000
# The published prior has heavy tails, in which the chain lingers.
THIN = {"joint": 5, "separate": 3}
N_LAYER, N_ACTOR, TIMES = 2, 3, np.array([0.0, 1.0, 3.5])
EVERYONE = np.arange(N_ACTOR)

VARIANCE, LENGTH = Learned(0.1, 2), Learned(0.5, 8)
LEVEL = Constant(variance=VARIANCE)
MODELS = {
    "joint": dmlsm.joint_model(
        3, 2, kappa_baseline=0.3, kappa_shared=0.05, kappa_layer=0.1, a1=2, a2=2.5
    ),
    "separate": dmlsm.separate_model(2, kappa_baseline=0.1, kappa_layer=0.4, a1=3, a2=1.5),
    # Levels are traded over all layers and within each. The baseline's variances are held.
    "effects": dmlsm.Model(
        [
            Baseline(kernel=LEVEL + Matern(LENGTH, 1.5, variance=VARIANCE)),
            Sociality(kernel=Constant(variance=0.3) + Matern(LENGTH, variance=0.3), per_layer=True),
            PairEffect(kernel=LEVEL, per_layer=True),
            Covariate("load", centre=0.3, scale=2),
        ]
    ),
    "positions": dmlsm.Model(
        [
            Positions(
                dims=2,
                kernel=SquaredExponential(Learned(0.02, 1), variance=Learned(0.5, 2)),
                a1=Learned(1.5, 5),
                a2=Learned(1.5, 4),
                per_layer=True,
            ),
            Sociality(kernel=Constant(variance=Learned(0.05, 0.5))),
            PairEffect(kernel=Periodic(3, Learned(0.5, 3), variance=0.5)),
            SameTrait("sex", kernel=Matern(2, 2.5, variance=VARIANCE), scale=0.7, per_layer=True),
        ]
    ),
    "pooled": dmlsm.Model(
        [
            Baseline(kernel=Constant()),
            Positions(dims=2, kernel=LEVEL, a1=Learned(2, 5), a2=2, per_layer=True, pooled=True),
        ]
    ),
}
# Counts say more than ties do, so the prior must be narrow for the chain to cross it.
SMALL = Learned(0.05, 0.5)
MODELS |= {
    # On a directed network a term of actors or of pairs has both its forms, unless it names one.
    "directed": dmlsm.Model(
        [
            Sociality(kernel=Constant(variance=0.3), per_layer=True),
            Positions(dims=1, a1=3, directed=False),
            Reciprocity(kernel=Matern(1, variance=VARIANCE)),
            Covariate("flow", centre=0, scale=3, per_layer=True),
        ]
    ),
    "directed rounded": dmlsm.Model(
        [
            Sociality(kernel=Constant(variance=SMALL), directed=True),
            PairEffect(kernel=Matern(2, variance=SMALL), per_layer=True),
        ],
        RoundedGaussian(Learned(0.5, 4)),
    ),
    "directed negative binomial": dmlsm.Model(
        [
            Positions(dims=2, a1=6, a2=4, per_layer=True, directed=True),
            Covariate("load", role="sender", centre=0, scale=6),
        ],
        NegativeBinomial(Learned(0.1, 3)),
    ),
}
MODELS["two-mode"] = dmlsm.Model(
    [
        Baseline(kernel=Constant(variance=0.3)),
        Sociality(kernel=Constant(variance=SMALL), per_layer=True),
        Positions(dims=2, kernel=Matern(2), a1=4, a2=3),
        PairEffect(kernel=Constant(variance=0.3)),
    ]
)
LIKELIHOODS = {
    "two-part counts": HurdleNegativeBinomial(
        Learned(0.3, 3), Learned(0.5, 3), Learned(0.2, 1), Learned(2, 9)
    ),
    "exposed negative binomial": NegativeBinomial(Learned(0.1, 3), per=3),
    "exposed binomial": Binomial(),
}
FEW_TERMS = [Baseline(kernel=Matern(2, variance=0.2)), Sociality(kernel=Constant(variance=SMALL))]
MODELS |= {name: dmlsm.Model(FEW_TERMS, own) for name, own in LIKELIHOODS.items()}


class Case:
    """A model on a network of the kind that it is named for."""

    def __init__(self, name):
        rng, shape = np.random.default_rng(1), (N_LAYER, len(TIMES), N_ACTOR, N_ACTOR)
        likelihood, scans = likelihood_of(MODELS[name]), np.indices(shape).sum(axis=0) % 4 + 1.0
        exposure = scans if "exposed" in name else None
        network = dmlsm.from_array(
            np.zeros(shape),
            kind=likelihood.support,
            directed="directed" in name,
            two_mode="two-mode" in name,
            exposure=exposure,
        )
        network = network.assign(
            sex=("actor", list("FMF")),
            load=(("layer", "time", "actor"), rng.normal(size=shape[:3])),
            flow=(("time", "actor", "partner"), rng.normal(size=shape[1:])),
        )
        self.model = suited_to(MODELS[name], network)
        self.designs = designs_of(self.model, network)
        self.shape = shape
        pairs = pairs_of(network)
        self.cells = from_matrices(np.zeros(shape), TIMES, pairs, self.designs, exposure)
        self.likelihood = self.model.likelihood.exposed(self.cells.exposure)

    def on_cells(self, part, count):
        """From [draw, layer, time, actor, partner], or less, to [draw, layer, pair, time]."""
        return np.broadcast_to(part, (count, *self.shape))[..., *self.cells.pairs.indices].swapaxes(
            2, 3
        )

    def predictor(self, values, count):
        total = predictor(self.model, values | self.designs, EVERYONE, EVERYONE)
        return self.on_cells(total, count)


def with_features(name, columns, features):
    found = {}
    for place, column in enumerate(np.array(columns)):
        found[f"{name} {place}"] = column
        found[f"{name} {place} squared"] = column**2
        found |= {f"{name} {place} with {key}": column * x for key, x in features.items()}
    return found


def statistics(case, values, edges):
    """Bounded or light-tailed functions of the parameters and the data, each [draw]."""
    count, cells, likelihood = len(edges), (1, 2, 3), case.likelihood
    total, data = case.predictor(values, count), np.tanh(edges - 0.5)
    fit = np.tanh(likelihood.given(values).log_density(edges, total)).mean(axis=cells)
    found = {"fit": fit}
    for name, prior in likelihood.learned.items():
        features = {"fit": fit, "data": data.mean(axis=cells), "spread": data.std(axis=cells)}
        found |= with_features(name, [list(map(prior.coordinate_of, values[name]))], features)
    for term in case.model.terms:
        own = case.on_cells(term.contribution(values | case.designs, EVERYONE, EVERYONE), count)
        part, rest = np.tanh(own / 2), np.tanh((total - own) / 2)
        size = np.log(np.mean(values[term.name].reshape(count, -1) ** 2.0, axis=1))
        features = {"size": size}
        if not term.is_constant:
            features["roughness"] = np.log(np.mean(np.diff(own) ** 2, axis=cells)) - size
        summaries = features | {
            "mean": part[:, 0, 1, 0],
            "square": part[:, -1, 1, -1] ** 2,
            "level": np.tanh(own.mean(axis=cells) ** 2),
            "over time": part[:, 0, 1, 0] * part[:, 0, 1, -1],
            "with data": np.mean(part * data, axis=cells),
            "with the rest": np.mean(part * rest, axis=cells),
        }
        if case.cells.pairs.directed:
            back = np.roll(part, part.shape[2] // 2, axis=2)
            summaries["both ways"] = np.mean(part * back, axis=cells)
            summaries["with data the other way"] = np.mean(back * data, axis=cells)
        found |= {f"{term.name} {key}": series for key, series in summaries.items()}
        for name in term.variables.keys() - {term.name}:
            if name in term.path_names:
                found[f"{name} size"] = np.log(np.mean(values[name].reshape(count, -1) ** 2.0, 1))
                continue
            if name in term.learned:
                columns = [[term.learned[name].coordinate_of(value) for value in values[name]]]
            else:
                columns = np.sort(np.log(values[name]), axis=-1).reshape(count, -1).T
            found |= with_features(name, columns, features)
    return found


@cache
def under_the_prior(name):
    case, rng, count = Case(name), np.random.default_rng(2), 2 * COUNT
    terms, likelihood = case.model.terms, case.likelihood
    draws = [
        {k: v for t in terms for k, v in t.draw_prior(rng, N_LAYER, TIMES, N_ACTOR).items()}
        | {k: [prior.draw(rng)] for k, prior in likelihood.learned.items()}
        for _ in range(count)
    ]
    values = {key: np.concatenate([draw[key] for draw in draws]) for key in draws[0]}
    edges = likelihood.given(values).draw(rng, case.predictor(values, count))
    return statistics(case, values, edges)


def with_changeable_data(case):
    """A target, and a function that replaces its edges, [layer, pair, time], in place."""
    cells = case.cells
    numbered = cells._replace(edges=np.arange(cells.edges.size).reshape(cells.edges.shape) + 0.0)
    uncoded = target.make_target(replace(case.model, likelihood="bernoulli"), numbered)
    numbers = uncoded.density.tables.slices.edges
    used = ~np.isnan(numbers)
    origin = numbers[used].astype(int)
    posterior = target.make_target(case.model, cells)
    tiled = posterior.density.tables.slices.edges

    def observe(edges):
        cells.edges[:] = edges
        tiled[used] = cells.coded_for(case.likelihood).edges.ravel()[origin]

    observe(np.zeros(cells.edges.shape))
    return posterior, observe


def from_transitions(case, method, rng, thin=1):
    """The method tunes itself first, and is frozen for the draws that are returned."""
    posterior, observe = with_changeable_data(case)
    unseen = np.zeros(case.cells.edges.shape, bool)
    unseen[0, 1, 0] = unseen[1, :, 2] = True

    def draw_data(state):
        numbers = target.likelihood_values(posterior, state["likelihood"]["scores"])
        return case.likelihood.given(numbers).draw(rng, target.predictor(posterior, state))

    state, draws, data = target.start(rng, posterior), [], []
    fresh = draw_data(state)
    for iteration in range(1, WARMUP + thin * COUNT + 1):
        edges = fresh
        observe(np.where(unseen, np.nan, edges))
        state, _ = (
            METHODS[method]
            .load()
            .transition(rng, posterior, state, target.WarmUp(iteration, WARMUP))
        )
        fresh = draw_data(state)
        if iteration > WARMUP and (iteration - WARMUP) % thin == 0:
            draws.append(recorded(posterior, state))
            data.append(np.where(unseen, fresh, edges))
    return {name: np.stack([draw[name] for draw in draws]) for name in draws[0]}, np.stack(data)


def z_scores(name, method):
    case, rng = Case(name), np.random.default_rng(1)
    chained = statistics(case, *from_transitions(case, method, rng, THIN.get(name, 1)))
    exact, scores = under_the_prior(name), {}
    for key, series in chained.items():
        effective = array_stats.ess(series[None], method="mean")
        assert effective > 50, f"{key} mixes too slowly for the test to say anything"
        error = np.sqrt(series.var() / effective + exact[key].var() / len(exact[key]))
        scores[key] = (series.mean() - exact[key].mean()) / error
    return scores


@pytest.mark.parametrize("method", ["hmc", "gibbs"])
@pytest.mark.parametrize("name", MODELS)
def test_transitions_leave_the_joint_distribution_invariant(name, method):
    scores = z_scores(name, method)
    assert {key: z for key, z in scores.items() if not abs(z) < 4} == {}
