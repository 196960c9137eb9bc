"""Geweke's test for continuous and ordinal ties. The terms are few, so short chains are enough."""

import numpy as np
import pytest
from arviz_stats.base import array_stats

import dmlsm
from dmlsm.model import Baseline, Constant, Gaussian, Hurdle, Learned, OrderedLogit, StudentT
from dmlsm.network.pairs import pairs_among
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.methods import METHODS

WARMUP, COUNT, SHAPE = 100, 900, (2, 3, 1)  # [layer, pair, time]
UNIT = {"location": 10, "spread": 6}
LIKELIHOODS = {
    "gaussian": Gaussian(Learned(1.5, 6), **UNIT),
    "student_t": StudentT(Learned(1.5, 6), Learned(1.5, 10), **UNIT),
    "hurdle": Hurdle(Learned(2, 8), Learned(0.3, 2), Learned(0.5, 3)),
    "ordinal": OrderedLogit(Learned(0.3, 2), levels=[-2, 0, 1, 5], anchor=1),
}
# A Metropolis step would cross the hyperparameters' priors too slowly, and is the same for all.
AUGMENTED = {
    "gaussian": Gaussian(4, **UNIT),
    "student_t": StudentT(4, 2, **UNIT),
    "ordinal": OrderedLogit([2, 0.7], levels=[-2, 0, 1, 5], anchor=1),
}


def statistics(likelihood, values, x, y):
    """Bounded functions of the hyperparameters and of x and y, [draw, layer, pair, time]."""
    given, cells = likelihood.given(values), (1, 2, 3)
    fit, rank = np.tanh(given.log_density(y, x) / 4), given.cdf(y, x)
    found = {
        "predictor": np.tanh(x).mean(axis=cells),
        "size": np.tanh(x**2).mean(axis=cells),
        "fit": fit.mean(axis=cells),
        "rank": rank.mean(axis=cells),
        "rank squared": (rank**2).mean(axis=cells),
        "rank with predictor": ((rank - 0.5) * np.tanh(x)).mean(axis=cells),
    }
    for name, prior in likelihood.learned.items():
        own = np.array([prior.coordinate_of(value) for value in values[name]])
        found |= {name: own, f"{name} squared": own**2, f"{name} with fit": own * found["fit"]}
    return found


def under_the_prior(rng, likelihood, count=20 * COUNT):
    values = {k: prior.at(rng.uniform(-1, 1, count)) for k, prior in likelihood.learned.items()}
    x = rng.normal(size=(count, SHAPE[0], 1, 1)) + np.zeros(SHAPE)
    return values, x, likelihood.given(values).draw(rng, x)


def from_transitions(rng, likelihood, method):
    model = dmlsm.Model([Baseline(kernel=Constant(), per_layer=True)], likelihood)
    cells = Cells(np.zeros(SHAPE), np.zeros(1), pairs_among(3, False))
    posterior, transition = target.make_target(model, cells), METHODS[method].load().transition
    tables, state, draws = posterior.density.tables, target.start(rng, posterior), []
    values = target.likelihood_values(posterior, state["likelihood"]["scores"])
    x = target.predictor(posterior, state)
    for iteration in range(1, WARMUP + COUNT + 1):
        cells.edges[:] = y = likelihood.given(values).draw(rng, x)
        tiled = tables.tiling.tiled(cells.coded_for(likelihood).edges, np.nan)
        tables.slices.edges[:] = tiled.reshape(tables.slices.edges.shape)
        state, _ = transition(rng, posterior, state, target.WarmUp(iteration, WARMUP))
        values = target.likelihood_values(posterior, state["likelihood"]["scores"])
        x = target.predictor(posterior, state)
        draws.append({**values, "x": x, "y": y})
    kept = {key: np.stack([draw[key] for draw in draws[WARMUP:]]) for key in draws[0]}
    return kept, kept["x"], kept["y"]


def z_scores(likelihood, method):
    rng, scores = np.random.default_rng(1), {}
    exact = statistics(likelihood, *under_the_prior(rng, likelihood))
    for key, series in statistics(likelihood, *from_transitions(rng, likelihood, method)).items():
        effective = array_stats.ess(series[None], method="mean")
        assert effective > 50, f"{key} mixes too slowly for the test to say anything"
        error = np.sqrt(series.var() / effective + exact[key].var() / len(exact[key]))
        scores[key] = (series.mean() - exact[key].mean()) / error
    return scores


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, "hmc") for name in LIKELIHOODS] + [(name, "gibbs") for name in AUGMENTED],
)
def test_transitions_leave_the_joint_distribution_invariant(name, method):
    scores = z_scores((LIKELIHOODS if method == "hmc" else AUGMENTED)[name], method)
    assert {key: z for key, z in scores.items() if not abs(z) < 4} == {}
