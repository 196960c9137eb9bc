"""Geweke's test: a chain that alternates a transition with fresh data must sample the prior."""

import numpy as np
import pytest
from arviz_stats.base import array_stats

import dmlsm
from dmlsm.model.model import likelihood_of, predictor
from dmlsm.sampling import chain, target
from dmlsm.sampling.cells import Cells

WARMUP = 500
N_LAYER, N_ACTOR, TIMES = 2, 3, np.array([0.0, 1.0, 3.5])
ACTOR, PARTNER = np.tril_indices(N_ACTOR, -1)
UNSEEN = np.zeros((N_LAYER, len(ACTOR), len(TIMES)), bool)
UNSEEN[0, 1, 0] = UNSEEN[1, :, 2] = True

MODELS = {
    "joint": dmlsm.joint_model(
        3, 2, kappa_baseline=0.3, kappa_shared=0.05, kappa_layer=0.1, a1=2, a2=2.5
    ),
    "separate": dmlsm.separate_model(2, kappa_baseline=0.1, kappa_layer=0.4, a1=3, a2=1.5),
}


def statistics(model, values, edges):
    """Bounded or light-tailed functions of the parameters and the data, each [draw]."""
    everyone = np.arange(N_ACTOR)
    total = predictor(model, values, everyone, everyone)[..., ACTOR, PARTNER].swapaxes(2, 3)
    total = np.broadcast_to(total, edges.shape)
    found = {"fit": np.tanh(likelihood_of(model).log_density(edges, total)).mean(axis=(1, 2, 3))}
    for term in model.terms:
        part = np.tanh(term.contribution(values, everyone, everyone) / 2)
        found[f"{term.name} mean"] = part[:, 0, 0, -1, 0]
        found[f"{term.name} square"] = part[:, -1, -1, -1, 0] ** 2
        found[f"{term.name} over time"] = part[:, 0, 0, -1, 0] * part[:, 0, -1, -1, 0]
        found[f"{term.name} with data"] = part[:, 0, 1, -1, 0] * np.tanh(edges[:, 0, 1, 1] - 0.5)
        size = np.log(np.mean(values[term.name].reshape(len(edges), -1) ** 2.0, axis=1))
        found[f"{term.name} size"] = size
        for name in set(term.variables) - {term.name}:
            ordered = np.sort(np.log(values[name]), axis=-1).reshape(len(edges), -1)
            for place, column in enumerate(ordered.T):
                found[f"{name} {place}"] = column
                found[f"{name} {place} squared"] = column**2
                found[f"{name} {place} with size"] = column * size
    return found


def from_prior(model, rng, count):
    draws = [
        {k: v for t in model.terms for k, v in t.draw_prior(rng, N_LAYER, TIMES, N_ACTOR).items()}
        for _ in range(count)
    ]
    values = {name: np.concatenate([draw[name] for draw in draws]) for name in draws[0]}
    everyone = np.arange(N_ACTOR)
    total = predictor(model, values, everyone, everyone)[..., ACTOR, PARTNER].swapaxes(2, 3)
    return values, likelihood_of(model).draw(rng, np.broadcast_to(total, (count, *UNSEEN.shape)))


def with_changeable_data(model):
    """A target, and a function that replaces its edges, [layer, pair, time], in place."""
    numbers = np.arange(UNSEEN.size, dtype=np.float32).reshape(UNSEEN.shape)
    posterior = target.make_target(model, Cells(numbers, TIMES, N_ACTOR))
    used = ~np.isnan(posterior.circuit.edges)
    origin = posterior.circuit.edges[used].astype(int)

    def observe(edges):
        posterior.cells.edges[:] = edges
        posterior.circuit.edges[used] = edges.ravel()[origin]

    observe(np.zeros(UNSEEN.shape))
    return posterior, observe


def from_transitions(model, method, rng, count):
    """The method tunes itself first, and is frozen for the `count` draws that are returned."""
    posterior, observe = with_changeable_data(model)
    state, draws, data = target.start(rng, posterior), [], []
    fresh = posterior.likelihood.draw(rng, target.predictor(posterior, state))
    for iteration in range(1, WARMUP + count + 1):
        edges = fresh
        observe(np.where(UNSEEN, np.nan, edges))
        state, _ = chain.METHODS[method](rng, posterior, state, target.WarmUp(iteration, WARMUP))
        fresh = posterior.likelihood.draw(rng, target.predictor(posterior, state))
        if iteration > WARMUP:
            draws.append(target.record(posterior, state))
            data.append(np.where(UNSEEN, fresh, edges))
    return {name: np.stack([draw[name] for draw in draws]) for name in draws[0]}, np.stack(data)


@pytest.mark.parametrize("method", chain.METHODS)
@pytest.mark.parametrize("name", MODELS)
def test_transitions_leave_the_joint_distribution_invariant(name, method):
    model, rng = MODELS[name], np.random.default_rng(1)
    exact = statistics(model, *from_prior(model, rng, 8000))
    chained = statistics(model, *from_transitions(model, method, rng, 8000))
    scores = {}
    for key, series in chained.items():
        effective = array_stats.ess(series[None], method="mean")
        assert effective > 50, f"{key} mixes too slowly for the test to say anything"
        error = np.sqrt(series.var() / effective + exact[key].var() / len(exact[key]))
        scores[key] = (series.mean() - exact[key].mean()) / error
    assert {key: z for key, z in scores.items() if abs(z) > 4} == {}
