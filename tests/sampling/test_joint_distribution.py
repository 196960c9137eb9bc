"""Geweke's test: a chain that alternates a transition with fresh data must sample the prior."""

from functools import cache

import numpy as np
import pytest
from arviz_stats.base import array_stats

import dmlsm
from dmlsm.model import (
    Baseline,
    Constant,
    Covariate,
    Learned,
    Matern,
    PairEffect,
    Periodic,
    Positions,
    SameTrait,
    Sociality,
    SquaredExponential,
)
from dmlsm.model.model import designs_of, likelihood_of, predictor
from dmlsm.sampling import chain, target
from dmlsm.sampling.cells import from_matrices

WARMUP, COUNT = 300, 4000
N_LAYER, N_ACTOR, TIMES = 2, 3, np.array([0.0, 1.0, 3.5])
EVERYONE, (ACTOR, PARTNER) = np.arange(N_ACTOR), np.tril_indices(N_ACTOR, -1)
UNSEEN = np.zeros((N_LAYER, len(ACTOR), len(TIMES)), bool)
UNSEEN[0, 1, 0] = UNSEEN[1, :, 2] = True
NETWORK = dmlsm.from_array(np.zeros((N_LAYER, len(TIMES), N_ACTOR, N_ACTOR))).assign(
    sex=("actor", list("FMF")),
    load=(("layer", "time", "actor"), np.random.default_rng(1).normal(size=(2, 3, 3))),
)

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
}


def on_cells(part, count):
    """From [draw, layer, time, actor, partner], or less, to [draw, layer, pair, time]."""
    whole = np.broadcast_to(part, (count, *NETWORK["edges"].shape))
    return whole[..., ACTOR, PARTNER].swapaxes(2, 3)


def statistics(model, values, edges):
    """Bounded or light-tailed functions of the parameters and the data, each [draw]."""
    count, values, cells = len(edges), values | designs_of(model, NETWORK), (1, 2, 3)
    total = on_cells(predictor(model, values, EVERYONE, EVERYONE), count)
    found = {"fit": np.tanh(likelihood_of(model).log_density(edges, total)).mean(axis=cells)}
    for term in model.terms:
        own = on_cells(term.contribution(values, EVERYONE, EVERYONE), count)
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
            "with data": np.mean(part * (edges - 0.5), axis=cells),
            "with the rest": np.mean(part * rest, axis=cells),
        }
        found |= {f"{term.name} {key}": series for key, series in summaries.items()}
        for name in term.variables.keys() - {term.name}:
            if name in term.learned:
                columns = [[term.learned[name].place_of(value) for value in values[name]]]
            else:
                columns = np.sort(np.log(values[name]), axis=-1).reshape(count, -1).T
            for place, column in enumerate(np.array(columns)):
                found[f"{name} {place}"] = column
                found[f"{name} {place} squared"] = column**2
                found |= {f"{name} {place} with {key}": column * x for key, x in features.items()}
    return found


@cache
def under_the_prior(model):
    rng, count = np.random.default_rng(2), 2 * COUNT
    draws = [
        {k: v for t in model.terms for k, v in t.draw_prior(rng, N_LAYER, TIMES, N_ACTOR).items()}
        for _ in range(count)
    ]
    values = {name: np.concatenate([draw[name] for draw in draws]) for name in draws[0]}
    total = predictor(model, values | designs_of(model, NETWORK), EVERYONE, EVERYONE)
    return statistics(model, values, likelihood_of(model).draw(rng, on_cells(total, count)))


def with_changeable_data(model):
    """A target, and a function that replaces its edges, [layer, pair, time], in place."""
    cells = from_matrices(NETWORK["edges"].values, TIMES, designs_of(model, NETWORK))
    cells.edges.flat = np.arange(UNSEEN.size)
    posterior = target.make_target(model, cells)
    tiled = posterior.circuit.slices.edges
    used = ~np.isnan(tiled)
    origin = tiled[used].astype(int)

    def observe(edges):
        cells.edges[:] = edges
        tiled[used] = edges.ravel()[origin]

    observe(np.zeros(UNSEEN.shape))
    return posterior, observe


def from_transitions(model, method, rng):
    """The method tunes itself first, and is frozen for the draws that are returned."""
    posterior, observe = with_changeable_data(model)
    state, draws, data = target.start(rng, posterior), [], []
    fresh = posterior.likelihood.draw(rng, target.predictor(posterior, state))
    for iteration in range(1, WARMUP + COUNT + 1):
        edges = fresh
        observe(np.where(UNSEEN, np.nan, edges))
        state, _ = chain.METHODS[method](rng, posterior, state, target.WarmUp(iteration, WARMUP))
        fresh = posterior.likelihood.draw(rng, target.predictor(posterior, state))
        if iteration > WARMUP:
            draws.append(target.record(posterior, state))
            data.append(np.where(UNSEEN, fresh, edges))
    return {name: np.stack([draw[name] for draw in draws]) for name in draws[0]}, np.stack(data)


def z_scores(model, method):
    chained = statistics(model, *from_transitions(model, method, np.random.default_rng(1)))
    exact, scores = under_the_prior(model), {}
    for key, series in chained.items():
        effective = array_stats.ess(series[None], method="mean")
        assert effective > 50, f"{key} mixes too slowly for the test to say anything"
        error = np.sqrt(series.var() / effective + exact[key].var() / len(exact[key]))
        scores[key] = (series.mean() - exact[key].mean()) / error
    return scores


@pytest.mark.parametrize("method", chain.METHODS)
@pytest.mark.parametrize("name", MODELS)
def test_transitions_leave_the_joint_distribution_invariant(name, method):
    scores = z_scores(MODELS[name], method)
    assert {key: z for key, z in scores.items() if not abs(z) < 4} == {}
