"""With a tuned step, a faulty accept step biases too little to see. A long step shows it."""

import numpy as np
from arviz_stats.base import array_stats

import dmlsm
from dmlsm.model import Baseline
from dmlsm.network.pairs import Undirected
from dmlsm.sampling import target
from dmlsm.sampling.cells import Cells
from dmlsm.sampling.hmc import transition as hmc


def test_accepting_corrects_a_step_that_is_far_too_long(monkeypatch):
    monkeypatch.setattr(hmc, "_SMALL", (1, 5.0))  # one trajectory, so that a move is an acceptance
    unseen = Cells(np.full((1, 1, 1), np.nan, np.float32), np.zeros(1), Undirected(2))
    posterior, rng = target.make_target(dmlsm.Model([Baseline()]), unseen), np.random.default_rng(1)
    state, (squares, chances) = target.start(rng, posterior), np.empty((2, 10_000))
    for i in range(len(squares)):
        state, figures = hmc.transition(rng, posterior, state, target.WarmUp(i + 1, 0))
        # About where the integrator turns unstable on a standard normal.
        state["tuning"] = {
            "step_size": np.array(4.8),
            "information": np.zeros(1, "f4"),
            "root": np.eye(1, dtype="f4"),
        }
        squares[i] = target.record(posterior, state)["baseline"][0] ** 2
        chances[i] = figures["acceptance_rate"]
    spread = np.sqrt(np.mean(chances * (1 - chances)) / len(chances))
    assert abs(np.mean(np.diff(squares) != 0) - chances[1:].mean()) < 4 * spread
    error = np.sqrt(2 / array_stats.ess(squares[None], method="mean"))
    assert abs(squares.mean() - 1) < 4 * error < 0.5
