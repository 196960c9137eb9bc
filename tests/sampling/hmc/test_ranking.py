import itertools
from collections import Counter

import numpy as np
import pytest
from arviz_stats.base import array_stats
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import digamma

import dmlsm
from dmlsm.model import Constant, Positions, Sociality
from dmlsm.network.pairs import Undirected
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.hmc import transition as hmc
from dmlsm.sampling.hmc.ranking import Ranking, log_chance, ranking_of, rearranged
from dmlsm.sampling.whitening import Whitening, geometry_of


def prior_of(*terms):
    unseen = Cells(np.full((2, 1, 2), np.nan, np.float32), np.arange(2.0), Undirected(2))
    return target.make_target(dmlsm.Model(list(terms)), unseen)


def chance_of(position, ranking):
    return log_chance(position, ranking, np.zeros(len(position), np.float32))


def test_rankings_are_drawn_with_the_chance_that_the_energy_has():
    posterior = prior_of(Positions(dims=3), Positions(dims=2, per_layer=True, pooled=True))
    rng, position = np.random.default_rng(1), np.array([9, 0.3, 0, 0.5, -0.2, -0.4])
    chained, count = ranking_of(posterior, position, None).chained, 20_000
    assert_array_equal(ranking_of(posterior, position, None).order, [1, 0, 2, 4, 3])
    orders = [(*a, *b) for a in itertools.permutations(range(3)) for b in ((3, 4), (4, 3))]
    chances = np.exp([chance_of(position, Ranking(np.array(own), chained)) for own in orders])
    drawn = Counter(tuple(ranking_of(posterior, position, rng).order) for _ in range(count))
    assert chances.sum() == pytest.approx(1)
    assert stats.chisquare([drawn[own] for own in orders], count * chances).pvalue > 1e-3


def test_the_gradient_of_the_chance():
    position, gradient = np.random.default_rng(1).normal(0, 0.5, 7), np.ones(7, np.float32)
    ranking = Ranking(np.array([2, 0, 1, 4, 3]), np.array([0, 1, 1, 0, 1], bool))
    log_chance(position, ranking, gradient)
    ends = [[chance_of(position + h, ranking) for h in sign * np.eye(7)] for sign in (1e-5, -1e-5)]
    assert_allclose(gradient, 1 + np.subtract(*ends) / 2e-5, atol=1e-5)


@pytest.mark.parametrize("pooled", [False, True])
def test_masses_move_with_their_dimensions(pooled):
    layered = Positions(dims=3, per_layer=True, pooled=pooled)
    posterior = prior_of(Positions(dims=2), Sociality(), layered)
    state, geometry = target.start(np.random.default_rng(1), posterior), geometry_of(posterior)
    orders = {"shared_position": [[1, 0]], "layer_position": [[2, 0, 1], [0, 2, 1]][: 2 - pooled]}
    sources = np.array([1, 0, 4, 2, 3, 5, 7, 6][: 8 - 3 * pooled])
    moved = {name: dict(own) for name, own in state.items()}
    for name, order in orders.items():
        own, at = moved[name], np.array(order)
        own["coefficients"] = np.take_along_axis(own["coefficients"], at[None, :, :, None], 2)
        own["log_precision"] = np.take_along_axis(own["log_precision"], at, 1)

    def marked(own):
        """Masses that are the coordinates themselves, and so show where those went."""
        position, n_coefficient = target.flattened(posterior, own)[0], geometry.rows["stop"][-1]
        root = np.tile(position[geometry.globals], (len(geometry.globals), 1))
        return Whitening(geometry, position[:n_coefficient], root)

    found, expected = rearranged(posterior, marked(state), sources), marked(moved)
    assert_array_equal(found.information, expected.information)
    assert_array_equal(found.root, expected.root)


def test_trajectories_alone_keep_the_prior_of_the_precisions(monkeypatch):
    """With unequal masses, and steps so long that rejections often turn the momenta back."""
    monkeypatch.setattr(target, "refresh", lambda rng, posterior, state: state)
    monkeypatch.setattr(hmc, "_SMALL", (2, 2.0))
    posterior = prior_of(Positions(dims=3, a1=2, a2=1.5, kernel=Constant()))
    rng, log_deltas, chances = np.random.default_rng(1), np.empty((6000, 3)), []
    state = target.start(rng, posterior)
    state["tuning"] = {
        "step_size": np.array(2.0),
        "information": np.zeros(6, "f4"),
        "root": np.diag(np.float32([0.2, 0.4, 1.1])),
    }
    for i in range(len(log_deltas)):
        state, figures = hmc.transition(rng, posterior, state, target.WarmUp(i + 1, 0))
        log_deltas[i] = np.diff(state["shared_position"]["log_precision"][0], prepend=0)
        chances.append(figures["acceptance_rate"])
    assert np.mean(chances) < 0.8
    for own, shape in zip(log_deltas.T, (2, 1.5, 1.5), strict=True):
        for values, mean in ((own, digamma(shape)), (np.exp(own), shape)):
            error = values.std() / np.sqrt(array_stats.ess(values[None], method="mean"))
            assert abs(values.mean() - mean) < 4 * error < 0.2
